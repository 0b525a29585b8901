import type { CompiledPolicy } from "../policy.js";
import { readVerificationKey } from "./keys.js";

export interface GateOptions {
  /** The path of a public key or a shared secret. With it, only bundles that it verifies pass. */
  verificationKey?: string;
}

/**
 * What a bundle must pass before it decides anything. A key that cannot be used fails here, at once; a bundle fails
 * with `policy_rejected`. The checks load only when a bundle comes, since most processes never meet one.
 */
export function policyGate({ verificationKey }: GateOptions = {}): (bundle: Uint8Array) => Promise<CompiledPolicy> {
  const key = verificationKey === undefined ? undefined : readVerificationKey(verificationKey);
  return async (bundle) => {
    const { admit } = await import("./admit.js");
    return admit(bundle, key);
  };
}
