import { STATUS_CODES } from "node:http";
import { Type } from "@sinclair/typebox";
import { messageOf, PartyscopeError } from "../../errors.js";
import type { Logger } from "../../log.js";
import type { Reply } from "./reply.js";

const PROBLEM_TYPE = "application/problem+json";
const QUIET_MS = 1000;

export const problemSchema = Type.Object(
  {
    title: Type.String({ description: "The status in words" }),
    status: Type.Integer(),
    code: Type.String({ description: "Stable: tell errors apart by this" }),
    reason: Type.Optional(Type.String({ description: "For not_permitted: the rule that refused. Stable too" })),
    detail: Type.String({ description: "The cause, for people" }),
    problems: Type.Optional(
      Type.Array(
        Type.Object({
          path: Type.Array(Type.Union([Type.String(), Type.Integer()])),
          message: Type.String(),
          record: Type.Optional(Type.String()),
        }),
      ),
    ),
  },
  { title: "Problem", description: "An RFC 9457 problem document", contentMediaType: PROBLEM_TYPE },
);

/** The headers that HTTP expects beside an error's status. */
export function errorHeaders({ status }: PartyscopeError): string[] {
  if (status === 401) return ["WWW-Authenticate", 'Bearer realm="partyscope"'];
  return status === 503 || status === 429 ? ["Retry-After", "1"] : [];
}

/** An RFC 9457 document. Its `type` is the default, `about:blank`, so its title is that of the status. */
export function problemReply(error: PartyscopeError): Reply {
  const { status, code, reason, message, problems } = error;
  const document = {
    title: STATUS_CODES[status],
    status,
    code,
    reason,
    detail: message,
    ...(problems[0] && { problems }),
  };
  return { status, type: PROBLEM_TYPE, body: JSON.stringify(document), headers: errorHeaders(error) };
}

/** Counts the requests that fail, and logs those that are the sidecar's fault. */
export class Failures {
  readonly countByCode = new Map<string, number>();
  readonly #loggedAt = new Map<string, number>();
  readonly #logger: Logger;

  constructor(logger: Logger) {
    this.#logger = logger;
  }

  /** What the caller is told. The text of an unforeseen error goes to the log alone. */
  record(thrown: unknown): PartyscopeError {
    const error =
      thrown instanceof PartyscopeError
        ? thrown
        : new PartyscopeError("internal_error", "The sidecar failed; the cause is in its log");
    const { code } = error;
    const count = (this.countByCode.get(code) ?? 0) + 1;
    this.countByCode.set(code, count);
    if (error.status >= 500 && this.#mayLog(code)) {
      const stack = error !== thrown && thrown instanceof Error ? thrown.stack : undefined;
      const level = error.status === 503 ? "warn" : "error";
      this.#logger[level]({ code, count, cause: messageOf(thrown), stack }, "A request could not be answered");
    }
    return error;
  }

  /** For a refusal whose answer a proxy may drop, so that the log is the only place to learn its cause. */
  logRefusal({ code, message }: PartyscopeError, text: string, level: "info" | "warn" = "info"): void {
    if (this.#mayLog(code)) this.#logger[level]({ code, cause: message }, text);
  }

  /** A fault on the decision path repeats thousands of times a second. */
  #mayLog(code: string): boolean {
    if (performance.now() - (this.#loggedAt.get(code) ?? -QUIET_MS) < QUIET_MS) return false;
    this.#loggedAt.set(code, performance.now());
    return true;
  }
}
