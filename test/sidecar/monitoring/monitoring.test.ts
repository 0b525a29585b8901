import { describe, expect, test, vi } from "vitest";
import { openSource } from "../../../data-sync/open.js";
import model from "../../scenarios/model.json" with { type: "json" };
import { tempDir } from "../../support/processes.js";
import { bearer, localSidecar, question } from "../../support/sidecar.js";
import { ALLOW, ALLOWED, DENIED, EVALUATION, EVALUATIONS, poster, samplesOf, WAYS } from "../ways.js";

const QUESTIONS = {
  [EVALUATION]: ALLOWED,
  [EVALUATIONS]: { evaluations: [ALLOWED, {}] },
  "/access/v1/search/resource": ALLOWED,
  "/v1/explain": ALLOWED,
};

describe.each(WAYS)("by the %s", (way) => {
  async function expectUndecidable(url: string, code: string) {
    const post = poster(url, way);
    for (const [path, body] of Object.entries(QUESTIONS)) {
      expect(await post(path, body), path).toMatchObject({
        status: 503,
        headers: { "retry-after": "1" },
        body: { code },
      });
    }
    const opa = await post("/v1/data/partyscope/allow", { input: ALLOWED });
    expect(opa).toMatchObject({ status: 503, body: { code: "internal_error", errors: [{ code }] } });
  }

  test("with an empty store it is alive, not ready, and decides nothing", async () => {
    const sidecar = await localSidecar({ store: tempDir() }, { waitUntilReady: false });
    expect((await sidecar.get("/health/live")).status).toBe(200);
    expect(await sidecar.get("/health/ready")).toMatchObject({
      status: 503,
      body: { ready: false, revision: null, problems: ["The store holds no model yet"] },
    });
    await expectUndecidable(sidecar.url, "not_ready");
    expect(await samplesOf(sidecar)).toMatchObject({ partyscope_ready: 0, partyscope_problems: 1 });
  });

  test("with stale data it decides nothing, logs that once a second, and recovers", async () => {
    const source = await openSource({ data: model });
    const logger = { info() {}, warn: vi.fn(), error() {} };
    const sidecar = await localSidecar(source, { maxStalenessMs: 2000, logger });
    const age = vi.spyOn(source, "ageMs").mockReturnValue(2001);
    const start = performance.now();
    await expectUndecidable(sidecar.url, "stale");
    expect(logger.warn).toHaveBeenCalledWith(expect.objectContaining({ code: "stale" }), expect.any(String));
    expect(logger.warn.mock.calls.length).toBeLessThanOrEqual(1 + (performance.now() - start) / 1000);
    expect(await sidecar.get("/health/ready")).toMatchObject({ status: 503, body: { ready: false, ageMs: 2001 } });
    expect(await samplesOf(sidecar)).toMatchObject({ partyscope_staleness_seconds: 2.001 });
    age.mockRestore();
    expect((await sidecar.post(EVALUATION, ALLOWED)).body).toEqual(ALLOW);
  });
});

test("readiness names the revision and the policy, and tells a problem only to one with the decision token", async () => {
  const source = await openSource({ data: model });
  const sidecar = await localSidecar(source, { decisionToken: "secret" });
  vi.spyOn(source, "status").mockReturnValue({ ageMs: 0, problem: 'user "ann" has no party' });
  const { status, headers, body } = await sidecar.get("/health/ready", bearer("secret"));
  expect(status).toBe(200);
  expect(body).toEqual({
    ready: true,
    revision: headers.get("x-revision"),
    policy: expect.stringMatching(/^sha256:[0-9a-f]{64}$/),
    ageMs: 0,
    problems: ['user "ann" has no party'],
  });
  expect((await sidecar.get("/health/ready")).body.problems).toEqual([expect.not.stringContaining("ann")]);
});

test("metrics count decisions, errors and latency, whichever way they came", async () => {
  const sidecar = await localSidecar({ data: model, store: tempDir() });
  for (const way of WAYS) await poster(sidecar.url, way)(EVALUATION, ALLOWED);
  await sidecar.post(EVALUATIONS, { evaluations: [DENIED, DENIED, {}] });
  await sidecar.post("/v1/data/partyscope/allow", { input: ALLOWED });
  await sidecar.post("/v1/explain", ALLOWED);
  await sidecar.post(EVALUATION, "{");
  const samples = await samplesOf(sidecar);
  expect(samples).toMatchObject({
    'partyscope_decisions_total{reason="allowed"}': 4,
    'partyscope_decisions_total{reason="outside_party_scope"}': 2,
    'partyscope_decisions_total{reason="user_locked"}': 0,
    'partyscope_request_errors_total{code="bad_request"}': 1,
    [`partyscope_request_duration_seconds_count{route="${EVALUATION}"}`]: 3,
    [`partyscope_request_duration_seconds_bucket{route="${EVALUATION}",le="+Inf"}`]: 3,
    'partyscope_policy_reloads_total{outcome="rejected"}': 0,
    partyscope_ready: 1,
    partyscope_revision: 1,
    partyscope_store_rewinds_total: 0,
  });
  expect(samples.partyscope_wasm_heap_bytes).toBeGreaterThan(0);
  expect(samples.process_resident_memory_bytes).toBeGreaterThan(0);
});

test("no request adds a series, not even by a reason that a policy makes up", async () => {
  const sidecar = await localSidecar({ data: model });
  const series = async () => Object.keys(await samplesOf(sidecar)).filter((name) => name.startsWith("partyscope_"));
  await sidecar.get("/nowhere");
  const before = await series();
  await sidecar.get("/nowhere/else");
  await sidecar.post(EVALUATION, question("ann", "SIG_SNDSI", "ACCOUNT-1"));
  const madeUp = { decision: false, context: { reason: "ann_is_away" } };
  vi.spyOn(sidecar.authorizer.view().engine, "decide").mockReturnValueOnce(madeUp as never);
  expect((await sidecar.post(EVALUATION, ALLOWED)).body).toEqual(madeUp);
  expect(await series()).toEqual(before);
  expect((await samplesOf(sidecar))['partyscope_decisions_total{reason="other"}']).toBe(1);
});
