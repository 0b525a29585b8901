import { once } from "node:events";
import { afterEach, expect, it, vi } from "vitest";
import { impactOf } from "../../../src/admin/previewing/impact.js";
import { Judge } from "../../../src/admin/rules/judge.js";
import { SHARES } from "../../../src/admin/shares.js";
import { builtinPolicy } from "../../../src/engine/policy.js";
import { loadModel } from "../../../src/model/builder.js";
import { Pacer } from "../../../src/pacer.js";
import { eventually } from "../../support/redis.js";
import { bearer } from "../../support/sidecar.js";
import { account, adminSidecar, example, grant, identity, party, put, SIG, user } from "../support.js";

afterEach(() => vi.restoreAllMocks());

const accounts = (count: number, prefix = "N") =>
  Array.from({ length: count }, (_, index) => put("object", { ...account(prefix + index), owner: "BANK1" }));
const REDUCTION = grant(party("BANK1"), SIG, { on: account("BANK1-PLEDGE"), deny: true });

/** Stops every call of a method until the function that it gives is called. */
function stall(target: object, method: string) {
  const gate = new AbortController();
  const [original, opened] = [target[method], once(gate.signal, "abort")];
  const spy = vi.spyOn(target, method as never).mockImplementation(async function (...parts) {
    await opened;
    return original.apply(this, parts);
  });
  return Object.assign(() => gate.abort(), { calls: () => spy.mock.calls.length });
}

it("refuses a party's commits past its share, and keeps one apart for its reductions", async () => {
  const { as, operator, source } = await adminSidecar();
  const release = stall(source, "commit");
  const csda = as("csda.admin");
  const admitted = Array.from({ length: SHARES.commits.size }, (_, index) => csda.commit(...accounts(1, `N${index}-`)));
  await eventually(() => expect(release.calls()).toBe(SHARES.commits.size));
  const shortened = grant(party("BANK1"), SIG, {
    on: { type: "group", id: "special-purpose" },
    deny: true,
    expiresAt: "2100-01-01",
  });
  for (const changes of [
    accounts(1),
    accounts(4000),
    [shortened],
    [REDUCTION, ...accounts(1)],
    Array(101).fill(REDUCTION),
  ]) {
    const { status, body, headers } = await csda.commit(...changes);
    expect([status, body.code, headers.get("retry-after")]).toEqual([429, "too_many_requests", "1"]);
  }
  const lock = { op: "patch", kind: "user", record: { id: "bank1.clerk", lockedFrom: "2020-01-01" } };
  admitted.push(
    csda.commit(REDUCTION, lock),
    operator.commit(...accounts(1)),
    as("bank1.admin").commit(grant(user("bank1.admin"), SIG)),
  );
  await eventually(() => expect(release.calls()).toBe(admitted.length));
  release();
  expect(new Set((await Promise.all(admitted)).map(({ status }) => status))).toEqual(new Set([200]));
  await csda.make(...accounts(1, "M"));
});

it("refuses its reads of the history past their share, which those who are no administrators do not use up", async () => {
  const { as, source } = await adminSidecar();
  const release = stall(source.store, "read");
  const reads = Array.from({ length: SHARES.history.size + 1 }, () => as("bank1.admin").get("history"));
  expect((await Promise.race(reads)).status).toBe(429);
  expect((await as("bank1.clerk").get("history")).status).toBe(403);
  release();
  expect((await Promise.all(reads)).filter(({ status }) => status === 200)).toHaveLength(SHARES.history.size);
});

it("refuses its previews past their share, and stops those whose caller has gone", async () => {
  const sidecar = await adminSidecar();
  const headers = { ...bearer(await identity.tokenFor("csda.admin")), "content-type": "application/json" };
  const judged = vi.spyOn(await Judge.load(), "askAbout");
  vi.spyOn(Pacer.prototype, "due").mockReturnValue(true);
  const release = stall(Pacer.prototype, "pause");
  const leaving = new AbortController();
  const init = { method: "POST", headers, body: JSON.stringify({ changes: accounts(200) }), signal: leaving.signal };
  const calls = Array.from({ length: SHARES.previews.size + 1 }, () =>
    sidecar.call("/admin/v1/changes?dryRun=true", init),
  );
  expect((await Promise.race(calls)).status).toBe(429);
  leaving.abort();
  await Promise.allSettled(calls);
  await sidecar.get("/health/live");
  release();
  await eventually(async () => expect((await sidecar.as("csda.admin").preview(REDUCTION)).status).toBe(200));
  expect(judged.mock.calls.length).toBeLessThan(200);
});

it("marks an impact that ran out of time as incomplete", async () => {
  const [before, after] = [await loadModel(example()), await loadModel({ ...example(), grants: [] })];
  vi.spyOn(Pacer.prototype, "due").mockReturnValue(true);
  const policy = await builtinPolicy();
  expect((await impactOf(policy, before, after)).complete).toBe(true);
  expect((await impactOf(policy, before, after, { deadline: 0 })).complete).toBe(false);
});
