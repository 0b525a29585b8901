import fc from "fast-check";
import { expect, test } from "vitest";
import { readArchive } from "../../../src/engine/bundle/archive.js";
import { WASM } from "../../../src/engine/bundle/manifest.js";
import { buildBundle } from "../../../src/engine/compiler/build.js";
import { Instance, resultOf } from "../../../src/engine/instance.js";
import { compilePolicy } from "../../../src/engine/policy.js";
import { opa } from "../../support/policies.js";

// The host writes `data` itself, while OPA parses `input`. Rego must not be able to tell them apart.
const REGO = `package mirror

import rego.v1

everything := data.model

written := facts(data.model.value)

parsed := facts(input)

facts(value) := {
	"same": [value == input, count({value, input}), [v | v := {input: 1}[value]]],
	"walked": {[path, type_name(part), part] | walk(value, [path, part])},
	"found": {path | walk(input, [path, part]); object.get({"v": value}, array.concat(["v"], path), "missing") == part},
	"merged": {object.union(part, {"a": 1, "more": 2}) | walk(value, [_, part]); is_object(part)},
	"removed": {object.remove(part, ["a"]) | walk(value, [_, part]); is_object(part)},
	"joined": {array.concat(part, sort(part)) | walk(value, [_, part]); is_array(part)},
	"sums": {[part + 1, part < 1, part == 2147483647] | walk(value, [_, part]); is_number(part)},
	"texts": {[count(part), concat("/", [part, part])] | walk(value, [_, part]); is_string(part)},
}

after_long_text := {"decision": answer} if {
	text := concat("/", [input.subject.id, input.action.name])
	answer := endswith(text, "y")
}

as_keys := [{1: "one", "1": "text", true: "yes", null: "none", [1]: "list"}[key] | some key in input]
`;
const entrypoints = ["everything", "written", "parsed", "as_keys", "after_long_text"].map((name) => `mirror/${name}`);
const wasm = (await readArchive(await buildBundle(opa, { "mirror.rego": REGO }, { entrypoints }))).get(WASM);
const source = { wasm, hasOwnRule: true };
const [edited, plain] = [await compilePolicy(source), await compilePolicy(source, false)];

const ask = (instance, name, input = null) =>
  resultOf(instance.evaluate(`mirror/${name}`, JSON.stringify(input)), name);
const sorted = (value) =>
  JSON.stringify(value, (_, part) => (part?.constructor === Object ? Object.entries(part).sort() : part));

const key = fc.oneof(
  fc.constantFrom("a", "b", "", "__proto__", "1", "abcd", "abcde", "abcdefgh", "abcdefgX", "é", "😀"),
  fc.string({ unit: "grapheme", maxLength: 6 }),
);
const number = fc.oneof(fc.integer(), fc.constantFrom(2 ** 31, -(2 ** 31) - 1, 2 ** 53, 1.5, -0.25, 1e21, 1e-7));
const { json } = fc.letrec((tie) => ({
  json: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(key, number, fc.constantFrom(true, false, null, "x".repeat(3000))),
    fc.array(tie("json"), { maxLength: 5 }),
    fc.array(fc.tuple(key, tie("json")), { maxLength: 12 }).map(Object.fromEntries),
  ),
}));

test("a value that the host wrote behaves as one that OPA parsed, with or without the shortcuts", () => {
  const [ours, theirs] = [new Instance(edited), new Instance(plain)];
  const property = fc.property(json, (value) => {
    const expected = ask(theirs, "parsed", value);
    for (const instance of [ours, theirs]) {
      instance.patch([{ path: ["model", "value"], value }]);
      expect(ask(instance, "written", value)).toEqual(expected);
    }
  });
  fc.assert(property, { seed: 554, numRuns: 150 });
});

test("a key that is not a string still finds its own entry", () => {
  expect(ask(new Instance(edited), "as_keys", [1, "1", true, null, [1], "true"])).toEqual([
    "one",
    "text",
    "yes",
    "none",
    "list",
  ]);
});

test("after any run of patches the data is what a plain map holds, and removing it frees its memory", () => {
  const instance = new Instance(edited);
  const step = fc.tuple(key, key, fc.option(json, { nil: undefined, freq: 3 }));
  const property = fc.property(fc.array(step, { minLength: 1, maxLength: 200, size: "max" }), (steps) => {
    const expected = new Map();
    for (const [outer, inner, value] of steps) {
      if (value === undefined) expected.get(outer)?.delete(inner);
      else expected.set(outer, (expected.get(outer) ?? new Map()).set(inner, value));
    }
    const patches = steps.map(([outer, inner, value]) => ({ path: ["model", outer, inner], value }));
    const apply = () => instance.patch([{ path: ["model"], value: {} }, ...patches]);
    apply();
    const held = Object.fromEntries([...expected].map(([outer, inner]) => [outer, Object.fromEntries(inner)]));
    expect(sorted(ask(instance, "everything"))).toBe(sorted(held));
    apply();
    const settled = instance.heapBytes;
    apply();
    expect(instance.heapBytes).toBe(settled);
  });
  fc.assert(property, { seed: 554, numRuns: 25 });
});

test("a remembered answer is never given for another, wherever a long string has left the allocator", () => {
  const instance = new Instance(edited);
  for (let length = 55; length < 250; length++) {
    for (const name of ["y", "n"]) {
      const subject = { type: "user", id: "x".repeat(length) };
      const answer = instance.ask("mirror/after_long_text", { subject, action: { name }, resource: subject });
      expect(resultOf(answer, ""), `${length}`).toEqual({ decision: name === "y" });
    }
  }
});
