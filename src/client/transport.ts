import { isErrorCode, messageOf, PartyscopeError, type Problem } from "../errors.js";
import { findJsonFault, MAX_DEPTH } from "../model/json.js";
import { problemInWords } from "../problems.js";
import { type Post, postByFetch, type Received } from "./exchange.js";
import { isFetchUntouched, nodePoster } from "./node-http.js";

export interface ClientOptions {
  /** The sidecar's address, such as `http://127.0.0.1:8181`. */
  url: string;
  /** The decision token, where the sidecar has one. */
  token?: string;
  /** The operator token or an administrator's JWT, for `commit`, `preview` and `get`. */
  adminToken?: string;
  /** For each call, its answer's body included. 5,000 by default. */
  timeoutMs?: number;
  /** Makes every call, for example to trust a private certificate authority. */
  fetch?: typeof fetch;
}

export interface Call {
  path: string;
  body: string;
  as: "reader" | "administrator" | "writer";
  headers?: Record<string, string | undefined>;
}

export interface Answer {
  body: object;
  revision: string;
}

interface Refusal {
  code?: string;
  detail?: string;
  problems?: Problem[];
  reason?: string;
}

const DEFAULT_TIMEOUT_MS = 5000;
const HEADER_TEXT = /^[ -~]*$/;

export function unusableAnswer(status = 200): PartyscopeError {
  return new PartyscopeError("sidecar_unavailable", `The answer, with status ${status}, is not a sidecar's`);
}

function objectIn(text: string): object | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return typeof value === "object" && value !== null ? value : undefined;
  } catch {
    return undefined;
  }
}

/** Posts JSON to a sidecar, and turns all that is not its own success into a `PartyscopeError`. */
export class Transport {
  /** Of the latest successful answer. */
  revision: string | undefined;
  readonly #options: ClientOptions;
  readonly #base: string;
  readonly #timeoutMs: number;
  readonly #postByNode: ((post: Post) => Promise<Received>) | undefined;

  constructor(options: ClientOptions) {
    const { url, timeoutMs = DEFAULT_TIMEOUT_MS } = options;
    const address = URL.canParse(url) ? new URL(url) : undefined;
    // Neither is quoted: `fetch` would put a password or a malformed token into its error.
    if (!address || !/^https?:$/.test(address.protocol) || address.href !== address.origin + address.pathname) {
      throw new PartyscopeError("bad_usage", "`url` must be an http or https URL without credentials or a query");
    }
    if (
      ![options.token, options.adminToken].every(
        (token) => typeof (token ?? "") === "string" && HEADER_TEXT.test(token ?? ""),
      )
    ) {
      throw new PartyscopeError("bad_usage", "A token must be a string of printable ASCII, without a line end");
    }
    if (typeof (options.fetch ?? fetch) !== "function")
      throw new PartyscopeError("bad_usage", "`fetch` must be a function");
    if (!Number.isInteger(timeoutMs) || timeoutMs <= 0 || timeoutMs >= 2 ** 31) {
      throw new PartyscopeError("bad_usage", "`timeoutMs` must be a whole number of milliseconds, above 0");
    }
    this.#options = options;
    this.#base = address.href.replace(/\/+$/, "");
    this.#timeoutMs = timeoutMs;
    this.#postByNode = options.fetch ? undefined : nodePoster(address);
  }

  /** Refuses what JSON would quietly change. */
  json(value: unknown): string {
    const fault = findJsonFault(value, 2 * MAX_DEPTH);
    if (fault) throw new PartyscopeError(fault.tooDeep ? "too_deep" : "bad_request", problemInWords(fault));
    return JSON.stringify(value);
  }

  async post(call: Call): Promise<Answer> {
    const post = { path: call.path, headers: this.#headersFor(call), body: call.body, timeoutMs: this.#timeoutMs };
    let received: Received;
    try {
      received = await (this.#postByNode && isFetchUntouched()
        ? this.#postByNode(post)
        : postByFetch(this.#options.fetch ?? fetch, this.#base, post));
    } catch (cause) {
      const code = (cause as { code?: string } | undefined)?.code;
      const message = `The sidecar at ${this.#base} failed: ${messageOf(cause) || code}`;
      const failure = new PartyscopeError("sidecar_unavailable", message, { cause });
      throw code === "ECONNREFUSED" ? failure : inDoubt(call, failure);
    }
    const { status, revision } = received;
    const body = objectIn(received.text);
    const isSuccess = status >= 200 && status < 300;
    if (isSuccess && body && revision !== undefined) {
      this.revision = revision;
      return { body, revision };
    }
    const { code, detail, problems, reason } = (body ?? {}) as Refusal;
    if (isSuccess || !isErrorCode(code)) throw inDoubt(call, unusableAnswer(status));
    throw new PartyscopeError(code, String(detail), { problems, reason });
  }

  #headersFor({ as, headers }: Call): Record<string, string> {
    const token = as === "reader" ? this.#options.token : this.#options.adminToken;
    const all: Record<string, string> = { "Content-Type": "application/json" };
    if (token !== undefined) all.Authorization = `Bearer ${token}`;
    for (const name in headers) {
      const value = headers[name];
      if (value === undefined) continue;
      const code = name === "X-Min-Revision" ? "bad_revision" : "bad_request";
      if (!HEADER_TEXT.test(value)) throw new PartyscopeError(code, `${name} must be printable ASCII`);
      all[name] = value;
    }
    return all;
  }
}

/** A write whose answer was lost may still have been made. */
function inDoubt({ as }: Call, failure: PartyscopeError): PartyscopeError {
  if (as !== "writer") return failure;
  const message = `${failure.message}. The changes may have been committed: try again with the same idempotency key`;
  return new PartyscopeError("outcome_unknown", message, { cause: failure });
}
