import { describe, expect, test } from "vitest";
import model from "../../scenarios/model.json" with { type: "json" };
import { bearer, localSidecar } from "../../support/sidecar.js";
import { ALLOW, ALLOWED, DENIED, DENY, EVALUATION, EVALUATIONS, poster, WAYS } from "../ways.js";

const open = await localSidecar({ data: model }, { publicUrl: "https://pdp.example/authz" });
const guarded = await localSidecar({ data: model }, { decisionToken: "secret" });

describe.each(WAYS)("a browser, by the %s", (way) => {
  const origin = "http://page.example";

  test.each([
    ["localhost:8181", 200],
    ["127.0.0.2", 200],
    ["[::1]:8181", 200],
    ["PDP.example:443", 200],
    ["pdp.example:8181", 403],
    ["page.example:8181", 403],
    ["localhost.page.example", 403],
    ["127.0.0.1.page.example", 403],
    ["not a host", 403],
  ])("under the Host %s gets %i without a decision token", async (host, status) => {
    const post = poster(open.url, way);
    expect((await post(EVALUATION, ALLOWED, { origin, host })).status).toBe(status);
    expect((await post("/v1/data/partyscope/allow", { input: ALLOWED }, { origin, host })).status).toBe(status);
  });

  test("is the only caller whose Host counts, and only where there is no token", async () => {
    const host = "page.example";
    expect((await poster(open.url, way)(EVALUATION, ALLOWED, { host })).body).toEqual(ALLOW);
    const headers = { origin, host, ...bearer("secret") };
    expect((await poster(guarded.url, way)(EVALUATION, ALLOWED, headers)).body).toEqual(ALLOW);
  });
});

describe("null for an optional field counts as absent", () => {
  const entities = Object.entries(ALLOWED).map(([name, entity]) => [name, { ...entity, properties: null }]);
  const nulls = { ...Object.fromEntries(entities), context: null };
  const nothing = { subject: null, action: null, resource: null, context: null };
  const found = { results: expect.arrayContaining([ALLOWED.resource]) };

  test.each([
    [EVALUATION, nulls, ALLOW],
    [EVALUATION, { ...ALLOWED, context: { approver: null, deferApproval: null } }, ALLOW],
    [EVALUATION, { ...ALLOWED, resource: null }, { status: 400, detail: "resource is missing" }],
    [EVALUATIONS, { ...nulls, evaluations: null, options: null }, ALLOW],
    [
      EVALUATIONS,
      { ...nothing, evaluations: [nulls], options: { evaluations_semantic: null } },
      { evaluations: [ALLOW] },
    ],
    [EVALUATIONS, { ...DENIED, evaluations: [nothing] }, { evaluations: [DENY] }],
    ["/access/v1/search/resource", { ...nulls, page: null }, found],
    [
      "/access/v1/search/resource",
      { ...ALLOWED, resource: { ...ALLOWED.resource, id: null }, page: { limit: null, token: null } },
      found,
    ],
    ["/v1/explain", nulls, ALLOW],
    ["/v1/data/partyscope/allow", { input: nulls }, { result: true }],
    ["/v1/batch/data/partyscope/allow", { inputs: { a: nulls } }, { responses: { a: { result: true } } }],
  ])("at %s (%#)", async (path, body, expected) => {
    expect((await open.post(path, body)).body).toMatchObject(expected);
  });
});
