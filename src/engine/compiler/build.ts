import { readFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { PartyscopeError } from "../../errors.js";
import { readArchive } from "../bundle/archive.js";
import { signingAlgorithm } from "../bundle/keys.js";
import { MANIFEST, manifestFor, WASM } from "../bundle/manifest.js";
import type { ResourceReads } from "../policy.js";
import { type Files, withFolderOf, withoutTests } from "./files.js";
import { MODULES, regoOf, type ShippedModule } from "./modules.js";
import type { Opa, OpaOutput } from "./opa.js";

const OUTPUT = "bundle.tar.gz";
const CLAIMS = "claims.json";

export interface BuildOptions {
  /** The path of a private key or a shared secret. */
  signingKey?: string;
  /** What the signature states as its `scope`. */
  signingScope?: string;
  entrypoints?: string[];
  /** Data files, by their paths from the root of `data`. */
  data?: Files;
  /** Compiles the tests too. Such a bundle is only for running them, and carries no sources. */
  withTests?: boolean;
  /** For the manifest. */
  restrictionsRead?: ResourceReads;
}

export function compileFailure({ stdout, stderr }: OpaOutput): PartyscopeError {
  const cause = `${stdout}${stderr}`.trim().replace(/^error: (load error: |bundle \.: )*/, "");
  return new PartyscopeError("invalid_policy", `The policy does not compile: ${cause}`);
}

/** An OPA WASM bundle of the given Rego. Nothing here judges what it allows: the gate does. */
export async function buildBundle(opa: Opa, rego: Files, options: BuildOptions = {}): Promise<Uint8Array> {
  const { signingKey, signingScope, data, withTests, entrypoints = MODULES.decision.entrypoints } = options;
  const sources = withTests ? rego : withoutTests(rego);
  const args = ["--target=wasm", `--output=${OUTPUT}`, ...entrypoints.map((name) => `--entrypoint=${name}`)];
  if (signingKey !== undefined) {
    args.push(`--signing-key=${resolve(signingKey)}`, `--signing-alg=${signingAlgorithm(signingKey)}`);
  }
  const files: Files = {
    ...sources,
    ...data,
    [MANIFEST]: manifestFor(withTests ? undefined : sources, options.restrictionsRead),
  };
  if (signingScope !== undefined) {
    args.push(`--claims-file=${CLAIMS}`);
    files[CLAIMS] = JSON.stringify({ scope: signingScope });
  }
  return withFolderOf(files, async (folder) => {
    const output = await opa.run("build", [...args, "--bundle", "."], folder);
    if (output.status !== 0) throw compileFailure(output);
    return readFile(join(folder, OUTPUT));
  });
}

/** The bare WASM of a module that ships with the package. */
export async function buildModule(opa: Opa, module: ShippedModule): Promise<Uint8Array> {
  const bundle = await buildBundle(opa, await regoOf(module), { entrypoints: module.entrypoints });
  return (await readArchive(bundle)).get(WASM) as Uint8Array;
}
