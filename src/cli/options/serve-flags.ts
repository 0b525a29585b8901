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
  jwks?: string;
  issuer?: string;
  audience?: string;
  routes?: string;
  decisionLog?: string;
  logLevel: string;
}
