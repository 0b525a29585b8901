import { Ajv2020 } from "ajv/dist/2020.js";
import { expect, test } from "vitest";
import { publicUrlOf } from "../../src/sidecar/http/addresses.js";
import model from "../scenarios/model.json" with { type: "json" };
import { tempDir } from "../support/processes.js";
import { bearer, localSidecar } from "../support/sidecar.js";
import { ALLOWED, DENIED, EVALUATION, EVALUATIONS } from "./ways.js";

const settings = { decisionToken: "decide", adminToken: "administer", publicUrl: "https://pdp.example/authz" };
const sidecar = await localSidecar({ data: model, store: tempDir() }, { ...settings, decisionLog: `${tempDir()}/log` });
const { body: document } = await sidecar.get("/openapi.json");
const TOKENS = { decisionToken: bearer("decide"), adminToken: bearer("administer") };
const operations = Object.entries<object>(document.paths).flatMap(([path, methods]) =>
  Object.entries(methods).map(([method, operation]) => ({ path, method, ...operation })),
);

const ajv = new Ajv2020({ keywords: ["components"], allowUnionTypes: true });
function expectToFit(schema: object, value: unknown) {
  const fits = ajv.compile({ ...schema, components: document.components });
  expect(fits(value) ? "" : ajv.errorsText(fits.errors), JSON.stringify(value)).toBe("");
}

function expectDescribed(operation, { status, headers, body }) {
  const { content } = operation.responses[status] ?? operation.responses.default;
  const [type] = headers.get("content-type").split(";");
  expect(Object.keys(content)).toContain(type);
  expectToFit(content[type].schema, body);
  expect(headers.get("x-revision")).toBe(sidecar.authorizer.revision);
}

const { subject, action, resource } = ALLOWED;
const change = { op: "put", kind: "user", record: { id: "ann", party: model.parties[0]?.id } };
const BODIES = {
  [EVALUATION]: [ALLOWED, { ...DENIED, context: { deferApproval: true, amount: 1 } }],
  [EVALUATIONS]: [ALLOWED, { subject, action, evaluations: [{ resource }, {}] }],
  "/access/v1/search/resource": [{ subject, action, resource: { type: resource.type }, page: { limit: 1 } }],
  "/access/v1/search/subject": [{ subject: { type: "user" }, action, resource }],
  "/access/v1/search/action": [{ subject, resource }],
  "/v1/explain": [ALLOWED, DENIED, { subject: { type: "user", id: "nobody" }, action }],
  "/v1/data/partyscope/allow": [{ input: ALLOWED }],
  "/v1/data/partyscope/decision": [{ input: DENIED }],
  "/v1/batch/data/partyscope/allow": [{ inputs: { a: ALLOWED } }],
  "/v1/batch/data/partyscope/decision": [{ inputs: { a: DENIED } }],
  "/admin/v1/changes": [{ changes: [change] }],
  "/admin/v1/explain": [ALLOWED],
};

test("operations have distinct ids, and each listed body has its route", () => {
  expect(document).toMatchObject({ openapi: "3.1.0", servers: [{ url: settings.publicUrl }] });
  expect(new Set(operations.map(({ operationId }) => operationId)).size).toBe(operations.length);
  expect(Object.keys(document.paths)).toEqual(expect.arrayContaining(Object.keys(BODIES)));
});

test.each(operations)("$method $path answers as described", async (operation) => {
  const path = operation.path.replace(/\{\w+\}/g, "unknown");
  const [scheme] = Object.keys(operation.security[0] ?? {});
  const token = TOKENS[scheme as string];
  const ask = (body: unknown, headers) =>
    operation.method === "get" ? sidecar.get(path, headers) : sidecar.post(path, body, headers);

  for (const body of BODIES[path] ?? []) {
    expectToFit(operation.requestBody.content["application/json"].schema, body);
    const answer = await ask(body, token);
    expect(answer.status).toBe(200);
    expectDescribed(operation, answer);
  }
  expectDescribed(operation, await ask({}, token));
  const anonymous = await ask({}, {});
  expect(anonymous.status === 401).toBe(scheme !== undefined);
  expectDescribed(operation, anonymous);
});

