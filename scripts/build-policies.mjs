// Compiles policies/ to policies/compiled/, with a note beside each module of what it was made from.
// Run `npm run build` first.
import { writeFileSync } from "node:fs";
import { buildModule } from "../dist/src/engine/compiler/build.js";
import { MODULES, sourcesDigest } from "../dist/src/engine/compiler/modules.js";
import { CURRENT_OPA, Opa } from "../dist/src/engine/compiler/opa.js";
import { digestOf } from "../dist/src/engine/policy.js";
import { packageFile } from "../dist/src/package-files.js";

try {
  const opa = await Opa.find();
  if (opa.version !== CURRENT_OPA) console.error(`This is OPA ${opa.version}. Commit modules built by ${CURRENT_OPA}.`);
  for (const [name, module] of Object.entries(MODULES)) {
    const wasm = await buildModule(opa, module);
    const note = { opa: opa.version, sources: await sourcesDigest(module), module: digestOf(wasm) };
    writeFileSync(packageFile("policies", "compiled", `${name}.wasm`), wasm);
    writeFileSync(packageFile("policies", "compiled", `${name}.json`), `${JSON.stringify(note, null, 2)}\n`);
    console.error(`policies/compiled/${name}.wasm: ${wasm.length} bytes`);
  }
  await import("./embed-policies.mjs");
} catch (error) {
  console.error(error.message);
  process.exitCode = 2;
}
