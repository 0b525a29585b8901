import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { unpack } from "../../src/engine/bundle/admit.js";
import { Engine } from "../../src/engine/engine.js";
import { builtinPolicy, compilePolicy, ENTRYPOINTS } from "../../src/engine/policy.js";
import { loadModel } from "../../src/model/builder.js";
import { packageFile } from "../../src/package-files.js";
import { documentsWithRequests, NOW } from "../reference/generators.js";
import { bundleWith, model as oneClerk, request } from "../support/policies.js";

const policy = await builtinPolicy();

test("the shortcuts change no explanation, approvers' checks included", async () => {
  const wasm = readFileSync(packageFile("policies", "compiled", "decision.wasm"));
  expect(policy.warnings).toEqual([]);
  const plain = await compilePolicy({ wasm }, false);
  const property = fc.asyncProperty(documentsWithRequests, async ({ document, requests }) => {
    const model = await loadModel(document);
    const explanations = async (chosen) => {
      const engine = await Engine.build(chosen, model);
      return requests.map((request) => engine.evaluate(ENTRYPOINTS.explanation, request, NOW));
    };
    expect(await explanations(policy)).toEqual(await explanations(plain));
  });
  await fc.assert(property, { seed: 554, numRuns: 20 });
});

test("the resident input keeps nothing of the request before, and equals the parsed one", async () => {
  const known = ["x".repeat(256), "x", 'a"b', "a\\b", "a\\u0062", "é", "Ā", " "];
  const unknown = ["x".repeat(257), "x".repeat(255), "", "x\0", "\0", "ab", "\u0178", "\u00c3\u00a9"];
  const [bank, clerk] = [
    { type: "party", id: "bank" },
    { type: "user", id: "clerk" },
  ];
  const model = await loadModel({
    privileges: [{ id: "send", objectTypes: ["account"] }],
    parties: [{ id: "bank" }],
    users: [{ id: "clerk", party: "bank" }],
    objects: known.map((id) => ({ type: "account", id, owner: "bank" })),
    grants: [bank, clerk].map((grantee) => ({ grantee, privilege: "send" })),
  });
  const engine = await Engine.build(policy, model);
  const ask = (id, context?, properties?) =>
    engine.decide({ subject: clerk, action: { name: "send", properties }, resource: { type: "account", id }, context });
  const resource = {
    type: "account",
    get id() {
      ask("x");
      return "x";
    },
  };
  const stranger = { subject: { type: "user", id: "other" }, action: { name: "send" }, resource };
  expect(engine.decide(stranger).context.reason, "a getter that asks meanwhile").toBe("unknown_subject");
  for (const before of [...known, ...unknown]) {
    for (const id of [...known, ...unknown]) {
      ask(before);
      const answers = [ask(id), ask(id, {}), ask(id, undefined, {})].map(({ decision }) => decision);
      expect(answers, id).toEqual(Array(3).fill(known.includes(id)));
    }
  }
});

test("a restriction reads each request's own context in the resident input, and none where it has none", async () => {
  const echo = await unpack(await bundleWith("deny contains json.marshal(input) if true"));
  const engine = await Engine.build(echo, await loadModel(oneClerk));
  const seen = (asked) => JSON.parse(engine.decide(asked).context.restrictions[0]);
  const asking = {
    get amount() {
      engine.decide(request({ amount: 1 }, "other"));
      return 2;
    },
  };
  const contexts = [undefined, {}, { amount: 1.5, é: ["𝔅", null] }, { long: "x".repeat(300_000) }, asking];
  for (const before of contexts) {
    for (const context of contexts) {
      seen(request(before));
      expect(seen(request(context))).toEqual(request(context));
    }
  }
  expect(() => engine.decide(request({ amount: Number.NaN }))).toThrow("context.amount is not a JSON value");
});
