import { packageFile } from "../../package-files.js";
import { ADMIN_ENTRYPOINTS, digestOf, ENTRYPOINTS } from "../policy.js";
import { type Files, readRego, withoutTests } from "./files.js";

export interface ShippedModule {
  /** Under policies/. */
  folders: string[];
  entrypoints: string[];
}

/** What is compiled to policies/compiled/NAME.wasm. */
export const MODULES = {
  decision: { folders: ["partyscope"], entrypoints: Object.values(ENTRYPOINTS) },
  admin: { folders: ["partyscope", "admin"], entrypoints: Object.values(ADMIN_ENTRYPOINTS) },
} satisfies Record<string, ShippedModule>;

/** A module's Rego, with its tests. */
export async function regoOf({ folders }: ShippedModule): Promise<Files> {
  const read = await Promise.all(folders.map((folder) => readRego(packageFile("policies", folder), folder)));
  return Object.assign({}, ...read);
}

/** Stands for all that a module is compiled from. Two versions of OPA make different bytes of the same sources. */
export async function sourcesDigest(module: ShippedModule): Promise<string> {
  return digestOf(Buffer.from(JSON.stringify([module.entrypoints, withoutTests(await regoOf(module))])));
}
