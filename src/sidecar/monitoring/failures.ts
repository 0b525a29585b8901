import { messageOf, PartyscopeError } from "../../errors.js";
import type { Logger } from "../../log.js";

const QUIET_MS = 1000;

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
