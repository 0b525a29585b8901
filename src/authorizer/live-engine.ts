import type { PolicyRef, Source, SourceState } from "../../data-sync/source.js";
import { Engine } from "../engine/engine.js";
import { builtinPolicy, type CompiledPolicy } from "../engine/policy.js";
import { hasCode, messageOf } from "../errors.js";
import type { Logger } from "../log.js";

/** Checks a bundle and compiles it, or fails with `policy_rejected`. */
export type PolicyGate = (bundle: Uint8Array) => Promise<CompiledPolicy>;

/** One revision of the data with one policy. It holds until the next `await`. */
export interface View {
  engine: Engine;
  state: SourceState;
}

const RETRY_MS = 1000;
const BUILT_IN = "built-in";
const nameOf = (policy: PolicyRef | undefined): string => policy?.digest ?? BUILT_IN;

/**
 * Keeps an engine equal to a source. A small change is patched in at once. A large one, or a new policy, is built
 * aside and swapped in between two requests.
 */
export class LiveEngine {
  view: View | undefined;
  /** Since when, on the monotonic clock, the data in service has been older than the source's. */
  behindSince: number | undefined;
  /** Why the source's policy or data is not in service. */
  problem: string | undefined;
  readonly counts = { policySwaps: 0, policyRejections: 0, rebuilds: 0 };

  readonly #source: Source;
  readonly #gate: PolicyGate;
  readonly #logger: Logger;
  readonly #onProgress: () => void;
  readonly #unsubscribe: () => void;
  readonly #closing = new AbortController();
  #activePolicy: string | undefined;
  #rejectedPolicy: string | undefined;
  #building = false;
  #retry: NodeJS.Timeout | undefined;

  constructor(source: Source, gate: PolicyGate, logger: Logger, onProgress: () => void) {
    this.#source = source;
    this.#gate = gate;
    this.#logger = logger;
    this.#onProgress = onProgress;
    this.#unsubscribe = source.subscribe(() => this.#follow());
    queueMicrotask(() => this.#follow());
  }

  /** Whether the source's policy was refused, so that waiting for it is of no use. */
  get policyRejected(): boolean {
    return this.#rejectedPolicy !== undefined;
  }

  get policyIsCurrent(): boolean {
    return nameOf(this.#source.state?.policy) === this.#activePolicy;
  }

  close(): void {
    this.#unsubscribe();
    this.#closing.abort();
    clearTimeout(this.#retry);
    this.view = undefined;
  }

  #follow(): void {
    const state = this.#source.state;
    if (!state || this.#closing.signal.aborted) return;
    const wanted = nameOf(state.policy);
    if (wanted !== this.#rejectedPolicy) this.#rejectedPolicy = undefined;
    const dataIsCurrent = this.#patch(state);
    this.behindSince = dataIsCurrent ? undefined : (this.behindSince ?? performance.now());
    if (dataIsCurrent && wanted === this.#activePolicy) this.problem = undefined;
    // With its policy rejected, a running engine carries on. One that never ran must not fall back to another.
    const needsBuild = this.policyRejected
      ? this.view && !dataIsCurrent
      : !dataIsCurrent || wanted !== this.#activePolicy;
    if (needsBuild && !this.#building && !this.#retry) void this.#buildAside(state);
    this.#onProgress();
  }

  #patch(state: SourceState): boolean {
    if (!this.view) return false;
    const { engine } = this.view;
    // The revision of a push is not claimed until its policy is in force.
    const isPushOnly = state.revision === state.policyRevision && state.model === engine.model;
    if (isPushOnly && nameOf(state.policy) !== this.#activePolicy) return true;
    try {
      if (!engine.tryAdvance(state.model)) return false;
      this.view = { engine, state };
      return true;
    } catch (error) {
      this.problem = messageOf(error);
      this.#logger.error({ cause: this.problem }, "A patch failed; no decisions until the engine is rebuilt");
      this.view = undefined;
      return false;
    }
  }

  async #buildAside(state: SourceState): Promise<void> {
    this.#building = true;
    const wanted = this.policyRejected ? (this.#activePolicy as string) : nameOf(state.policy);
    try {
      const running = wanted === this.#activePolicy ? this.view?.engine.policy : undefined;
      const policy = running ?? (state.policy ? await this.#gate(await state.policy.read()) : await builtinPolicy());
      const signal = this.#closing.signal;
      const engine = await Engine.build(policy, this.#newest().model, signal);
      while (!engine.tryAdvance(this.#newest().model)) await engine.catchUp(this.#newest().model, signal);
      signal.throwIfAborted();
      // A policy that was replaced while it was being built never comes into force.
      if (running || wanted === nameOf(this.#newest().policy)) this.#swapIn(engine, wanted);
    } catch (error) {
      if (!this.#closing.signal.aborted) this.#recordFailure(error, wanted);
    }
    this.#building = false;
    this.#follow();
  }

  #newest(): SourceState {
    return this.#source.state as SourceState;
  }

  #swapIn(engine: Engine, policyName: string): void {
    if (this.view) this.counts[policyName === this.#activePolicy ? "rebuilds" : "policySwaps"]++;
    this.#activePolicy = policyName;
    this.view = { engine, state: this.#newest() };
    this.#logger.info(
      { revision: this.view.state.revision, policy: engine.policy.digest },
      "Policy and data are in service",
    );
  }

  #recordFailure(error: unknown, policyName: string): void {
    this.problem = messageOf(error);
    if (hasCode(error, "policy_rejected")) {
      this.#rejectedPolicy = policyName;
      this.counts.policyRejections++;
      this.#logger.error({ policy: policyName, cause: this.problem }, "The policy bundle is rejected");
      return;
    }
    this.#logger.error({ cause: this.problem }, "The engine could not be built; trying again");
    this.#retry = setTimeout(() => {
      this.#retry = undefined;
      this.#follow();
    }, RETRY_MS);
  }
}
