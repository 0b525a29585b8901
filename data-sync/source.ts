import type { Model } from "../src/model/model.js";

/** A policy bundle, by the SHA-256 of its bytes. */
export interface PolicyRef {
  /** `sha256:` and 64 hex digits. */
  digest: string;
  read(): Promise<Uint8Array>;
}

/** The data and the policy at one point of a history. It never changes. */
export interface SourceState {
  /** The opaque token of `X-Revision`. */
  revision: string;
  /** Rises with each revision of one history. For metrics and for people; order is for `reach` to judge. */
  sequence: number;
  model: Model;
  /** Undefined for the built-in policy. */
  policy: PolicyRef | undefined;
  /** The revision that put this policy in force. Undefined if there has never been another. */
  policyRevision: string | undefined;
}

export interface SourceStatus {
  /** Milliseconds since the state was last confirmed as the newest, on a monotonic clock. 0 where it cannot lag. */
  ageMs: number;
  /** What is wrong at present, such as an unreachable store or a broken edit. Never holds a secret. */
  problem?: string;
}

/** What an authorizer follows: a store, a watched file or a fixed model. */
export interface Source {
  /** Undefined until there is a model. An emptied or damaged store keeps the last good state, which then ages. */
  readonly state: SourceState | undefined;
  /** Called for every decision, so it must be cheap. */
  ageMs(): number;
  status(): SourceStatus;
  /** Calls `listener` synchronously each time `state` is replaced. Returns a function that unsubscribes. */
  subscribe(listener: () => void): () => void;
  /**
   * Resolves once `state` is that revision or a later one of the same history. Rejects with `bad_revision` for a
   * malformed token, and with `revision_unavailable` for a lost or foreign history, or after `timeoutMs`.
   */
  reach(revision: string, timeoutMs: number): Promise<void>;
  close(): Promise<void>;
}
