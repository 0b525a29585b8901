// Runs OPA's conformance cases on the engine: node scripts/run-conformance.mjs FOLDER [PATTERN]
// FOLDER holds them as JSON, as ComplianceSuite/Tests/RegoComplianceTests/TestData/v1 of open-policy-agent/swift-opa
// does. A case that differs from its file is put to `opa eval`, which has the last word. Run `npm run build` first.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { readArchive } from "../dist/src/engine/bundle/archive.js";
import { buildBundle } from "../dist/src/engine/compiler/build.js";
import { namesBelow, withFolderOf } from "../dist/src/engine/compiler/files.js";
import { Opa } from "../dist/src/engine/compiler/opa.js";
import { Instance } from "../dist/src/engine/instance.js";
import { compilePolicy } from "../dist/src/engine/policy.js";
import { parseJson } from "../dist/src/engine/values/parsing.js";
import { jsonText } from "../dist/src/engine/values/printing.js";
import { bytesOf, textOf } from "../dist/src/engine/values/utf8.js";
import { compare, equal, RegoObject } from "../dist/src/engine/values/value.js";

const [folder, pattern = ""] = process.argv.slice(2);
const opa = await Opa.find();
const FAULT = "a fault";

// Values are read by the engine's own parser, since JSON.parse would round the long numbers.
const read = (json) => parseJson(bytesOf(json));
const written = (value) => (value === undefined ? undefined : textOf(jsonText(value)));

/** The case's query as a rule that lists its results in the order in which they are found. */
function filesOf(test) {
  const query = textOf(test.get("query"));
  const bound = test.get("want_result")?.[0]?.keys ?? [...new Set(query.match(/\b[x-z]\b(?![."(])/g))];
  const term = test.get("input_term");
  const body = `[{${bound.map((name) => `"${name}": ${name}`)}} | ${query}]`;
  const rule = `results := found if { found := ${body}${term ? ` with input as ${textOf(term)}` : ""} }`;
  const modules = (test.get("modules") ?? []).map((text, place) => [`test-${place}.rego`, textOf(text)]);
  return { ...Object.fromEntries(modules), "query.rego": `package conformance\n${rule}` };
}

async function inEngine(test) {
  let instance;
  try {
    const files = await readArchive(await buildBundle(opa, filesOf(test), { entrypoints: ["conformance/results"] }));
    const data = test.get("data") instanceof RegoObject ? Buffer.from(written(test.get("data"))) : undefined;
    instance = new Instance(await compilePolicy({ wasm: files.get("policy.wasm"), data, hasOwnRule: true }));
  } catch (error) {
    return { cannotRun: `not compiled: ${error.message.replace(/\s+/g, " ").slice(0, 200)}` };
  }
  if (instance.lackingBuiltins.length > 0) return { cannotRun: `refused: ${instance.lackingBuiltins.sort()[0]}` };
  try {
    return {
      answer: read(instance.evaluate("conformance/results", written(test.get("input")) ?? null))[0].get("result"),
    };
  } catch (error) {
    return { answer: FAULT, cause: error.message };
  }
}

function inOpa(test) {
  const given = ["data", "input"].filter((name) => test.get(name) !== undefined);
  const files = {
    ...filesOf(test),
    ...Object.fromEntries(given.map((name) => [`${name}.json`, written(test.get(name))])),
  };
  const args = Object.keys(files).map((name) => (name === "input.json" ? `--input=${name}` : `--data=${name}`));
  return withFolderOf(files, async (cwd) => {
    const { status, stdout } = await opa.run(
      "eval",
      ["--strict-builtin-errors", ...args, "data.conformance.results"],
      cwd,
    );
    return status === 0 ? read(stdout).get("result")[0].get("expressions")[0].get("value") : FAULT;
  });
}

/** Where a case says so, its file lists the items of a result in no order. */
function isExpected(test, answer) {
  if (test.get("want_error") ?? test.get("want_error_code")) return answer === FAULT;
  const sorted = (row) =>
    new RegoObject(row.entries.map(([name, value]) => [name, Array.isArray(value) ? value.toSorted(compare) : value]));
  const wanted = test.get("want_result") ?? [];
  return equal(answer, test.get("sort_bindings") ? wanted.map(sorted) : wanted);
}

const counts = {};
for (const name of await namesBelow(folder)) {
  if (!new RegExp(pattern).test(name)) continue;
  for (const test of read(readFileSync(join(folder, name), "utf8")).get("cases")) {
    const { cannotRun, answer, cause } = await inEngine(test);
    let outcome = cannotRun?.split(":")[0] ?? "as the case expects";
    let detail = cannotRun;
    if (!cannotRun && !isExpected(test, answer)) {
      const opas = await inOpa(test);
      const agreed =
        answer === FAULT ? "a fault, as opa eval has an error" : "not as the case expects, but as opa eval";
      outcome = equal(opas, answer) ? agreed : "DIFFERS";
      detail = `${outcome}: ${cause ?? written(answer)}${outcome === agreed ? "" : `; opa eval gives ${written(opas)}`}`;
    }
    counts[outcome] = (counts[outcome] ?? 0) + 1;
    if (detail) console.log(`${name}: ${textOf(test.get("note"))}: ${detail}`);
  }
}
console.log(`With OPA ${opa.version}:`, counts);
