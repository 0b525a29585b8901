import { expect, test } from "vitest";
import { readArchive } from "../../../src/engine/bundle/archive.js";
import { WASM } from "../../../src/engine/bundle/manifest.js";
import { buildBundle } from "../../../src/engine/compiler/build.js";
import { instructionsOf, OPCODE } from "../../../src/engine/edits/code.js";
import { EditableModule } from "../../../src/engine/edits/editable-module.js";
import { prepareModule } from "../../../src/engine/edits/prepare.js";
import { Instance, resultOf } from "../../../src/engine/instance.js";
import { compilePolicy } from "../../../src/engine/policy.js";
import { opa } from "../../support/policies.js";

const ALPHABET = "abcdefghijklmnopqrstuvwxyz0123456789";
const KEYS = [...[0, 1, 2, 3, 4, 5, 7, 8, 9, 32, 33].map((length) => ALPHABET.slice(0, length)), "é", "😀😀"];
/** Each differs from a key in one character. */
const NEAR_KEYS = KEYS.flatMap((key) => [...key].map((_, at, all) => all.with(at, "X").join("")));
const MANY_KEYS = Array.from({ length: 300 }, (_, index) => `key ${index}`);

const lookups = (name, root, keys) =>
  keys.map((key) => `${name}[${JSON.stringify(key)}] := ${root}[${JSON.stringify(key)}]`).join("\n\n");

const REGO = `package quick

import rego.v1

${lookups("in_input", "input", KEYS)}

${lookups("in_data", "data.model.value", KEYS)}

${lookups("many", "input", MANY_KEYS)}

in_set if {item | some item in input}.abcd

fixed := input.abcd

as_index := [data.model.value["1"], [item | item := input["1"]]]

items := [[item | item := input.list[index]] | some index in input.indexes]

visits := [[index, item] | some index, item in input]

pairs := [[second, first] | some [first, second] in array.concat(input, [{1, 2}])]
`;
const entrypoints = ["in_input", "in_data", "many", "in_set", "fixed", "as_index", "items", "visits", "pairs"];
const bundle = await buildBundle(
  opa,
  { "quick.rego": REGO },
  { entrypoints: entrypoints.map((name) => `quick/${name}`) },
);
const wasm = (await readArchive(bundle)).get(WASM);
const instance = new Instance(await compilePolicy({ wasm, hasOwnRule: true }));

const askText = (name, json) => resultOf(instance.evaluate(`quick/${name}`, json), name);
function ask(name, value) {
  instance.patch([{ path: ["model", "value"], value }]);
  return askText(name, JSON.stringify(value));
}
const objectOf = (keys) => Object.fromEntries(keys.map((key, index) => [key, index]));

test.each(["in_input", "in_data"])("a key that a rule writes out finds its own entry and no other: %s", (name) => {
  for (const key of KEYS) expect(ask(name, { [key]: 1 })).toEqual({ [key]: 1 });
  for (const key of NEAR_KEYS) expect(ask(name, { [key]: 1 })).toEqual({});
  expect(ask(name, objectOf([...KEYS, ...NEAR_KEYS]))).toEqual(objectOf(KEYS));
  for (const other of [KEYS, "abcd", 4, null]) expect(ask(name, other)).toEqual({});
});

test("such a key is also found in a set, on a path through stored data, and among very many", () => {
  expect(ask("in_set", ["abcd"])).toBe(true);
  expect(ask("as_index", ["first", "second"])).toEqual(["second", []]);
  expect(ask("many", objectOf(MANY_KEYS))).toEqual(objectOf(MANY_KEYS));
});

test("a missing input has no keys and no items", () => {
  expect([askText("in_input", null), askText("visits", null)]).toEqual([{}, []]);
});

test("an array has an item at each of its indexes, and at nothing else", () => {
  const indexes = '[0, 1, 1.0, 2, -1, 4294967296, -4294967295, 0.5, "1", null, true, [0]]';
  expect(askText("items", `{"list": ["a", "b"], "indexes": ${indexes}}`)).toEqual([
    ["a"],
    ["b"],
    ["b"],
    ...Array(9).fill([]),
  ]);
});

test("each item of an array is visited once, in order", () => {
  for (const list of [[], [false], ["b", null, "a", "b"], MANY_KEYS]) {
    expect(ask("visits", list)).toEqual([...list.entries()]);
  }
});

test("a pattern of two matches only an array of two", () => {
  expect(ask("pairs", [[], [1], [1, 2], [1, 2, 3], "ab", { 0: 1, 1: 2 }, 2, [false, null]])).toEqual([
    [2, 1],
    [null, false],
  ]);
});

test("the edits find what they look for in this OPA's code", async () => {
  const callsIn = async (shortcuts) => {
    const module = new EditableModule((await prepareModule(wasm, { shortcuts, shipped: false })).wasm);
    const calls = (rule, name) =>
      instructionsOf(module, module.require(`g0.data.quick.${rule}`)).some(
        ({ opcode, operand }) => opcode === OPCODE.call && operand === module.require(name),
      );
    return [calls("pairs", "opa_number_size"), calls("fixed", "opa_value_get")];
  };
  expect(await callsIn(false)).toEqual([true, true]);
  expect(await callsIn(true)).toEqual([false, false]);
});
