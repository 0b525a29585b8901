import { randomUUID } from "node:crypto";
import { describe, expect, it } from "vitest";
import { MAX_PENDING_PER_PARTY } from "../../../src/admin/committing/pending.js";
import { tempDir } from "../../support/processes.js";
import { startRedis } from "../../support/redis.js";
import { ARM, account, adminSidecar, example, grant, party, put, refusalOf, revoke, SIG, user } from "../support.js";

const [AUTHOR, COLLEAGUE] = ["csdb.admin1", "csdb.admin2"];
const RDM = "RDM_MaintainReferenceData";
const REDUCTION = grant(party("BANK3"), SIG, { on: account("BANK3-MAIN"), deny: true });
const redis = await startRedis();

const STORES = {
  embedded: () => ({ data: example(), store: tempDir() }),
  redis: () => ({ data: example(), store: redis.url, namespace: randomUUID() }),
};

describe.each(Object.entries(STORES))("on the %s store", (_name, newStore) => {
  it("holds a set, over a restart, until a colleague has seen its impact and approved it once", async () => {
    const store = newStore();
    const first = await adminSidecar(store);
    const proposed = await first.as(AUTHOR).post("changes", { changes: [REDUCTION], comment: "Pledged" });
    expect(proposed.status).toBe(202);
    await first.close();

    const { as, reason, operator } = await adminSidecar(store);
    const { pending } = proposed.body;
    expect(reason("bank3.clerk", "BANK3-MAIN")).toBe("allowed");
    const shown = await as(COLLEAGUE).get(`pending/${pending}`);
    expect(shown.body).toMatchObject({
      author: { id: AUTHOR },
      comment: "Pledged",
      changes: [{ record: { grantedBy: "CSD-B" } }],
      impact: { gained: [], lost: [{ user: "bank3.clerk", privilege: SIG, object: account("BANK3-MAIN") }] },
    });
    expect((await as(COLLEAGUE).get("pending")).body).toEqual({ items: [shown.body], next: null });

    const approve = `pending/${pending}/approve`;
    expect(refusalOf(await as(AUTHOR).post(approve))).toEqual([403, "own_change_set"]);
    expect(refusalOf(await operator.post(approve))).toEqual([403, "not_a_colleague"]);
    expect(refusalOf(await as("csda.admin").post(approve))).toEqual([404, "not_found"]);
    expect((await as("csda.admin").get("pending")).body.items).toEqual([]);
    expect((await as(COLLEAGUE).post(approve, { ifRevision: shown.headers.get("x-revision") })).status).toBe(200);
    expect(reason("bank3.clerk", "BANK3-MAIN")).toBe("party_scope_reduced");
    expect(refusalOf(await as(COLLEAGUE).post(approve))).toEqual([404, "not_found"]);
    expect((await operator.get("history?limit=2")).body.items).toMatchObject([
      { kind: "changes", author: { id: AUTHOR }, approver: { id: COLLEAGUE }, comment: "Pledged", pending },
      { kind: "propose", pending },
    ]);
  });

  it("lets a colleague or the operator reject a set, and only its author withdraw it", async () => {
    const { as, operator, reason } = await adminSidecar(newStore());
    const propose = async () => `pending/${(await as(AUTHOR).make(REDUCTION)).pending}`;
    const sets = [await propose(), await propose(), await propose()];
    expect(refusalOf(await as(AUTHOR).post(`${sets[0]}/reject`))).toEqual([403, "own_change_set"]);
    expect(refusalOf(await as(COLLEAGUE).post(`${sets[0]}/withdraw`))).toEqual([403, "not_the_author"]);
    expect((await as(COLLEAGUE).post(`${sets[0]}/reject`, { comment: "Wrong account" })).status).toBe(200);
    expect((await as(AUTHOR).post(`${sets[1]}/withdraw`, "")).status).toBe(200);
    expect((await operator.post(`${sets[2]}/reject`)).status).toBe(200);
    for (const set of sets) expect((await as(COLLEAGUE).post(`${set}/approve`)).status).toBe(404);
    expect(reason("bank3.clerk", "BANK3-MAIN")).toBe("allowed");
  });
});

