import type { Problem } from "../../errors.js";
import { type Credentials, keepToken } from "./token.js";

export type Query = Record<string, string | number | boolean | undefined>;

export interface Answer<Body> {
  body: Body;
  /** The revision that it was answered from. */
  revision: string;
  /** The sidecar's clock, which the browser's may not match. */
  time: Date;
  /** For a preview: what to send as `ifShown`. */
  shown: string;
}

interface Call {
  query?: Query;
  body?: unknown;
  signal?: AbortSignal;
  idempotencyKey?: string;
}

/** The first question about the past of a large model loads it. */
const TIMEOUT_MS = 180_000;
const TRIES_WHEN_BUSY = 10;
const PAUSE_WHEN_BUSY_MS = 500;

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
  #credentials: Credentials;
  #renewal: Promise<void> | undefined;
  #isClosed = false;
  readonly #onTokenRefused: (error: ApiError) => void;
  /** Sidecars behind one address can lag each other, and nobody should see their own change undone. */
  #lastCommit: string | undefined;

  constructor(credentials: Credentials, onTokenRefused: (error: ApiError) => void) {
    this.#credentials = credentials;
    this.#onTokenRefused = onTokenRefused;
  }

  get<Body>(path: string, query: Query = {}, signal?: AbortSignal): Promise<Answer<Body>> {
    return this.#send("GET", path, { query, signal });
  }

  post<Body>(path: string, call: Call): Promise<Answer<Body>> {
    return this.#send("POST", path, call);
  }

  async file(path: string, query: Query): Promise<Blob> {
    return (await this.#respond("GET", path, { query })).blob();
  }

  /** After signing out, a token that is still on its way must not be kept. */
  close(): void {
    this.#isClosed = true;
  }

  /** Later answers come from this revision or a newer one. */
  noteCommit(revision: string): void {
    this.#lastCommit = revision;
  }

  async #send<Body>(method: string, path: string, call: Call): Promise<Answer<Body>> {
    const response = await this.#respond(method, path, call);
    const body = await response.json().catch(() => {
      throw new ApiError(0, { detail: "The sidecar's answer could not be read." });
    });
    const time = new Date(response.headers.get("Date") ?? Date.now());
    return {
      body,
      revision: response.headers.get("X-Revision") ?? "",
      time,
      shown: response.headers.get("X-Shown") ?? "",
    };
  }

  /** A success. A request that met an expired token, or a share that was used up, has done nothing and is sent again. */
  async #respond(method: string, path: string, call: Call): Promise<Response> {
    const used = this.#credentials;
    let response = await this.#fetch(method, path, call);
    if (response.status === 401 && (await this.#renew(used))) response = await this.#fetch(method, path, call);
    for (let tries = 1; response.status === 429 && tries < TRIES_WHEN_BUSY; tries++) {
      await new Promise((resume) => setTimeout(resume, PAUSE_WHEN_BUSY_MS * (1 + Math.random())));
      response = await this.#fetch(method, path, call);
    }
    if (response.ok) return response;
    const error = new ApiError(response.status, (await response.json().catch(() => undefined)) ?? {});
    // A revision that the store has lost would otherwise be asked for until the page is reloaded.
    if (error.code === "revision_unavailable") this.#lastCommit = undefined;
    if (error.status === 401 || (error.status === 403 && path === "me")) this.#onTokenRefused(error);
    throw error;
  }

  /** Whether there is now another token than `used`. Requests share one renewal: a refresh token may be good only once. */
  async #renew(used: Credentials): Promise<boolean> {
    if (used === this.#credentials) {
      this.#renewal ??= used.renew?.().then((renewed) => {
        [this.#credentials, this.#renewal] = [renewed, undefined];
        if (!this.#isClosed) keepToken(renewed.token);
      });
      await this.#renewal?.catch(() => {});
    }
    return used !== this.#credentials;
  }

  #fetch(method: string, path: string, call: Call): Promise<Response> {
    // Relative, so that the console also works under a proxy's path prefix.
    const url = new URL(`admin/v1/${path}`, location.href);
    for (const [name, value] of Object.entries(call.query ?? {})) {
      if (value !== undefined && value !== "") url.searchParams.set(name, String(value));
    }
    const headers: Record<string, string> = { Authorization: `Bearer ${this.#credentials.token}` };
    if (call.body !== undefined) headers["Content-Type"] = "application/json";
    if (call.idempotencyKey) headers["Idempotency-Key"] = call.idempotencyKey;
    if (this.#lastCommit) headers["X-Min-Revision"] = this.#lastCommit;
    const signal = AbortSignal.any([AbortSignal.timeout(TIMEOUT_MS), ...(call.signal ? [call.signal] : [])]);
    return fetch(url, { method, headers, body: JSON.stringify(call.body), signal }).catch(() => {
      throw new ApiError(0, { detail: "The sidecar did not answer." });
    });
  }
}
