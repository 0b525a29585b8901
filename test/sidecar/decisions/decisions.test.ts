import { describe, expect, test, vi } from "vitest";
import { engineFault } from "../../../src/engine/instance.js";
import model from "../../scenarios/model.json" with { type: "json" };
import { bearer, localSidecar } from "../../support/sidecar.js";
import { ALLOW, ALLOWED, DENIED, DENY, EVALUATION, EVALUATIONS, poster, WAYS } from "../ways.js";

const TOKEN = "decision-token-of-this-test";
const sidecar = await localSidecar({ data: model });
const guarded = await localSidecar({ data: model }, { decisionToken: TOKEN });
const { subject, action, resource } = ALLOWED;
const nested = (depth: number): unknown => (depth === 0 ? 1 : { a: nested(depth - 1) });
const withRaw = (field: string) => `${JSON.stringify(ALLOWED).slice(0, -1)},${field}}`;
const padded = (bytes: number) => JSON.stringify(ALLOWED).padEnd(bytes);

describe.each(WAYS)("by the %s", (way) => {
  const post = poster(sidecar.url, way);

  test("an allow and a denial are both 200, with the revision and the request's id", async () => {
    const headers = { "x-revision": sidecar.authorizer.revision, "content-type": "application/json" };
    expect(await post(EVALUATION, ALLOWED)).toMatchObject({ status: 200, headers, body: ALLOW });
    expect(await post(EVALUATION, DENIED, { "X-Request-ID": "a b-1" })).toMatchObject({
      status: 200,
      headers: { ...headers, "x-request-id": "a b-1" },
      body: DENY,
    });
  });

  test.each<[string, unknown, Record<string, string>?]>([
    ["unknown fields", { ...ALLOWED, extra: [1], subject: { ...subject, more: 1 } }],
    ["a charset", ALLOWED, { "content-type": "Application/JSON; charset=UTF-8" }],
    ["a byte-order mark", `\ufeff${JSON.stringify(ALLOWED)}`],
    ["text that looks like structure", { ...ALLOWED, context: { 'a":"': `\\":${"[".repeat(99)}`, "é\ufffd": "😀" } }],
    ["an escaped surrogate pair", withRaw('"context":{"a":"\\ud83d\\ude00"}')],
    ["one key in two objects, and __proto__", withRaw('"context":{"a":{"a":1},"__proto__":{"a":1}}')],
    ["nesting of 64", { ...ALLOWED, context: nested(63) }],
    ["a body of 1 MiB", padded(1 << 20)],
  ])("accepts %s", async (_, body, headers) => {
    expect(await post(EVALUATION, body, headers)).toMatchObject({ status: 200, body: ALLOW });
  });

  test.each<[unknown, string, string, Record<string, string | undefined>?]>([
    ["", "bad_request", "The body is empty"],
    ['{"subject":', "bad_request", "not valid JSON"],
    ["[]", "bad_request", "must be a JSON object"],
    ["null", "bad_request", "must be a JSON object"],
    [Buffer.from('{"a":"\xe9"}', "latin1"), "bad_request", "not valid UTF-8"],
    [withRaw('"context":{"a":"\\ud800"}'), "bad_request", "at context.a holds a lone surrogate"],
    [withRaw('"\\udc00":1'), "bad_request", "has a key that holds a lone surrogate"],
    [withRaw('"context":{"a":1e999}'), "bad_request", "context.a is not a JSON value"],
    [withRaw('"s\\u0075bject" :{}'), "bad_request", 'the key "subject" (at position'],
    [withRaw('"context":{"l":[{"b":"{","b":2}]}'), "bad_request", 'the key "b"'],
    [{ action, resource }, "bad_request", "subject is missing"],
    [{ subject, resource }, "bad_request", "action is missing"],
    [{ subject, action }, "bad_request", "resource is missing"],
    [{ ...ALLOWED, resource: [] }, "bad_request", "resource must be an object"],
    [{ ...ALLOWED, subject: { type: "user", id: 7 } }, "bad_request", "subject.id must be a string"],
    [{ ...ALLOWED, context: { approver: 1 } }, "bad_request", "context.approver must be a user id"],
    [{ ...ALLOWED, context: { deferApproval: "true" } }, "bad_request", "deferApproval must be true or false"],
    [ALLOWED, "bad_request", 'it is "text/plain"', { "content-type": "text/plain" }],
    [ALLOWED, "bad_request", "it is missing", { "content-type": undefined }],
    [ALLOWED, "bad_request", "in UTF-8", { "content-type": "application/json; charset=utf-16" }],
    [ALLOWED, "bad_request", "Content-Encoding", { "content-encoding": "gzip" }],
    [ALLOWED, "bad_revision", "revision", { "x-min-revision": "yesterday" }],
    [{ ...ALLOWED, context: nested(64) }, "too_deep", "nested more than 64 deep"],
    ["[".repeat(500_000), "too_deep", "nested more than 64 deep"],
    [padded((1 << 20) + 1), "body_too_large", "1 MiB"],
    [padded(3 << 20), "body_too_large", "1 MiB", { "transfer-encoding": "chunked" }],
  ])("refuses case %#, and goes on serving", async (body, code, cause, headers) => {
    const status = code === "body_too_large" ? 413 : 400;
    expect(await post(EVALUATION, body, { ...headers, "x-request-id": "r" })).toMatchObject({
      status,
      headers: { "content-type": "application/problem+json", "x-request-id": "r", "x-revision": expect.any(String) },
      body: { status, code, title: expect.any(String), detail: expect.stringContaining(cause) },
    });
    expect((await post(EVALUATION, ALLOWED)).body).toEqual(ALLOW);
  });

  test("a batch takes defaults, which an item replaces whole", async () => {
    const evaluations = [
      {},
      { resource: DENIED.resource },
      { subject: { id: "operator.desk" } },
      null,
      { action: false },
    ];
    const malformed = (message: string) => ({
      decision: false,
      context: { reason: "bad_request", error: { status: 400, message } },
    });
    expect((await post(EVALUATIONS, { ...ALLOWED, evaluations })).body.evaluations).toEqual([
      ALLOW,
      DENY,
      malformed("subject.type is missing"),
      malformed("An evaluation must be an object"),
      malformed("action must be an object"),
    ]);
    expect((await post(EVALUATIONS, { subject, action, evaluations: [{}, { resource }] })).body.evaluations).toEqual([
      malformed("resource is missing"),
      ALLOW,
    ]);
  });

  test("a batch without items is a single evaluation", async () => {
    expect((await post(EVALUATIONS, ALLOWED)).body).toEqual(ALLOW);
    expect((await post(EVALUATIONS, { ...DENIED, evaluations: [] })).body).toEqual(DENY);
    expect((await post(EVALUATIONS, { evaluations: [] })).status).toBe(400);
  });

  test.each([
    ["execute_all", [ALLOWED, DENIED, ALLOWED], [true, false, true]],
    ["deny_on_first_deny", [ALLOWED, DENIED, ALLOWED], [true, false]],
    ["deny_on_first_deny", [ALLOWED, {}, ALLOWED], [true, false]],
    ["permit_on_first_permit", [DENIED, {}, ALLOWED, DENIED], [false, false, true]],
  ])("%s ends the list at the deciding item", async (evaluations_semantic, evaluations, expected) => {
    const { body } = await post(EVALUATIONS, { evaluations, options: { evaluations_semantic } });
    expect(body.evaluations).toMatchObject(expected.map((decision) => ({ decision })));
  });

  test("a batch holds 1,000 items", async () => {
    const { body } = await post(EVALUATIONS, { ...ALLOWED, evaluations: Array(1000).fill({}) });
    expect(body.evaluations).toEqual(Array(1000).fill(ALLOW));
  });

  test.each([
    [{ evaluations: {} }, "bad_request", "evaluations must be a list"],
    [{ evaluations: [{}], subject: "ann" }, "bad_request", "subject must be an object"],
    [{ evaluations: [{}], options: [] }, "bad_request", "options must be an object"],
    [{ evaluations: [{}], options: { evaluations_semantic: "any" } }, "bad_request", "one of execute_all"],
    [{ evaluations: Array(1001).fill({}) }, "too_many_evaluations", "at most 1000 evaluations, not 1001"],
    [{ evaluations: Array(1000).fill({}), context: { a: "x".repeat(3000) } }, "body_too_large", "2 MiB"],
  ])("refuses batch %#", async (fields, code, cause) => {
    const { body } = await post(EVALUATIONS, { ...ALLOWED, ...fields });
    expect(body).toMatchObject({ code, detail: expect.stringContaining(cause) });
  });

  test("a fault in one item fails the batch, and an unforeseen one keeps its text to itself", async () => {
    const decide = vi.spyOn(sidecar.authorizer.view().engine, "decide");
    decide.mockReturnValueOnce(ALLOW as never).mockImplementationOnce(() => {
      throw engineFault("a trap");
    });
    const batch = await post(EVALUATIONS, { evaluations: [ALLOWED, ALLOWED, ALLOWED] });
    decide.mockImplementationOnce(() => {
      throw new TypeError("inner detail");
    });
    const single = await post(EVALUATION, ALLOWED);
    decide.mockRestore();
    expect(batch).toMatchObject({ status: 500, body: { code: "engine_fault" } });
    expect(single).toMatchObject({ status: 500, body: { code: "internal_error" } });
    expect(JSON.stringify([batch.body, single.body])).not.toMatch(/"decision"|inner detail/);
  });

  test("the three searches answer in pages", async () => {
    const search = { subject, action, resource: { type: "securities_account" } };
    const all = await post("/access/v1/search/resource", search);
    expect(all.headers["x-revision"]).toBe(sidecar.authorizer.revision);
    expect(all.body).toEqual({ results: expect.arrayContaining([resource]), page: { next_token: "" } });
    expect(all.body.results).not.toContainEqual(DENIED.resource);
    const first = await post("/access/v1/search/resource", { ...search, page: { limit: 1 } });
    const second = await post("/access/v1/search/resource", { ...search, page: { token: first.body.page.next_token } });
    expect([...first.body.results, ...second.body.results]).toEqual(all.body.results.slice(0, 2));

    const subjects = await post("/access/v1/search/subject", { ...ALLOWED, subject: { type: "user" } });
    expect(subjects.body.results).toContainEqual(subject);
    expect((await post("/access/v1/search/action", { subject, resource })).body.results).toContainEqual(action);
  });

  test.each([
    ["resource", { ...ALLOWED, page: { limit: 10_001 } }, "page_too_large"],
    ["resource", { ...ALLOWED, page: { token: "made-up" } }, "bad_page_token"],
    ["subject", { subject, action }, "bad_request"],
    ["action", { subject }, "bad_request"],
  ])("refuses a %s search: %#", async (sought, body, code) => {
    expect(await post(`/access/v1/search/${sought}`, body)).toMatchObject({ status: 400, body: { code } });
  });

  test("an explanation has the decision and both sides", async () => {
    expect((await post("/v1/explain", DENIED)).body).toMatchObject({
      ...DENY,
      party: { standing: "outside" },
      user: { id: subject.id },
    });
    expect((await post("/v1/explain", { action })).body.detail).toBe("subject is missing");
  });

  test("the decision token guards every question", async () => {
    const ask = poster(guarded.url, way);
    const paths = Object.entries((await guarded.get("/openapi.json")).body.paths)
      .filter(([path, methods]) => "post" in (methods as object) && /^\/(access|v1)\//.test(path))
      .map(([path]) => path);
    expect(paths.length).toBeGreaterThanOrEqual(10);
    for (const path of paths) {
      const body = { ...ALLOWED, input: ALLOWED, inputs: {} };
      const refused = { status: 401, headers: { "www-authenticate": 'Bearer realm="partyscope"' } };
      expect(await ask(path, body), path).toMatchObject(refused);
      expect((await ask(path, body, { authorization: `bearer  ${TOKEN}` })).status, path).toBe(200);
    }
    const wrong = [TOKEN.slice(0, -1), TOKEN + TOKEN, TOKEN.toUpperCase(), `x${TOKEN.slice(1)}`, ""].map(bearer);
    for (const headers of [...wrong, { authorization: TOKEN }, { authorization: `Basic ${TOKEN}` }]) {
      expect((await ask(EVALUATION, ALLOWED, headers)).body.code).toBe("unauthenticated");
    }
  });
});
