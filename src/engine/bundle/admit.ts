import { messageOf } from "../../errors.js";
import type { DecisionLimit } from "../budget.js";
import { type CompiledPolicy, compilePolicy, digestOf, type PolicySource } from "../policy.js";
import { readArchive } from "./archive.js";
import type { Key } from "./keys.js";
import { hasOwnRule, readsAnyRecord, restrictionsReadIn, WASM, wasmOf } from "./manifest.js";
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

/** Checks all that can be checked without running the bundle's code, and compiles it. */
export async function unpack(
  bundle: Uint8Array,
  { key, scope, limit }: Terms = {},
): Promise<{ source: PolicySource; policy: CompiledPolicy }> {
  const files = await readArchive(bundle);
  if (key) await verifySignature(files, key, scope);
  const [wasm, data] = [wasmOf(files), referenceDataOf(files)?.json];
  const source = {
    wasm,
    data,
    limit,
    digest: digestOf(bundle),
    hasOwnRule: hasOwnRule(files),
    keepsToRequest: !readsAnyRecord(files),
    restrictionsRead: restrictionsReadIn(files),
  };
  try {
    return { source, policy: await compilePolicy(source) };
  } catch (error) {
    throw rejection(`its ${WASM} cannot be used: ${messageOf(error)}`);
  }
}

export async function admit(bundle: Uint8Array, terms?: Terms): Promise<CompiledPolicy> {
  const { source, policy } = await unpack(bundle, terms);
  const finding = await probe(source, policy);
  if (finding) throw rejection(finding.cause);
  return policy;
}
