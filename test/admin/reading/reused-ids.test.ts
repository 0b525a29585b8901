import { cpSync } from "node:fs";
import { describe, expect, it, vi } from "vitest";
import { verifyHistory } from "../../../data-sync/history/verify.js";
import { Administration } from "../../../src/admin/administration.js";
import { PartyLives } from "../../../src/admin/reading/party-lives.js";
import { packageFile } from "../../../src/package-files.js";
import { FolderSite } from "../../data-sync/stores/backends.js";
import { tempDir } from "../../support/processes.js";
import { question } from "../../support/sidecar.js";
import { ARM, account, adminSidecar, example, grant, party, put, refusalOf, SIG, user } from "../support.js";

const AUDIT = "ARQ_AuditParty";
const dissolve = (id: string) => ({ op: "delete", kind: "party", record: { id }, withDependents: true });
const move = (id: string, parent: string) => put("party", { id, parent });
const hire = (id: string) => put("user", { id, party: "X" });

/** Every life of X has the same users and the same account, so that no id tells them apart. */
const found = (parent: string, accountName = "fresh") => [
  move("X", parent),
  ...["x.admin", "x.proposer", "x.auditor"].map(hire),
  put("object", { ...account("X-MAIN"), owner: "X", name: accountName }),
  ...[ARM, AUDIT, SIG].map((privilege) => grant(party("X"), privilege, { admin: true })),
  grant(user("x.admin"), ARM),
  grant(user("x.proposer"), ARM, { fourEyes: true }),
  grant(user("x.auditor"), AUDIT),
];

/** A first life of X, in which all that is its own has "secret" in it. */
async function firstLife(parent: string, store = tempDir()) {
  const sidecar = await adminSidecar({ data: example(), store });
  const { as, operator } = sidecar;
  await operator.make(...found(parent, "secret"), hire("secret.clerk"), grant(user("secret.clerk"), SIG));
  const propose = async () =>
    (await as("x.proposer").post("changes", { changes: [hire("secret.hire")], comment: "secret" })).body.pending;
  const sets = [await propose(), await propose(), await propose()];
  await as("x.admin").post(`pending/${sets[0]}/reject`, { comment: "secret" });
  await as("x.proposer").post(`pending/${sets[1]}/withdraw`, { comment: "secret" });
  const { revision } = await as("x.admin").make(grant(party("CSD-A"), SIG, { on: account("X-MAIN") }));
  return { ...sidecar, revision, waiting: sets[2] };
}

async function historyOf(caller, query = "limit=2") {
  const items = [];
  for (let after = ""; after !== "&after=null"; ) {
    const { status, body } = await caller.get(`history?${query}${after}`);
    expect(status, body.detail).toBe(200);
    items.push(...body.items);
    after = `&after=${body.next}`;
  }
  return items;
}
const kindsOf = (items) => items.map(({ kind }) => kind).join(" ");
const proposalsOf = (items) => items.filter((item) => item.party === "X");

