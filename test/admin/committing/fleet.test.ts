import { randomUUID } from "node:crypto";
import { describe, expect, it, vi } from "vitest";
import { bundleWith } from "../../support/policies.js";
import { startRedis } from "../../support/redis.js";
import {
  ARM,
  account,
  adminSidecar,
  cascade,
  example,
  grant,
  party,
  put,
  refusalOf,
  revoke,
  SIG,
  user,
} from "../support.js";

const [AUTHOR, COLLEAGUE] = ["csdb.admin1", "csdb.admin2"];
const REDUCTION = grant(party("BANK3"), SIG, { on: account("BANK3-MAIN"), deny: true });
const redis = await startRedis();
const newStore = () => ({ data: example(), store: redis.url, namespace: randomUUID() });

describe("sidecars on one Redis", () => {
  it("apply a set once when approvals race", async () => {
    const store = newStore();
    const sidecars = [await adminSidecar(store), await adminSidecar(store)];
    const { pending } = await sidecars[0].as(AUTHOR).make(REDUCTION);
    const approvals = [...sidecars, ...sidecars].map(({ as }) => as(COLLEAGUE).post(`pending/${pending}/approve`));
    expect((await Promise.all(approvals)).map(({ status }) => status).sort()).toEqual([200, 404, 404, 404]);
    const { items } = (await sidecars[1].operator.get("history")).body;
    expect(items.map(({ kind }) => kind)).toEqual(["changes", "propose", "model"]);
  });

  it("judge authority at the head, however far one of them lags", async () => {
    const store = newStore();
    const current = await adminSidecar(store);
    // It never follows, so it learns of the store only when it commits.
    const lagging = await adminSidecar({ ...store, follow: false });
    const hire = put("user", { id: "new", party: "BANK1" });
    await current.operator.make(revoke(user("bank1.admin"), ARM));
    expect((await lagging.as("bank1.admin").preview(hire)).status).toBe(200);
    expect(refusalOf(await lagging.as("bank1.admin").commit(hire))).toEqual([403, "not_an_administrator"]);

    await current.operator.make(grant(user("bank1.clerk"), ARM));
    expect((await lagging.as("bank1.clerk").commit(hire)).status).toBe(200);

    await current.operator.make(grant(party("BANK1"), SIG, { on: account("BANK1-MAIN"), deny: true }));
    const attorney = grant(party("BANK2"), SIG, { on: account("BANK1-MAIN") });
    expect(refusalOf(await lagging.as("bank1.clerk").commit(attorney))).toEqual([403, "target_not_controlled"]);
  });

  it("take the word of the policy at the head on who is an administrator", async () => {
    const store = newStore();
    const current = await adminSidecar(store);
    const lagging = await adminSidecar({ ...store, follow: false });
    const bundle = await bundleWith('deny contains "on_leave" if input.subject.id == "bank1.admin"');
    await current.source.commit(() => ({ kind: "policy", bundle, author: { type: "operator" } }));
    const hire = () => lagging.as("bank1.admin").commit(put("user", { id: "new", party: "BANK1" }));
    // It cannot tell while the policy is being loaded.
    const answer = await vi.waitUntil(() => hire().then((answer) => answer.status !== 503 && answer), 60_000);
    expect(refusalOf(answer)).toEqual([403, "not_an_administrator"]);
  });

  it("leave only the operator to commit through one that rejects that policy", async () => {
    const { source, as, operator } = await adminSidecar(newStore());
    await source.commit(() => ({ kind: "policy", bundle: Buffer.from("no bundle"), author: { type: "operator" } }));
    const answer = await as("csda.admin").commit(cascade("BANK1"));
    expect(refusalOf(answer)).toEqual([503, "revision_unavailable"]);
    expect(answer.body.detail).toMatch(/^The sidecar cannot answer just now, and its log says why/);
    expect((await operator.commit(cascade("BANK1"))).status).toBe(200);
  });
});
