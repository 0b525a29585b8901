/** Every error code, with the HTTP status that reports it. Codes are stable; messages are for people. */
const STATUS_BY_CODE = {
  bad_request: 400,
  bad_usage: 400,
  bad_page_token: 400,
  bad_revision: 400,
  malformed_changes: 400,
  too_deep: 400,
  too_many_evaluations: 400,
  page_too_large: 400,
  unauthenticated: 401,
  not_permitted: 403,
  not_found: 404,
  method_not_allowed: 405,
  request_timeout: 408,
  revision_mismatch: 409,
  preview_outdated: 409,
  read_only: 409,
  sync_conflict: 409,
  store_locked: 409,
  too_many_pending: 409,
  too_many_removals: 409,
  histories_diverge: 409,
  filter_not_exact: 409,
  body_too_large: 413,
  invalid_model: 422,
  unreadable_file: 422,
  idempotency_key_reused: 422,
  invalid_policy: 422,
  policy_rejected: 422,
  over_budget: 422,
  too_many_requests: 429,
  compiler_unavailable: 500,
  headers_too_large: 431,
  engine_fault: 500,
  internal_error: 500,
  store_damaged: 500,
  unsupported_format: 500,
  closed: 503,
  not_ready: 503,
  stale: 503,
  revision_unavailable: 503,
  store_unavailable: 503,
  sidecar_unavailable: 503,
  outcome_unknown: 503,
  keys_unavailable: 503,
  feed_unavailable: 503,
} as const;

export type ErrorCode = keyof typeof STATUS_BY_CODE;

export const ERROR_CODES = Object.keys(STATUS_BY_CODE) as ErrorCode[];

export function isErrorCode(code: unknown): code is ErrorCode {
  return typeof code === "string" && Object.hasOwn(STATUS_BY_CODE, code);
}

/** One cause of a refusal, and where it is. */
export interface Problem {
  /** The way to the value in its document, such as `["grants", 3, "deny"]`. */
  path: (string | number)[];
  message: string;
  /** The record in words, such as `user "bank1.clerk"`. */
  record?: string;
  /** The place in a file, such as `access.yaml:12:5`. */
  location?: string;
}

/** Anything that partyscope refuses or cannot do. Tell the cases apart by `code`. */
export class PartyscopeError extends Error {
  override readonly name = "PartyscopeError";
  readonly code: ErrorCode;
  readonly problems: Problem[];
  /** For `not_permitted`: the rule that refused. */
  declare readonly reason?: string;

  constructor(
    code: ErrorCode,
    message: string,
    options: { problems?: Problem[]; reason?: string; cause?: unknown } = {},
  ) {
    super(message, "cause" in options ? { cause: options.cause } : undefined);
    this.code = code;
    this.problems = options.problems ?? [];
    if (options.reason !== undefined) this.reason = options.reason;
  }

  /** The HTTP status that reports this error. */
  get status(): number {
    return STATUS_BY_CODE[this.code];
  }
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is PartyscopeError {
  return error instanceof PartyscopeError && codes.includes(error.code);
}

/** The text of anything thrown: the WASM SDK throws bare strings and plain objects. */
export function messageOf(thrown: unknown): string {
  return typeof thrown === "object" && thrown !== null && "message" in thrown ? String(thrown.message) : String(thrown);
}

/** A database URL that is given in the wrong place is quoted back as a path or an option. */
export function withoutPasswords(text: string): string {
  return text
    .replace(/((?:rediss?(?:\+\w+)?|postgres(?:ql)?):\/+)\S*@/gi, "$1***@")
    .replace(/([?&]\w*password=)[^&\s"]+/gi, "$1***");
}

export function badUsage(message: string): PartyscopeError {
  return new PartyscopeError("bad_usage", message);
}

export function badRequest(message: string): PartyscopeError {
  return new PartyscopeError("bad_request", message);
}