describe.each([
  ["the same parent", "CSD-B", [[dissolve("X")], found("CSD-B")]],
  ["the same parent, in the set that deletes it", "CSD-B", [[dissolve("X"), ...found("CSD-B")]]],
  ["another parent", "CSD-A", [[dissolve("X")], found("CSD-A")]],
  ["another parent, in the set that deletes it", "CSD-A", [[dissolve("X"), ...found("CSD-A")]]],
])("a party that gets a deleted one's id under %s", (_, parent, sets) => {
  it("inherits no history, no past and no pending set, and neither does a new parent", async () => {
    const store = tempDir();
    const first = await firstLife("CSD-B", store);
    const { revision, waiting } = first;
    // What a sidecar remembers from before must not outlast the party.
    expect(kindsOf(await historyOf(first.as("x.admin")))).toBe(
      "changes withdraw reject propose propose propose changes",
    );
    for (const changes of sets) await first.operator.make(...changes);
    const born = first.authorizer.revision;
    await first.as("x.admin").make(hire("new.clerk"));

    async function check({ as }) {
      for (const reader of [as("x.admin"), as("x.proposer"), as("x.auditor")]) {
        const items = await historyOf(reader);
        expect(kindsOf(items)).toBe(sets.length === 1 ? "changes" : "changes changes");
        expect(JSON.stringify(items)).not.toContain("secret");
        expect(await historyOf(reader, "user=secret.clerk")).toEqual([]);
        for (const path of [
          "review?party=X",
          "review?party=X&format=csv",
          "users?everywhere=true",
          "grants?grantedBy=X",
          `who?privilege=${SIG}&type=securities_account&id=X-MAIN`,
        ]) {
          expect(refusalOf(await reader.get(`${path}&asOf=${revision}`)), path).toEqual([404, "not_found"]);
          expect((await reader.get(`${path}&asOf=${born}`)).status, path).toBe(200);
        }
        const explained = await reader.post(`explain?asOf=${revision}`, question("secret.clerk", SIG, "X-MAIN"));
        expect(refusalOf(explained)).toEqual([404, "not_found"]);
        expect((await reader.get("pending")).body.items).toEqual([]);
        expect((await reader.get(`pending/${waiting}`)).status).toBe(404);
      }
      for (const [who, action] of [
        ["x.admin", "approve"],
        ["x.admin", "reject"],
        ["x.proposer", "withdraw"],
      ]) {
        expect(refusalOf(await as(who).post(`pending/${waiting}/${action}`))).toEqual([404, "not_found"]);
      }
      const above = await historyOf(as("csda.admin"), "limit=100");
      expect(JSON.stringify(above)).not.toContain("secret");
      expect(proposalsOf(above)).toEqual([]);
      // The old party's power of attorney is in sight, but not who gave it.
      expect(above.find((item) => item.revision === revision).author).toEqual({ type: "user", party: "X" });
      expect((await as("csda.admin").get(`review?party=X&asOf=${revision}`)).status).toBe(404);

      const former = await historyOf(as("csdb.admin1"), "limit=100");
      expect(kindsOf(proposalsOf(former))).toBe("withdraw reject propose propose propose");
      expect(JSON.stringify(former).includes("new.clerk")).toBe(parent === "CSD-B");
      expect(JSON.stringify((await as("csdb.admin1").get(`review?party=X&asOf=${revision}`)).body)).toContain("secret");
    }
    await check(first);
    await first.close();
    const restarted = await adminSidecar({ store });
    await check(restarted);

    expect((await restarted.operator.post(`pending/${waiting}/reject`)).status).toBe(200);
    for (const name of ["x.admin", "csda.admin"]) expect(proposalsOf(await historyOf(restarted.as(name)))).toEqual([]);
    const { pending } = await restarted.as("x.proposer").make(hire("new.hire"));
    expect((await restarted.as("x.admin").post(`pending/${pending}/approve`)).status).toBe(200);
  });
});

it("shows a new party nothing from before it was created, not even of what it was given", async () => {
  const { as, operator } = await adminSidecar();
  const { revision } = await operator.make(...found("CSD-A"), grant(party("X"), SIG, { on: account("BANK1-MAIN") }));
  expect((await historyOf(as("x.admin"))).map((item) => item.revision)).toEqual([revision]);
});

it("does not take an earlier party's object for the one that is lent today", async () => {
  const { as, operator } = await firstLife("CSD-B");
  await operator.make(dissolve("X"));
  await operator.make(...found("CSD-B"), grant(party("BANK1"), SIG, { on: account("X-MAIN") }));
  const text = JSON.stringify(await historyOf(as("bank1.admin")));
  expect([text.includes("fresh"), text.includes("secret")]).toEqual([true, false]);
});

it("hides the proposals from before a party was moved in, and a party that was moved out and then deleted", async () => {
  const { as, operator, revision } = await firstLife("CSD-B");
  await operator.make(move("X", "CSD-A"));
  expect(proposalsOf(await historyOf(as("csda.admin")))).toEqual([]);
  await operator.make(dissolve("X"));
  const former = await historyOf(as("csdb.admin1"));
  expect([proposalsOf(former), JSON.stringify(former).includes("secret")]).toEqual([[], false]);
  expect((await as("csdb.admin1").get(`review?party=X&asOf=${revision}`)).status).toBe(404);
});

