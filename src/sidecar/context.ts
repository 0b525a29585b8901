import type { LiveAuthorizer } from "../authorizer/live-authorizer.js";
import type { Logger } from "../log.js";
import type { Decider } from "./decisions/decider.js";
import type { Dialect } from "./forward-auth/dialects.js";
import type { RouteTable } from "./forward-auth/route-table.js";
import type { TokenVerifier } from "./identity/jwt.js";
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
  /** Checks the JWTs of users. */
  verifyToken?: TokenVerifier;
  /** Serves /forward-auth. */
  forwardAuth?: ForwardAuth;
  /** The file that each decision is appended to. */
  decisionLog?: string;
  /** PEM text. */
  tls?: { cert: string; key: string };
  /** How long a client may take to send a whole request. */
  requestTimeoutMs?: number;
}

/** What routes work with. */
export interface Context {
  readonly authorizer: LiveAuthorizer;
  readonly settings: SidecarSettings;
  /** Decides, counts and logs. Whatever enforces a decision asks this, not the authorizer. */
  readonly decider: Decider;
  readonly metrics: Metrics;
  /** Without a trailing slash. */
  readonly publicUrl: string;
  /** True from the start of a shutdown. */
  stopping: boolean;
}
