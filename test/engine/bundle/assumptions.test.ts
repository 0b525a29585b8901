import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { readArchive } from "../../../src/engine/bundle/archive.js";
import { brokenAssumption } from "../../../src/engine/bundle/assumptions.js";
import { examine } from "../../../src/engine/bundle/examine.js";
import { policyGate } from "../../../src/engine/bundle/gate.js";
import { PROBE_MODEL } from "../../../src/engine/bundle/probe-cases.js";
import { EditableModule } from "../../../src/engine/edits/editable-module.js";
import { body, local } from "../../../src/engine/edits/instructions.js";
import { prepareModule } from "../../../src/engine/edits/prepare.js";
import { cellsOf } from "../../../src/engine/patches.js";
import { compilePolicy } from "../../../src/engine/policy.js";
import * as structs from "../../../src/engine/wasm/structs.js";
import { silentLogger } from "../../../src/log.js";
import { loadModel } from "../../../src/model/builder.js";
import { packageFile } from "../../../src/package-files.js";
import { repacked } from "../../support/policies.js";

const stored = readFileSync(packageFile("test/engine/bundle/layout-1.tar.gz"));
const wasm = (await readArchive(stored)).get("policy.wasm");
const policy = await compilePolicy({ wasm });

test("a runtime that OPA built meets every assumption", () => expect(brokenAssumption(policy)).toBeUndefined());

/** The sizes of the host's own blocks, and what nothing reads in a value that the host wrote. */
const OF_NO_CONSEQUENCE = /words$|^HOST_STRING|capacity/;
const FIELDS = Object.entries(structs)
  .flatMap(([struct, fields]) => Object.keys(fields).map((field) => `${struct}.${field}`))
  .filter((name) => !OF_NO_CONSEQUENCE.test(name));

test.each(FIELDS)("a runtime is refused if %s is not as the host has it", (name) => {
  const [struct, field] = name.split(".");
  const fields = Object(structs)[struct];
  fields[field]++;
  try {
    let broken;
    try {
      broken = brokenAssumption(policy);
    } catch (error) {
      broken = error.message;
    }
    expect(broken).toEqual(expect.any(String));
  } finally {
    fields[field]--;
  }
});

/** The policy, with one function of the edited module made to return its first operand. */
async function sabotaged(name) {
  const module = new EditableModule((await prepareModule(wasm, { shortcuts: true, shipped: false })).wasm);
  module.replace(module.require(name), body(0, local(0)));
  return { ...policy, module: await WebAssembly.compile(module.bytes()) };
}

test("a builtin whose error is no fault is found", async () => {
  expect(brokenAssumption(await sabotaged("opa_agg_sort"))).toBe("an error of sort is a fault");
});

test("a shortcut that changes an answer is found", async () => {
  const cells = [...cellsOf(await loadModel(PROBE_MODEL))].filter(Boolean);
  const plain = await compilePolicy({ wasm }, false);
  expect(examine(policy, plain, cells)).toBeUndefined();
  expect(examine(await sabotaged("opa_memoize_get"), plain, cells)).toEqual({
    kind: "unfit",
    cause: expect.stringContaining("the engine's shortcuts change its answer"),
  });
});

/** The bundle as a later OPA might build it, with a function under another name. */
function renaming(name) {
  const renamed = Buffer.from(wasm);
  renamed.write("X", renamed.lastIndexOf(String.fromCharCode(name.length) + name) + name.length);
  return renamed;
}

test.each([
  ["opa_regex_match", "it calls the function opa_regex_matcX of OPA's runtime, which this partyscope does not know"],
  ["opa_atof64", 'the edit "numbers" cannot be made: its runtime has no function opa_atof64'],
  [
    "opa_value_compare_set",
    'the edit "order of visits" cannot be made: its runtime has no function opa_value_compare_set',
  ],
])("a runtime without %s is refused by name", async (name, cause) => {
  await expect(policyGate()(await repacked(stored, { "policy.wasm": renaming(name) }))).rejects.toThrow(cause);
});

test("a runtime runs without a shortcut that finds nothing to edit, and the log says so", async () => {
  const logged = [];
  const logger = { ...silentLogger, warn: (_, message) => logged.push(message) };
  await policyGate({ logger })(await repacked(stored, { "policy.wasm": renaming("opa_memoize_get") }));
  expect(logged).toEqual([expect.stringContaining('without the edit "memo array"')]);
});
