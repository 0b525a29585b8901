import { badUsage } from "../../errors.js";
import type { Logger } from "../../log.js";
import { DEFAULT_LIMIT } from "../budget.js";
import type { CompiledPolicy } from "../policy.js";
import { readVerificationKey } from "./keys.js";

export interface GateOptions {
  /** The path of a public key or a shared secret. With it, only bundles that it verifies pass. */
  verificationKey?: string;
  /** The `scope` that a signature must state. Without it, a signature must state none. */
  verificationScope?: string;
  /** How long one decision may take under a bundle. */
  maxDecisionMs?: number;
  /** How much memory one decision may take under a bundle. */
  maxDecisionMiB?: number;
  logger?: Logger;
}

/**
 * What a bundle must pass before it decides anything. A key that cannot be used fails here, at once; a bundle fails
 * with `policy_rejected`. The checks load only when a bundle comes, since most processes never meet one.
 */
export function policyGate(options: GateOptions = {}): (bundle: Uint8Array) => Promise<CompiledPolicy> {
  const { verificationKey, verificationScope: scope, logger } = options;
  if (scope !== undefined && verificationKey === undefined)
    throw badUsage("A verification scope needs a verification key");
  const key = verificationKey === undefined ? undefined : readVerificationKey(verificationKey);
  const { maxDecisionMs: ms = DEFAULT_LIMIT.ms, maxDecisionMiB: memoryMiB = DEFAULT_LIMIT.memoryMiB } = options;
  return async (bundle) => {
    const { admit } = await import("./admit.js");
    const policy = await admit(bundle, { key, scope, limit: { ms, memoryMiB } });
    for (const warning of policy.warnings) logger?.warn({ digest: policy.digest }, warning);
    return policy;
  };
}
