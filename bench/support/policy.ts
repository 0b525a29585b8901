import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { currentOpa } from "../peers/opa.js";
import { scratchPath } from "./run.js";
import { partyscope } from "./sidecar.js";

/** The path of a bundle of the built-in policy with these restrictions. */
export async function buildPolicy(restrictions: string): Promise<string> {
  const [folder, bundle] = [scratchPath("restrictions"), scratchPath("policy.tar.gz")];
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "restrictions.rego"), restrictions);
  await partyscope(["policy", "build", folder, "-o", bundle], { env: { OPA_BIN: currentOpa().path } });
  return bundle;
}
