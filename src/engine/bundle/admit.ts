import { messageOf } from "../../errors.js";
import type { DecisionLimit } from "../budget.js";
import { type CompiledPolicy, compilePolicy, digestOf, type PolicySource } from "../policy.js";
import { readArchive } from "./archive.js";
import type { Key } from "./keys.js";
import { hasOwnRule, readsAnyRecord, restrictionsReadIn, unusableModule, wasmOf } from "./manifest.js";
import { probe } from "./probe.js";
import { referenceDataOf } from "./reference-data.js";
import { rejection } from "./rejection.js";
import { verifySignature } from "./signature.js";

export interface Terms {
  key?: Key;
  /** The scope that the signature must state. By default it must state none. */
  scope?: string;
  limit?: DecisionLimit;
}

/** Checks all that can be checked without its module. */
export async function sourceIn(bundle: Uint8Array, { key, scope, limit }: Terms = {}): Promise<PolicySource> {
  const files = await readArchive(bundle);
  if (key) await verifySignature(files, key, scope);
  const [wasm, data] = [wasmOf(files), referenceDataOf(files)?.json];
  return {
    wasm,
    data,
    limit,
    digest: digestOf(bundle),
    hasOwnRule: hasOwnRule(files),
    keepsToRequest: !readsAnyRecord(files),
    restrictionsRead: restrictionsReadIn(files),
  };
}

/** Compiles a bundle without running its code. */
export async function unpack(bundle: Uint8Array, terms?: Terms): Promise<CompiledPolicy> {
  return compilePolicy(await sourceIn(bundle, terms)).catch((error) =>
    Promise.reject(unusableModule(messageOf(error))),
  );
}

export async function admit(bundle: Uint8Array, terms?: Terms): Promise<CompiledPolicy> {
  const { policy, finding } = await probe(await sourceIn(bundle, terms));
  if (finding) throw rejection(finding.cause);
  return policy;
}
