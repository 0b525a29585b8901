import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { policyGate } from "../../src/engine/bundle/gate.js";
import { packageFile } from "../../src/package-files.js";
import { isScenarioFile, readScenarioFile } from "../../src/policy-test/scenario-file.js";
import { runScenarios } from "../../src/policy-test/scenarios.js";
import { bundleWith, folderWith, model } from "../support/policies.js";

const policy = await policyGate()(await bundleWith('deny contains "large" if input.context.amount * 2 > 200'));
const ASK = 'user: clerk, privilege: send, object: "account:main"';

async function run(text, files = { "model.json": JSON.stringify(model) }) {
  const folder = await folderWith({ "a.scenarios.yaml": text, ...files });
  const file = await readScenarioFile(join(folder, "a.scenarios.yaml"), { anyReason: false });
  return (await runScenarios(policy, file)).map(({ failures }) => failures.join("\n").replaceAll(`${folder}/`, ""));
}

const expecting = (fields) => `scenarios:\n  - title: T\n    steps:\n      - expect:\n          - { ${fields} }\n`;

test("a scenario file is known by its name", () => {
  const names = ["scenarios.json", "a/b.scenarios.yaml", "pledge-scenario.yml", "model.yaml", "scenarios/model.json"];
  expect(names.filter(isScenarioFile)).toEqual(names.slice(0, 3));
});

test("a bare list of scenarios runs on the model beside it", async () => {
  const file = await readScenarioFile(packageFile("test/scenarios/scenarios.json"), { anyReason: false });
  expect((await runScenarios(policy, file)).map(({ status }) => status)).toEqual(Array(9).fill("passed"));
});

test.each([
  `${ASK}, decision: true, fourEyes: false`,
  `${ASK}, context: { amount: 101 }, decision: false, restrictions: [large]`,
  `${ASK}, context: { amount: text }, decision: undecidable`,
  'party: bank, privilege: send, object: "account:a:b", reason: unknown_object',
  "user: 007, privilege: send, reason: unknown_subject",
])("passes: %s", async (fields) => {
  expect(await run(expecting(fields))).toEqual([""]);
});

test.each([
  ["reason: user_locked", "expected  user_locked\n  but got   allowed"],
  ["decision: false", "expected  denied\n  but got   allowed"],
  ["decision: undecidable", "expected  undecidable\n  but got   allowed"],
  ["decision: false, reason: allowed", "expected  allowed yet with the decision false"],
  ["reason: allowed, fourEyes: true", "expected  allowed with four eyes\n  but got   allowed"],
  ["context: { amount: 101 }, decision: false, restrictions: [late]", "by late\n  but got   restricted by large"],
  ["context: { amount: text }, decision: false", "expected  denied\n  but got   undecidable"],
])("fails, with its place and both outcomes: %s", async (fields, words) => {
  const [failure] = await run(expecting(`${ASK}, ${fields}`));
  expect(failure).toMatch(/^a\.scenarios\.yaml:5:13\nuser clerk, send on account:main/);
  expect(failure).toContain(words);
});

test.each([
  [
    'user: Clerk, privilege: send, object: "account:main", decision: false',
    'no user "Clerk" at any step of this scenario; did you mean "clerk"?',
  ],
  ['party: bnak, privilege: send, object: "account:main", decision: false', "expect the reason unknown_subject"],
  ['user: clerk, privilege: SEND, object: "account:main", decision: false', "expect the reason unknown_privilege"],
  ['user: clerk, privilege: send, object: "Account:main", decision: false', 'did you mean "account:main"?'],
  ["request: { subject: { type: User, id: clerk }, action: { name: send } }, decision: false", 'not a "User"'],
])("a denial that only a mistyped name brings about fails: %s", async (fields, words) => {
  const [failure] = await run(expecting(fields));
  expect(failure).toMatch(/^a\.scenarios\.yaml:5:13\n/);
  expect(failure).toContain(words);
});

test("a name counts if any step of its own scenario has it", async () => {
  const denied = 'expect: [{ user: new, privilege: send, object: "account:main", decision: false }]';
  const change = (op) => `changes: [{ op: ${op}, kind: user, record: { id: new, party: bank } }]`;
  const steps = `[{ ${denied} }, { ${change("put")} }, { ${change("delete")}, ${denied} }]`;
  const failures = await run(`scenarios: [{ title: A, steps: ${steps} }, { title: B, steps: [{ ${denied} }] }]`);
  expect(failures).toEqual(["", expect.stringContaining('there is no user "new"')]);
});

