/// <reference path="./compiled-modules.d.ts" />
import { createHash } from "node:crypto";
import { DEFAULT_LIMIT, type DecisionLimit } from "./budget.js";
import { COLLECTIONS } from "./builtins/collections.js";
import type { Builtins } from "./builtins/operands.js";
import { prepareModule } from "./edits/prepare.js";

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

/** The most that restrictions may read of a resource. A filter is exact unless it is the object itself. */
export type ResourceReads = "type" | "owner" | "object";

/** A policy that is ready to be instantiated. */
export interface CompiledPolicy {
  digest: string;
  module: WebAssembly.Module;
  builtins: Builtins;
  /** Whether it may take the ways that are only for speed. The gate compares it with one that may not. */
  shortcuts: boolean;
  /** What is amiss with it, without making it unfit. */
  warnings: string[];
  /** The modules that ship with the package have none: they only look up by key. */
  limit?: DecisionLimit;
  /** Reference data: the JSON of an object, whose keys lie in `data` beside the model. */
  data?: Uint8Array;
  /** The bundle replaces the rule itself, so the indexes can assume nothing about what it allows. */
  hasOwnRule?: boolean;
  /** It reads no record but those that a request names, so a workbench answers as the whole model would. */
  keepsToRequest?: boolean;
  /** Where it is not known, the object. */
  restrictionsRead?: ResourceReads;
}

export function digestOf(bytes: Uint8Array): string {
  return `sha256:${createHash("sha256").update(bytes).digest("hex")}`;
}

/** A deployment's policy, as it comes in a bundle. */
export interface PolicySource
  extends Pick<CompiledPolicy, "limit" | "data" | "hasOwnRule" | "keepsToRequest" | "restrictionsRead"> {
  wasm: Uint8Array;
  /** Names the policy: that of its bundle, where it came in one. */
  digest?: string;
}

/** What the edits and the compiler make of a deployment's module. It can be sent to another thread. */
export type Compiled = Pick<CompiledPolicy, "module" | "shortcuts" | "warnings">;

export async function compileModule(wasm: Uint8Array, shortcuts = true): Promise<Compiled> {
  const { wasm: edited, warnings } = await prepareModule(wasm, { shortcuts, shipped: false });
  return { module: await WebAssembly.compile(edited), shortcuts, warnings };
}

export async function policyOf(source: PolicySource, compiled: Compiled): Promise<CompiledPolicy> {
  const { wasm, digest = digestOf(wasm), limit = DEFAULT_LIMIT, ...traits } = source;
  const { BUILTINS } = await import("./builtins/all.js");
  return { digest, builtins: BUILTINS, limit, ...compiled, ...traits };
}

export async function compilePolicy(source: PolicySource, shortcuts = true): Promise<CompiledPolicy> {
  return policyOf(source, await compileModule(source.wasm, shortcuts));
}

type Shipped = "decision" | "admin";

const SHIPPED: Record<Shipped, () => Promise<{ base64: string }>> = {
  decision: () => import("#compiled/decision"),
  admin: () => import("#compiled/admin"),
};

async function compileShipped(name: Shipped): Promise<CompiledPolicy> {
  const wasm = Buffer.from((await SHIPPED[name]()).base64, "base64");
  const { wasm: edited, warnings } = await prepareModule(wasm, { shortcuts: true, shipped: true });
  const module = await WebAssembly.compile(edited);
  // They need no other builtins, and most processes never load the rest.
  return {
    digest: digestOf(wasm),
    module,
    builtins: COLLECTIONS,
    shortcuts: true,
    warnings,
    keepsToRequest: true,
    restrictionsRead: "type",
  };
}

const shipped = new Map<string, Promise<CompiledPolicy>>();

/** A module from policies/compiled/, by default the one that decides. */
export function builtinPolicy(name: Shipped = "decision"): Promise<CompiledPolicy> {
  const policy = shipped.get(name) ?? compileShipped(name);
  shipped.set(name, policy);
  return policy;
}
