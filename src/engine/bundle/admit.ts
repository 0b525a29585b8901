import { messageOf } from "../../errors.js";
import { type CompiledPolicy, compilePolicy, digestOf } from "../policy.js";
import { readArchive } from "./archive.js";
import type { Key } from "./keys.js";
import { hasOwnRule, WASM, wasmOf } from "./manifest.js";
import { probe } from "./probe.js";
import { rejection } from "./rejection.js";
import { verifySignature } from "./signature.js";
import { withStrictBuiltins } from "./strict-builtins.js";

/** Checks all that can be checked without running the bundle's code, and compiles it. */
export async function unpack(bundle: Uint8Array, key?: Key): Promise<CompiledPolicy> {
  const files = await readArchive(bundle);
  if (key) await verifySignature(files, key);
  const wasm = wasmOf(files);
  try {
    return { ...(await compilePolicy(withStrictBuiltins(wasm), digestOf(bundle))), hasOwnRule: hasOwnRule(files) };
  } catch (error) {
    throw rejection(`its ${WASM} cannot be used: ${messageOf(error)}`);
  }
}

export async function admit(bundle: Uint8Array, key?: Key): Promise<CompiledPolicy> {
  const policy = await unpack(bundle, key);
  const finding = await probe(policy);
  if (finding) throw rejection(finding.cause);
  return policy;
}
