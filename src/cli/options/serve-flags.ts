import type { SourceFlags } from "./source-options.js";

export interface ServeFlags extends SourceFlags {
  host: string;
  port: number;
  publicUrl?: string;
  tlsCert?: string;
  tlsKey?: string;
  allowUnauthenticatedDecisions?: boolean;
  /** In milliseconds. */
  maxStaleness?: number;
  policy?: string;
  verificationKey?: string;
  /** In milliseconds. */
  shutdownDelay?: number;
  /** In milliseconds. */
  keepAliveTimeout?: number;
  maxHeaderSize?: number;
  identity?: string;
  verificationScope?: string;
  /** In milliseconds. */
  maxDecisionTime?: number;
  /** In MiB. */
  maxDecisionMemory?: number;
  jwks?: string;
  issuer?: string;
  audience?: string;
  userClaim?: string;
  audienceClaim?: string;
  tokenType?: string;
  consoleClientId?: string;
  consoleScope?: string;
  acceptBoundTokens?: boolean;
  routes?: string;
  decisionLog?: string;
  logLevel: string;
  /** The flags that take one value and were given more than once. */
  repeated: string[];
}
