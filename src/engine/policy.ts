import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { setImmediate } from "node:timers/promises";
import { packageFile } from "../package-files.js";
import { withMemoArray } from "./wasm/memo-array.js";
import { withQuickLookup } from "./wasm/quick-lookup.js";
import { exportStackPointer } from "./wasm/stack-pointer.js";

/** What a decision module must offer. */
export const ENTRYPOINTS = {
  decision: "partyscope/decision",
  allow: "partyscope/allow",
  inDataScope: "partyscope/in_data_scope",
  explanation: "partyscope/explanation/report",
} as const;

/** What the module of the administration rules offers. */
export const ADMIN_ENTRYPOINTS = {
  authority: "admin/authority/verdict",
  visible: "admin/sight/visible",
  pending: "admin/pending/verdict",
  dormancy: "admin/dormancy/reason",
  reaches: "admin/cascade/reaches",
  guarded: "admin/cascade/guarded",
  exposed: "admin/cascade/exposed",
} as const;

/** A policy that is ready to be instantiated. */
export interface CompiledPolicy {
  digest: string;
  module: WebAssembly.Module;
  /** The bundle replaces the rule itself, so the indexes can assume nothing about what it allows. */
  hasOwnRule?: boolean;
}

export function digestOf(bytes: Uint8Array): string {
  return `sha256:${createHash("sha256").update(bytes).digest("hex")}`;
}

/** `digest` names the policy: that of its bundle, where it came in one. */
export async function compilePolicy(wasm: Uint8Array, digest: string = digestOf(wasm)): Promise<CompiledPolicy> {
  let edited = wasm;
  for (const edit of [withMemoArray, withQuickLookup]) {
    // Each takes some milliseconds, and decisions may be waiting.
    await setImmediate();
    edited = edit(edited);
  }
  return { digest, module: await WebAssembly.compile(exportStackPointer(edited)) };
}

const shipped = new Map<string, Promise<CompiledPolicy>>();

/** A module from policies/compiled/, by default the one that decides. */
export function builtinPolicy(name = "decision"): Promise<CompiledPolicy> {
  const policy = shipped.get(name) ?? compilePolicy(readFileSync(packageFile("policies", "compiled", `${name}.wasm`)));
  shipped.set(name, policy);
  return policy;
}
