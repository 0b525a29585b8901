import { PastSource } from "../../data-sync/history/past.js";
import { openSource, type SourceOptions } from "../../data-sync/open.js";
import { withPolicyFile } from "../../data-sync/policy-file.js";
import { type GateOptions, policyGate } from "../engine/bundle/gate.js";
import type { Logger } from "../log.js";
import { LiveAuthorizer } from "./live-authorizer.js";

export interface OpenOptions extends SourceOptions, GateOptions {
  /** A bundle file to use and to watch, in place of the source's policy. */
  policy?: string;
  maxStalenessMs?: number;
  logger: Logger;
}

/** Opens a source with its policy file and gate. It may not be ready yet. Under `asOf` it has that moment's clock. */
export async function openAuthorizer(options: OpenOptions): Promise<LiveAuthorizer> {
  const { policy, verificationKey, verificationScope, maxDecisionMs, maxDecisionMiB, maxStalenessMs, ...from } =
    options;
  const { logger } = options;
  const gate = policyGate({ verificationKey, verificationScope, maxDecisionMs, maxDecisionMiB, logger });
  const source = await openSource(from);
  try {
    const followed = policy === undefined ? source : withPolicyFile(source, policy, logger);
    const nowMs = source instanceof PastSource ? source.nowMs : undefined;
    return new LiveAuthorizer(followed, { gate, logger, maxStalenessMs, nowMs });
  } catch (error) {
    await source.close();
    throw error;
  }
}