test("a mistyped approver fails, but a stranger who is meant does not, nor an object that the privilege ignores", async () => {
  const grants = ["party", "user"].map((type) => ({ grantee: { type, id: "anna" }, privilege: "pay", fourEyes: true }));
  const document = {
    privileges: [{ id: "pay" }],
    parties: [{ id: "anna" }],
    users: [{ id: "anna", party: "anna" }],
    grants,
  };
  const scenarios = [
    { context: { approver: "Anna" }, reason: "approver_not_allowed" },
    { context: { approver: "stranger" }, decision: false },
    { context: { approver: "stranger" }, reason: "approver_not_allowed" },
    { object: "any:thing", reason: "approval_required" },
  ].map((fields) => ({ title: "T", steps: [{ expect: [{ user: "anna", privilege: "pay", ...fields }] }] }));
  expect(await run(JSON.stringify({ model: document, scenarios }))).toEqual([
    expect.stringContaining('did you mean "anna"?'),
    expect.stringContaining('there is no user "stranger"'),
    "",
    "",
  ]);
});

test("a model within the file gets its warnings, with their places", async () => {
  const inline = "model:\n  parties: [{ id: b }]\n  objects: [{ type: t, id: o, owner: b }]\n";
  const folder = await folderWith({ "a.scenarios.yaml": inline + expecting(`${ASK}, reason: unknown_subject`) });
  const onWarnings = vi.fn();
  await readScenarioFile(join(folder, "a.scenarios.yaml"), { anyReason: false, onWarnings });
  expect(onWarnings.mock.calls).toMatchObject([
    [[{ code: "unused_object_type", location: join(folder, "a.scenarios.yaml:3:15") }]],
  ]);
});

test("a malformed request is not the undecidable one that was expected", async () => {
  const [failure] = await run(expecting("request: { subject: {} }, decision: undecidable"));
  expect(failure).toContain("The request is malformed: action is missing");
});

test("changes and the clock last for their scenario, and a refused change fails it", async () => {
  const lock = "{ op: put, kind: user, record: { id: clerk, party: bank, lockedFrom: 2031-01-01 } }";
  const failures = await run(`
at: 2030-01-01
scenarios:
  - title: Locked
    steps:
      - { changes: [${lock}], expect: [{ ${ASK}, reason: allowed }] }
      - { at: 2031-01-01 }
      - { expect: [{ ${ASK}, reason: user_locked }] }
  - title: Afresh
    steps:
      - { at: 2032-01-01, expect: [{ ${ASK}, reason: allowed }] }
  - title: Refused
    steps:
      - { note: A slip, changes: [{ op: delete, kind: user, record: { id: clark } }], expect: [{ ${ASK}, reason: allowed }] }
`);
  expect(failures).toEqual([
    "",
    "",
    expect.stringMatching(/^a\.scenarios\.yaml:14:\d+: A slip\nThe change set is refused/),
  ]);
});

test("a step may cascade", async () => {
  const grant = "{ op: %s, kind: grant, record: { grantee: { type: party, id: bank }, privilege: send } }";
  const changes = [grant.replace("%s", "delete"), "{ op: cascade, party: bank }", grant.replace("%s", "put")];
  const step = `{ changes: [${changes}], expect: [{ ${ASK}, reason: user_lacks_privilege }] }`;
  expect(await run(`scenarios: [{ title: T, steps: [${step}] }]`)).toEqual([""]);
});

test.each([
  ['unknown field "reasn"; did you mean "reason"?', expecting(`${ASK}, reasn: allowed`)],
  ['did you mean "party_scope_reduced"?', expecting(`${ASK}, reason: party_scope_reduce`)],
  ['it expects nothing: give "reason" or "decision"', expecting(ASK)],
  ['give one of "user" and "party"', expecting("privilege: send, reason: allowed")],
  ['give either "request", or "user"', expecting(`${ASK}, request: {}, reason: allowed`)],
  ['"object" must be TYPE:ID', expecting("user: clerk, privilege: send, object: main, reason: allowed")],
  ["scenarios[0]: it expects nothing", "scenarios: [{ title: T, steps: [{ note: N }] }]"],
  ["at: must be a date, or a time with an offset", `at: 2027-03-01T10:00:00\n${expecting(`${ASK}, reason: allowed`)}`],
  ["model.users[0].party", `model: { users: [{ id: a, party: b }] }\n${expecting(`${ASK}, reason: allowed`)}`],
  ["it names no model", expecting(`${ASK}, reason: allowed`)],
])("a file is refused, with the place: %s", async (cause, text) => {
  const error = await run(text, {}).catch((thrown) => thrown);
  expect(error.message).toMatch(/a\.scenarios\.yaml:\d+:\d+/);
  expect(error.message).toContain(cause);
});