describe("an approval checks everything again", () => {
  const maintainers = [party("CSD-B"), user(AUTHOR), user(COLLEAGUE)].map((grantee) => grant(grantee, RDM));
  const moved = [{ op: "delete", kind: "user", record: { id: AUTHOR } }, put("user", { id: AUTHOR, party: "CSD-A" })];
  it.each([
    ["the author lost the right", [revoke(user(AUTHOR), ARM)], "author_not_an_administrator"],
    ["the author administers another party", [...moved, grant(user(AUTHOR), ARM)], "author_not_an_administrator"],
    ["the approver lost the right", [revoke(user(COLLEAGUE), ARM)], "not_an_administrator"],
    ["the author lost reference data", [revoke(user(AUTHOR), RDM)], "reference_data_not_allowed"],
    ["the approver lost reference data", [revoke(user(COLLEAGUE), RDM)], "reference_data_not_allowed"],
    ["the party was moved away", [put("party", { id: "BANK3", parent: "CSD-A" })], "outside_subtree"],
  ])("and is refused when %s", async (circumstance, meanwhile, reason) => {
    const { as, operator } = await adminSidecar();
    await operator.make(...maintainers);
    const { pending } = await as(AUTHOR).make(put("object", { ...account("NEW"), owner: "BANK3" }));
    await operator.make(...meanwhile);
    expect(refusalOf(await as(COLLEAGUE).post(`pending/${pending}/approve`))).toEqual([403, reason]);
    const [{ refusal }] = (await operator.get("pending")).body.items;
    expect(refusal?.reason).toBe(circumstance.includes("approver") ? undefined : reason);
  });

  it("and is refused when the set no longer applies, or the model is not the one that the approver saw", async () => {
    const { as, operator } = await adminSidecar();
    const revocation = revoke(party("BANK3"), SIG, { grantedBy: "CSD-B" });
    const { pending, revision } = await as(AUTHOR).make(revocation);
    await operator.make(revocation);
    const approve = (body: object) => as(COLLEAGUE).post(`pending/${pending}/approve`, body);
    expect(refusalOf(await approve({ ifRevision: revision }))).toEqual([409, "revision_mismatch"]);
    expect(refusalOf(await approve({}))).toEqual([422, "invalid_model"]);
  });
});

it("stores only a set that is permitted and valid", async () => {
  const author = (await adminSidecar()).as(AUTHOR);
  expect((await author.commit(grant(party("BANK1"), SIG))).status).toBe(403);
  expect((await author.commit(grant(user(AUTHOR), "NO_SUCH_PRIVILEGE"))).status).toBe(422);
  expect((await author.preview(REDUCTION)).body.needsApproval).toBe(true);
  expect((await author.get("pending")).body.items).toEqual([]);
});

it("needs approval for parties and objects where only that privilege has four eyes", async () => {
  const { as, operator } = await adminSidecar();
  await operator.make(grant(party("CSD-A"), RDM, { fourEyes: true }));
  expect((await as("csda.admin").commit(put("user", { id: "new", party: "CSD-A" }))).status).toBe(200);
  expect((await as("csda.admin").commit(put("party", { id: "NEW", parent: "CSD-A" }))).status).toBe(202);
});

it("bounds a party's pending sets, and pages through them", async () => {
  const author = (await adminSidecar(STORES.redis())).as(AUTHOR);
  const ids: string[] = [];
  while (ids.length < MAX_PENDING_PER_PARTY)
    ids.push((await author.make(put("role", { id: "r", owner: "CSD-B" }))).pending);
  expect(refusalOf(await author.commit(REDUCTION))).toEqual([409, "too_many_pending"]);
  const first = (await author.get("pending?limit=60")).body;
  const rest = (await author.get(`pending?limit=60&after=${first.next}`)).body;
  expect([...first.items, ...rest.items].map(({ id }) => id).sort()).toEqual(ids.sort());
  expect(rest.next).toBeNull();
});

it("does not let a new party take the id, and so the pending sets, of a deleted one", async () => {
  const { as, operator } = await adminSidecar();
  const admin = { id: "gone.admin", party: "GONE" };
  await operator.make(
    put("party", { id: "GONE", parent: "CSD-B" }),
    put("user", admin),
    grant(party("GONE"), ARM),
    grant(user(admin.id), ARM, { fourEyes: true }),
  );
  expect((await as(admin.id).post("changes", { changes: [put("user", { id: "hire", party: "GONE" })] })).status).toBe(
    202,
  );
  await operator.make({ op: "delete", kind: "party", record: { id: "GONE" }, withDependents: true });
  const { status, body } = await as("csda.admin").post("changes", {
    changes: [put("party", { id: "GONE", parent: "CSD-A" })],
  });
  expect([status, body.detail]).toEqual([422, expect.stringContaining("is taken")]);
});
