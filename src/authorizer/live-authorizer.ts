import { isRevision, sequenceOf } from "../../data-sync/format/revision.js";
import type { Source, SourceState } from "../../data-sync/source.js";
import type { Decision } from "../engine/decision.js";
import type { EvaluationRequest } from "../engine/request.js";
import { PartyscopeError } from "../errors.js";
import { type Logger, silentLogger } from "../log.js";
import { LiveEngine, type PolicyGate, type View } from "./live-engine.js";

const DEFAULT_MAX_STALENESS_MS = 5 * 60_000;
export const REVISION_WAIT_MS = 2000;

export interface AuthorizerSettings {
  /** Infinity turns the limit off. */
  maxStalenessMs?: number;
  gate?: PolicyGate;
  logger?: Logger;
  /** Fixes the clock, for a question about the past. */
  nowMs?: number;
}

export interface Health {
  ready: boolean;
  revision: string | null;
  /** The digest of the policy in force. */
  policy: string | null;
  /** How long ago the data in service was last known to be the newest. */
  ageMs: number | null;
  /** What is wrong, even if decisions go on: an unreachable store, a broken edit, a rejected bundle. */
  problems: string[];
}

const noGate: PolicyGate = () => Promise.reject(new PartyscopeError("policy_rejected", "No policy gate is set"));

/** Decides from memory, and follows a source. It owns the source, and closes it. */
export class LiveAuthorizer {
  readonly source: Source;
  readonly nowMs: number | undefined;
  readonly gate: PolicyGate;
  readonly #live: LiveEngine;
  readonly #maxStalenessMs: number;
  readonly #waiters = new Set<() => void>();
  /** The order in which this process saw states. Revisions cannot give it: a history can be rewound. */
  readonly #arrival = new WeakMap<SourceState, number>();
  #arrivals = 0;
  #closed = false;

  constructor(source: Source, settings: AuthorizerSettings = {}) {
    this.source = source;
    this.nowMs = settings.nowMs;
    this.#maxStalenessMs = settings.maxStalenessMs ?? DEFAULT_MAX_STALENESS_MS;
    this.gate = settings.gate ?? noGate;
    this.#live = new LiveEngine(source, this.gate, settings.logger ?? silentLogger, () => {
      if (source.state) this.#arrivalOf(source.state);
      for (const waiter of this.#waiters) waiter();
    });
  }

  /** The revision in service, fresh or not. */
  get revision(): string | undefined {
    return this.#live.view?.state.revision;
  }

  /** What to answer from. Fails with `not_ready`, `stale` or `closed`. Ask again after every `await`. */
  view(): View {
    const view = this.#live.view;
    if (view && this.#ageMs() <= this.#maxStalenessMs) return view;
    throw this.#unavailable();
  }

  /** One decision. It throws, rather than denies, when the request is malformed or cannot be decided. */
  check(request: EvaluationRequest): Decision {
    return this.view().engine.decide(request, this.nowMs);
  }

  /** Resolves once policy and data are in service. Fails after `timeoutMs`, or at once if the policy is rejected. */
  async ready(timeoutMs: number = Number.POSITIVE_INFINITY): Promise<void> {
    await this.#until(() => this.#live.view !== undefined || this.#live.policyRejected, timeoutMs);
    this.view();
  }

  /** Resolves once answers come from that revision or a later one of the same history. */
  async reach(revision: string, timeoutMs: number = REVISION_WAIT_MS): Promise<void> {
    const deadline = performance.now() + timeoutMs;
    await this.source.reach(revision, timeoutMs);
    if (revision === this.revision && !this.#live.owesPolicyTo(revision)) return;
    const newest = this.source.state as SourceState;
    const served = this.#live.view?.state ?? newest;
    const target = served.model !== newest.model && (await this.#isPast(served, revision)) ? served : newest;
    const reached = (): boolean => {
      const view = this.#live.view;
      if (!view) return false;
      const hasData = view.engine.model === target.model || this.#arrivalOf(view.state) > this.#arrivalOf(target);
      return hasData && !this.#live.owesPolicyTo(revision);
    };
    if (await this.#until(reached, deadline - performance.now())) {
      // What arrived during the wait may be of a history that has lost the revision.
      if (this.source.state !== target) await this.source.reach(revision, Math.max(0, deadline - performance.now()));
      return;
    }
    const cause = this.#live.problem ?? "it is still being loaded";
    throw new PartyscopeError("revision_unavailable", `That revision is not in service here: ${cause}`);
  }

  health(): Health {
    const view = this.#live.view;
    const ageMs = view ? this.#ageMs() : null;
    return {
      ready: ageMs !== null && ageMs <= this.#maxStalenessMs,
      revision: view?.state.revision ?? null,
      policy: view?.engine.policy.digest ?? null,
      ageMs: ageMs === null || !Number.isFinite(ageMs) ? null : Math.round(ageMs),
      problems: [this.source.status().problem, this.#live.problem].filter((problem) => problem !== undefined),
    };
  }

  /** Figures for monitoring. */
  statistics(): LiveEngine["counts"] & { sequence: number; heapBytes: number } {
    const view = this.#live.view;
    return { ...this.#live.counts, sequence: view?.state.sequence ?? 0, heapBytes: view?.engine.heapBytes ?? 0 };
  }

  async close(): Promise<void> {
    if (this.#closed) return;
    this.#closed = true;
    this.#live.close();
    for (const waiter of this.#waiters) waiter();
    await this.source.close();
  }

  /** Whether `state` is at or after a revision of the source's history, so that a later rebuild need not be awaited. */
  async #isPast(state: SourceState, revision: string): Promise<boolean> {
    if (!isRevision(revision) || sequenceOf(revision) > state.sequence) return false;
    // It may be of a history that has been replaced.
    return this.source.reach(state.revision, 0).then(
      () => true,
      () => false,
    );
  }

  #ageMs(): number {
    const { behindSince } = this.#live;
    const sourceAge = this.source.ageMs();
    return behindSince === undefined ? sourceAge : Math.max(sourceAge, performance.now() - behindSince);
  }

  #arrivalOf(state: SourceState): number {
    if (!this.#arrival.has(state)) this.#arrival.set(state, ++this.#arrivals);
    return this.#arrival.get(state) as number;
  }

  #unavailable(): PartyscopeError {
    if (this.#closed) return new PartyscopeError("closed", "The authorizer is closed");
    const causes = this.health()
      .problems.map((problem) => `: ${problem}`)
      .join("");
    if (!this.#live.view) return new PartyscopeError("not_ready", `Policy and data are not loaded${causes}`);
    return new PartyscopeError("stale", `The data has not been confirmed for over ${this.#maxStalenessMs} ms${causes}`);
  }

  #until(condition: () => boolean, timeoutMs: number): Promise<boolean> | boolean {
    if (this.#closed) throw this.#unavailable();
    if (condition()) return true;
    return new Promise((resolve) => {
      const finish = (): void => {
        clearTimeout(timer);
        this.#waiters.delete(waiter);
        resolve(condition());
      };
      const waiter = (): void => {
        if (this.#closed || condition()) finish();
      };
      const timer = setTimeout(finish, Math.min(Math.max(0, timeoutMs), 2 ** 31 - 1));
      this.#waiters.add(waiter);
    });
  }
}