test("the description has what a generated client needs", () => {
  const bodyOf = (path) => document.paths[path].post.requestBody;
  const fits = ajv.compile({
    ...bodyOf("/admin/v1/changes").content["application/json"].schema,
    components: document.components,
  });
  const ann = { id: "ann", party: "P", attributes: { limit: 1 } };
  const cases = [
    ["put", "user", ann],
    ["delete", "user", { id: "ann" }],
    ["put", "user", { id: "ann" }],
    ["put", "role", ann],
  ];
  expect(cases.map(([op, kind, record]) => fits({ changes: [{ op, kind, record }] }))).toEqual([
    true,
    true,
    false,
    false,
  ]);
  expect(document.components.schemas.UserRecord.properties.attributes.additionalProperties).toBe(true);
  const posts = ["/admin/v1/pending/{id}/approve", "/admin/v1/changes", EVALUATIONS];
  expect(posts.map((path) => bodyOf(path).required)).toEqual([false, true, true]);
});

test("a patch is described with its key, and with null for the fields that can be removed", () => {
  const fits = ajv.compile({ $ref: "#/components/schemas/Change", components: document.components });
  const records = [{ id: "ann", name: null }, { name: "Ann" }, { id: "ann", party: null }, { id: "ann", other: 1 }];
  expect(records.map((record) => fits({ op: "patch", kind: "user", record }))).toEqual([true, false, false, false]);
});

test("the metadata takes its addresses from the setting, or else from the listener", async () => {
  const path = "/.well-known/authzen-configuration";
  expect((await sidecar.get(path, { "x-forwarded-host": "other.example" })).body).toEqual({
    policy_decision_point: "https://pdp.example/authz",
    access_evaluation_endpoint: "https://pdp.example/authz/access/v1/evaluation",
    access_evaluations_endpoint: "https://pdp.example/authz/access/v1/evaluations",
    search_subject_endpoint: "https://pdp.example/authz/access/v1/search/subject",
    search_resource_endpoint: "https://pdp.example/authz/access/v1/search/resource",
    search_action_endpoint: "https://pdp.example/authz/access/v1/search/action",
  });
  expect((await sidecar.get(`${path}/authz`)).body).toEqual((await sidecar.get(path)).body);
  expect((await sidecar.get(`${path}/other`)).status).toBe(404);
  const plain = await localSidecar({ data: model });
  expect((await plain.get(path)).body.policy_decision_point).toBe(plain.url);
});

test.each([
  [{ localAddress: "::ffff:192.0.2.7" }, "http://192.0.2.7:8181"],
  [{ localAddress: "2001:db8::7", encrypted: true }, "https://[2001:db8::7]:8181"],
])("a listener on every interface names the address that was reached: %j", (socket, expected) => {
  expect(publicUrlOf({}, { ...socket, localPort: 8181 })).toBe(expected);
});

test.each([
  ["GET", EVALUATION, 405, "takes POST, not GET", "POST"],
  ["DELETE", "/health/ready", 405, "takes GET, HEAD, not DELETE", "GET, HEAD"],
  ["POST", "/access/v1/evalution", 404, `did you mean "${EVALUATION}"?`, null],
  ["GET", "/nowhere", 404, "/openapi.json lists the routes", null],
  ["POST", "/admin/v1/pending/%zz/approve", 400, "malformed escape", null],
])("%s %s is a %i that says why", async (method, path, status, cause, allow) => {
  const answer = await sidecar.call(path, { method, headers: { "x-request-id": "r" } });
  expect(answer).toMatchObject({ status, body: { status, detail: expect.stringContaining(cause) } });
  expect(["allow", "x-request-id", "x-revision"].map((name) => answer.headers.get(name))).toEqual([
    allow,
    "r",
    sidecar.authorizer.revision,
  ]);
});
