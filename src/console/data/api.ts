import type { Problem } from "../../errors.js";

export type Query = Record<string, string | number | boolean | undefined>;

export interface Answer<Body> {
  body: Body;
  /** The revision that it was answered from. */
  revision: string;
  /** The sidecar's clock, which the browser's may not match. */
  time: Date;
}

interface Call {
  query?: Query;
  body?: unknown;
  signal?: AbortSignal;
  idempotencyKey?: string;
}

const TIMEOUT_MS = 60_000;

export class ApiError extends Error {
  /** 0 when no answer came. */
  readonly status: number;
  readonly code: string;
  readonly problems: Problem[];

  constructor(status: number, document: { code?: string; detail?: string; problems?: Problem[] }) {
    super(document.detail ?? `The sidecar answered with status ${status}.`);
    this.status = status;
    this.code = document.code ?? "unknown";
    this.problems = document.problems ?? [];
  }
}

/** The admin API, as one caller. */
export class Api {
  readonly #token: string;
  readonly #onTokenRefused: (error: ApiError) => void;
  /** Sidecars behind one address can lag each other, and nobody should see their own change undone. */
  #lastCommit: string | undefined;

  constructor(token: string, onTokenRefused: (error: ApiError) => void) {
    this.#token = token;
    this.#onTokenRefused = onTokenRefused;
  }

  get<Body>(path: string, query: Query = {}, signal?: AbortSignal): Promise<Answer<Body>> {
    return this.#send("GET", path, { query, signal });
  }

  post<Body>(path: string, call: Call): Promise<Answer<Body>> {
    return this.#send("POST", path, call);
  }

  /** Later answers come from this revision or a newer one. */
  noteCommit(revision: string): void {
    this.#lastCommit = revision;
  }

  async #send<Body>(method: string, path: string, call: Call): Promise<Answer<Body>> {
    // Relative, so that the console also works under a proxy's path prefix.
    const url = new URL(`admin/v1/${path}`, location.href);
    for (const [name, value] of Object.entries(call.query ?? {})) {
      if (value !== undefined && value !== "") url.searchParams.set(name, String(value));
    }
    const headers: Record<string, string> = { Authorization: `Bearer ${this.#token}` };
    if (call.body !== undefined) headers["Content-Type"] = "application/json";
    if (call.idempotencyKey) headers["Idempotency-Key"] = call.idempotencyKey;
    if (this.#lastCommit) headers["X-Min-Revision"] = this.#lastCommit;
    const signal = AbortSignal.any([AbortSignal.timeout(TIMEOUT_MS), ...(call.signal ? [call.signal] : [])]);

    const response = await fetch(url, { method, headers, body: JSON.stringify(call.body), signal }).catch(() => {
      throw new ApiError(0, { detail: "The sidecar did not answer." });
    });
    const body = await response.json().catch(() => undefined);
    if (response.ok && body !== undefined) {
      const time = new Date(response.headers.get("Date") ?? Date.now());
      return { body, revision: response.headers.get("X-Revision") ?? "", time };
    }
    const error = response.ok
      ? new ApiError(0, { detail: "The sidecar's answer could not be read." })
      : new ApiError(response.status, body ?? {});
    // A revision that the store has lost would otherwise be asked for until the page is reloaded.
    if (error.code === "revision_unavailable") this.#lastCommit = undefined;
    if (error.status === 401 || (error.status === 403 && path === "me")) this.#onTokenRefused(error);
    throw error;
  }
}
