import type { Health, LiveAuthorizer } from "../authorizer/live-authorizer.js";
import type { Logger } from "../log.js";
import type { Decider } from "./decisions/decider.js";
import type { Dialect } from "./forward-auth/dialects.js";
import type { RouteTable } from "./forward-auth/route-table.js";
import type { Issuer, TokenVerifier } from "./identity/issuer.js";
import type { Certificate } from "./listener/certificate.js";
import type { Metrics } from "./monitoring/metrics.js";

export interface ForwardAuth {
  dialect: Dialect;
  table: RouteTable;
  verifyToken: TokenVerifier;
}

export interface SidecarSettings {
  host: string;
  /** 0 takes any free port. */
  port: number;
  logger: Logger;
  /** The address at which callers reach the sidecar, where that is not the one it listens on. */
  publicUrl?: string;
  /** What decisions, searches and explanations need as a bearer token. */
  decisionToken?: string;
  /** The operator's bearer token for /admin/v1. */
  adminToken?: string;
  /** The identity providers of users. */
  issuers?: Issuer[];
  /** Checks the JWTs that they give to administrators. */
  verifyToken?: TokenVerifier;
  /** Serves /forward-auth. */
  forwardAuth?: ForwardAuth;
  /** The file that each decision is appended to, or `-` for descriptor 1. */
  decisionLog?: string;
  tls?: Certificate;
  /** How long a client may take to send a whole request. */
  requestTimeoutMs?: number;
  /** How long an idle connection is kept. */
  keepAliveTimeoutMs?: number;
  maxHeaderBytes?: number;
  /** How long it goes on answering, while not ready, once it is told to stop. */
  shutdownDelayMs?: number;
}

/** What routes work with. */
export interface Context {
  readonly authorizer: LiveAuthorizer;
  readonly settings: SidecarSettings;
  /** Decides, counts and logs. Whatever enforces a decision asks this, not the authorizer. */
  readonly decider: Decider;
  readonly metrics: Metrics;
  /** The authorizer's health, with the settings' warnings among its problems. */
  health(): Health;
  /** True from the start of a shutdown: it is not ready. */
  stopping: boolean;
  /** True once the shutdown's delay is over: connections end with their next answer. */
  closing: boolean;
}