it("finds a deletion in a change set that is stored in blobs", async () => {
  const { as, operator } = await firstLife("CSD-B");
  const padding = Array.from({ length: 1500 }, (_, n) => put("user", { id: `padding.${n}`, party: "BANK3" }));
  await operator.make(...padding, dissolve("X"), ...found("CSD-B"));
  expect(await historyOf(as("x.admin"))).toEqual([]);
});

it("shows the old party nothing of the new one, through a sidecar that lags behind the store", async () => {
  const { as, operator } = await firstLife("CSD-B");
  const read = vi.spyOn(Administration.prototype, "read");
  const before = await historyOf(as("x.admin"));
  const held = read.mock.results.at(-1).value;
  await operator.make(hire("last.clerk"));
  await operator.make(dissolve("X"));
  const { revision } = await operator.make(...found("CSD-B"));
  await as("x.proposer").make(hire("new.hire"));
  read.mockReturnValue(held);
  const lagging = as("x.admin");
  const [items, past, pending] = [
    await historyOf(lagging),
    await lagging.get(`review?party=X&asOf=${revision}`),
    await lagging.get("pending"),
  ];
  read.mockRestore();
  expect(items.slice(1)).toEqual(before);
  expect([items[0].changes[0].record.id, past.status]).toEqual(["last.clerk", 404]);
  expect(pending.body.items.map(({ comment }) => comment)).toEqual(["secret"]);
});

it("reads no further back than it is asked, and forgets a history that the store has lost", async () => {
  const { source, operator } = await firstLife("CSD-B");
  const { store } = source;
  const earlier = source.state;
  const { revision } = await operator.make(dissolve("X"));
  const lives = await PartyLives.around(store, revision);
  expect(lives.eventsOf("X")).toEqual([]);
  await Promise.all([lives.reach(earlier), lives.reach(earlier)]);
  expect(lives.eventsOf("X")).toEqual([{ sequence: 9, before: { parent: "CSD-B" }, ends: true }]);
  expect(await PartyLives.around(store, revision, lives)).toBe(lives);
  const other = (await adminSidecar()).source;
  expect((await PartyLives.around(other.store, other.state.revision, lives)).eventsOf("X")).toEqual([]);
  await expect(PartyLives.around(other.store, revision)).rejects.toMatchObject({ code: "store_unavailable" });
});

it("tells the lives apart in a store that the release wrote, which still verifies", async () => {
  const site = new FolderSite();
  cpSync(packageFile("test/data-sync/fixtures/version-1/folder"), site.store, { recursive: true });
  // The fixture's pushed bundle is no real one.
  const writer = await site.source({ writable: true });
  await writer.commit(() => ({ kind: "rollback", author: { type: "operator" } }), {});
  const { as, operator, source, authorizer } = await adminSidecar(writer);
  const administered = (id: string) => [
    put("user", { id: `${id}.admin`, party: id }),
    grant(party(id), ARM),
    grant(user(`${id}.admin`), ARM),
  ];
  await operator.make(put("privilege", { id: ARM }), ...administered("BANK1"), ...administered("CSD-A"));
  const { revision } = authorizer;
  const leavers = async (name: string) => (await historyOf(as(name), "user=leaver")).length;
  expect(await leavers("BANK1.admin")).toBe(2);
  await operator.make(dissolve("BANK1"));
  await operator.make(move("BANK1", "CSD-A"), ...administered("BANK1"));
  expect([await leavers("BANK1.admin"), await leavers("CSD-A.admin")]).toEqual([0, 2]);
  expect((await as("CSD-A.admin").get("pending")).body.items).toHaveLength(1);
  expect(await verifyHistory(source.store, revision)).toMatchObject({ entries: 17 });
});
