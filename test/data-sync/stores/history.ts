import { expect, onTestFinished, test, vi } from "vitest";
import { writeSnapshot } from "../../../data-sync/format/snapshot.js";
import { readHistory } from "../../../data-sync/history/read.js";
import { verifyHistory } from "../../../data-sync/history/verify.js";
import { change, failure, OPERATOR, plan, putUser, REDUCTION } from "./backends.js";

const CSD_ADMIN = { type: "user", id: "csda.admin", party: "CSD-A" };
const APPROVER = { ...CSD_ADMIN, id: "csda.second" };
const sequences = ({ items }) => items.map(({ revision }) => Number.parseInt(revision, 10));

/** 1 the seed, 2 a proposal, 3 its approval, 4 a group, 5 a user of BANK2, 6 a policy, 7 a member. */
async function eventful(site) {
  const writer = await site.seeded();
  const proposal = { kind: "propose", author: CSD_ADMIN, party: "CSD-A", changes: [REDUCTION] };
  const { pending } = await writer.commit(() => proposal);
  await writer.commit(() =>
    plan([REDUCTION], { author: CSD_ADMIN, approver: APPROVER, settles: pending, comment: "Pledged" }),
  );
  const group = { id: "g", owner: "CSD-B", objectType: "securities_account", members: [] };
  await change(writer, { op: "put", kind: "group", record: group });
  await change(writer, putUser("ann", { party: "BANK2" }), putUser("bob", { party: "BANK3" }));
  await writer.commit(() => ({ kind: "policy", author: OPERATOR, bundle: Buffer.from("bundle") }));
  await change(writer, { op: "addMembers", group: "g", members: ["BANK1-PLEDGE"] });
  return { writer, pending, read: (query) => readHistory(writer.store, { limit: 100, maxChanges: 100, ...query }) };
}

export function history(newSite) {
  test("the history says who changed what, newest first, in pages", async () => {
    const { read, pending } = await eventful(newSite());
    const first = await read({ limit: 4 });
    const second = await read({ limit: 4, token: first.next, maxChanges: 2 });
    expect([sequences(first), sequences(second), second.next]).toEqual([[7, 6, 5, 4], [3, 2, 1], undefined]);
    expect(second.items).toMatchObject([
      { author: CSD_ADMIN, approver: APPROVER, comment: "Pledged", pending, changes: [REDUCTION], complete: true },
      { kind: "propose", pending },
      { origin: "seed", changes: [{}, {}], complete: false },
    ]);
    await expect(read({ token: `3-${"0".repeat(20)}` })).rejects.toMatchObject(failure("bad_page_token"));
  });

  test("it is filtered by party, user and object, and only among what a view shows", async () => {
    const { read } = await eventful(newSite());
    expect(sequences(await read({ object: REDUCTION.record.on }))).toEqual([7, 3, 2, 1]);
    expect(sequences(await read({ party: "CSD-B" }))).toEqual([7, 4, 1]);
    expect(sequences(await read({ user: APPROVER.id }))).toEqual([3]);
    expect(sequences(await read({ user: "ann", party: "BANK3" }))).toEqual([]);
    expect((await read({ user: "ann" })).items).toMatchObject([{ changes: [{ record: { id: "ann" } }] }]);
    const view = {
      enter: async () => "read",
      actor: () => false,
      change: (one) => (one.party === "BANK3" ? one : undefined),
      item: (item) => item,
    };
    expect(sequences(await read({ view, user: "bob" }))).toEqual([5]);
    expect(sequences(await read({ view, user: "ann" }))).toEqual([]);
    expect(sequences(await read({ view, user: APPROVER.id }))).toEqual([]);
  });

  test("a past revision or time has the model, the policy and the clock of that moment", async () => {
    vi.useFakeTimers({ toFake: ["Date"], now: Date.parse("2027-03-01") });
    onTestFinished(() => void vi.useRealTimers());
    const site = newSite();
    const writer = await site.seeded({ snapshotCost: 1 });
    vi.setSystemTime("2027-03-03T12:00:00Z");
    const { revision } = await change(writer, putUser("a"));
    vi.setSystemTime("2027-03-05");
    await writer.commit(() => ({ kind: "policy", author: OPERATOR, bundle: Buffer.from("bundle") }));
    vi.setSystemTime("2020-01-01");
    await change(writer, putUser("b"));
    await writer.snapshotTaken();
    const at = async (asOf) => {
      const { state, nowMs } = await site.source({ asOf });
      return [state.sequence, state.policy !== undefined, new Date(nowMs).toISOString()];
    };
    expect(await at("2027-03-03")).toEqual([1, false, "2027-03-03T00:00:00.000Z"]);
    expect(await at("2027-03-03T13:00:00+01:00")).toEqual([2, false, "2027-03-03T12:00:00.000Z"]);
    expect(await at(revision)).toEqual([2, false, "2027-03-03T12:00:00.000Z"]);
    expect(await at("2027-04-01")).toEqual([4, true, "2027-04-01T00:00:00.000Z"]);
    await expect(at("2027-02-28")).rejects.toMatchObject(failure("revision_unavailable", /held no model/));
    await expect(at(`2-${"0".repeat(20)}`)).rejects.toMatchObject(
      failure("revision_unavailable", /not in the history/),
    );
    await expect(at("3 March")).rejects.toMatchObject(failure("bad_usage", /neither a revision/));
  });

  test("a history that was shortened with care fails against a noted revision", async () => {
    const site = newSite();
    const { writer } = await eventful(site);
    const noted = writer.state.revision;
    expect(await verifyHistory(writer.store, noted)).toEqual({ entries: 7, revision: noted });
    await writer.close();
    await site.rewrite((entries) => entries.slice(0, 2), true);
    const store = await site.raw();
    expect(await verifyHistory(store)).toMatchObject({ entries: 2 });
    await expect(verifyHistory(store, noted)).rejects.toMatchObject(failure("store_damaged", /does not contain/));
  });

  test("a forged snapshot fails verification", async () => {
    const writer = await newSite().seeded();
    const { model } = writer.state;
    const { state } = await change(writer, REDUCTION);
    await writeSnapshot(writer.store, { ...state, model }, undefined);
    await expect(verifyHistory(writer.store)).rejects.toMatchObject(failure("store_damaged", /snapshot differs/));
  });
}
