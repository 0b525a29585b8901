import { OPAClient } from "@open-policy-agent/opa";
import { describe, expect, test, vi } from "vitest";
import { engineFault } from "../../../src/engine/instance.js";
import model from "../../scenarios/model.json" with { type: "json" };
import { bearer, localSidecar } from "../../support/sidecar.js";
import { ALLOW, ALLOWED, DENIED, DENY, poster, WAYS } from "../ways.js";

const sidecar = await localSidecar({ data: model });
const ALLOW_PATH = "/v1/data/partyscope/allow";
const BATCH_PATH = "/v1/batch/data/partyscope/allow";

describe("OPA's own client", () => {
  const client = new OPAClient(sidecar.url);

  test("gets the boolean and the decision, singly and in batches", async () => {
    expect(await client.evaluate("partyscope/allow", ALLOWED)).toBe(true);
    expect(await client.evaluate("partyscope/allow", DENIED)).toBe(false);
    expect(await client.evaluate("partyscope/decision", DENIED)).toEqual(DENY);
    const inputs = { a: ALLOWED, 'é"': DENIED };
    expect(await client.evaluateBatch("partyscope/allow", inputs)).toEqual({ a: true, 'é"': false });
    expect(await client.evaluateBatch("partyscope/decision", inputs)).toEqual({ a: ALLOW, 'é"': DENY });
  });

  test("finds every other document undefined, the model too", async () => {
    expect(await client.evaluate("partyscope/alow", ALLOWED)).toBeUndefined();
    expect(await client.evaluate("model")).toBeUndefined();
  });

  test("throws for a malformed input, even in a batch", async () => {
    await expect(client.evaluate("partyscope/allow", {})).rejects.toMatchObject({ code: "invalid_parameter" });
    await expect(client.evaluateBatch("partyscope/allow", { a: ALLOWED, b: {} })).rejects.toMatchObject({
      data$: { code: "invalid_parameter", message: 'inputs["b"]: subject is missing' },
    });
  });

  test("throws for a fault", async () => {
    const decide = vi.spyOn(sidecar.authorizer.view().engine, "decide").mockImplementation(() => {
      throw engineFault("a trap");
    });
    const single = await client.evaluate("partyscope/allow", ALLOWED).catch((error) => error);
    const batch = await client.evaluateBatch("partyscope/allow", { a: ALLOWED }).catch((error) => error);
    decide.mockRestore();
    expect(single).toMatchObject({ code: "internal_error", errors: [{ code: "engine_fault" }] });
    expect(batch).toBeInstanceOf(Error);
  });

  test("sends the decision token", async () => {
    const { url } = await localSidecar({ data: model }, { decisionToken: "secret" });
    expect(await new OPAClient(url, { headers: bearer("secret") }).evaluate("partyscope/allow", ALLOWED)).toBe(true);
    await expect(new OPAClient(url).evaluate("partyscope/allow", ALLOWED)).rejects.toThrow(/401/);
  });
});

describe.each(WAYS)("by the %s", (way) => {
  const post = poster(sidecar.url, way);

  test("any Content-Type will do, as with OPA, and any key", async () => {
    const form = { "content-type": "application/x-www-form-urlencoded" };
    expect((await post(ALLOW_PATH, { input: ALLOWED }, form)).body).toEqual({ result: true });
    const { body } = await post(BATCH_PATH, `{"inputs":{"__proto__":${JSON.stringify(DENIED)}}}`);
    expect(Object.entries(body.responses)).toEqual([["__proto__", { result: false }]]);
  });

  test.each([
    [ALLOW_PATH, ALLOWED, "bad_request", '{"input": …}'],
    [ALLOW_PATH, { input: 1 }, "bad_request", "input must be an object"],
    [ALLOW_PATH, "{", "bad_request", "not valid JSON"],
    [BATCH_PATH, { inputs: [ALLOWED] }, "bad_request", "inputs must be an object"],
    [BATCH_PATH, { inputs: { ...Array(1001).fill(ALLOWED) } }, "too_many_evaluations", "at most 1000"],
  ])("refuses case %# in OPA's form", async (path, body, code, cause) => {
    expect(await post(path, body)).toMatchObject({
      status: 400,
      body: { code: "invalid_parameter", message: expect.stringContaining(cause), errors: [{ code }] },
    });
  });
});

test("nothing can be written, and errors outside the routes are in OPA's form too", async () => {
  expect(await sidecar.call("/v1/data/model", { method: "PUT", body: "{}" })).toMatchObject({
    status: 404,
    body: { code: "resource_not_found" },
  });
  expect(await sidecar.get(ALLOW_PATH)).toMatchObject({
    status: 405,
    body: { message: expect.stringContaining("POST") },
  });
});
