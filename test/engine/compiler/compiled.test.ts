import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { buildModule } from "../../../src/engine/compiler/build.js";
import { MODULES, sourcesDigest } from "../../../src/engine/compiler/modules.js";
import { Opa } from "../../../src/engine/compiler/opa.js";
import { digestOf } from "../../../src/engine/policy.js";
import { packageFile } from "../../../src/package-files.js";

const opa = await Opa.find();
const compiled = (name) => readFileSync(packageFile("policies/compiled", name));
const ADVICE = "Out of date: run `make policy`";

test.each(Object.entries(MODULES))("the committed %s module is that of its sources", async (name, module) => {
  const note = JSON.parse(compiled(`${name}.json`).toString());
  expect(note.sources, ADVICE).toBe(await sourcesDigest(module));
  expect(note.module, ADVICE).toBe(digestOf(compiled(`${name}.wasm`)));
  // Any OPA must compile the sources. Only the same version gives the same bytes.
  const rebuilt = digestOf(await buildModule(opa, module));
  if (opa.version === note.opa) expect(rebuilt, ADVICE).toBe(note.module);
});

test("every committed module is in the table that rebuilds them", () => {
  const expected = Object.keys(MODULES).flatMap((name) => [`${name}.json`, `${name}.wasm`]);
  expect(readdirSync(packageFile("policies/compiled")).sort()).toEqual(expected.sort());
});
