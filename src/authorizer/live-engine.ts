import { sequenceOf } from "../../data-sync/format/revision.js";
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

interface NamedPolicy {
  name: string;
  policy: CompiledPolicy;
}

const RETRY_MS = 1000;
/** After so many rounds of catching up, newer data goes into service even though it is not the newest. */
const CATCH_UP_ROUNDS = 3;
const BUILT_IN = "built-in";
const nameOf = (policy: PolicyRef | undefined): string => policy?.digest ?? BUILT_IN;

/**
 * Keeps an engine equal to a source. A change is in service at once, and a large one is patched in afterwards. A new
 * policy takes over the data between two requests. Where the engine can do neither, another is built aside.
 */
export class LiveEngine {
  view: View | undefined;
  /** Since when, on the monotonic clock, the data in service has been older than the source's. */
  behindSince: number | undefined;
  readonly counts = { policySwaps: 0, policyRejections: 0, rebuilds: 0 };

  readonly #source: Source;
  readonly #gate: PolicyGate;
  readonly #logger: Logger;
  readonly #onProgress: () => void;
  readonly #unsubscribe: () => void;
  readonly #closing = new AbortController();
  /** The policy in force. It outlives an engine that has failed. */
  #active: NamedPolicy | undefined;
  /** The sequence of the last state whose policy was the one in force. */
  #policyHeldAt = -1;
  #rejection: { name: string; cause: string } | undefined;
  #fault: string | undefined;
  #newPolicyFailed = false;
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
    return this.#rejection !== undefined;
  }

  /** Why the source's policy or data is not in service. */
  get problem(): string | undefined {
    return this.#fault ?? this.#rejection?.cause;
  }

  /**
   * The revision of a push promises its policy, or a later one; any other promises only the data. A state names its
   * last push alone, so whatever lies between that and the policy in force is taken for a push too.
   */
  owesPolicyTo(revision: string): boolean {
    const { policy, policyRevision } = this.#newest();
    if (policyRevision === undefined || nameOf(policy) === this.#active?.name) return false;
    if (revision === policyRevision) return true;
    const sequence = sequenceOf(revision);
    return sequence > this.#policyHeldAt && sequence < sequenceOf(policyRevision);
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
    const policyIsCurrent = wanted === this.#active?.name;
    if (policyIsCurrent) this.#policyHeldAt = state.sequence;
    if (wanted !== this.#rejection?.name) this.#rejection = undefined;
    const dataIsCurrent = this.#patch(state);
    this.behindSince = dataIsCurrent ? undefined : (this.behindSince ?? performance.now());
    const isSettled = dataIsCurrent && (policyIsCurrent || this.policyRejected) && !this.view?.engine.hasHandedOver;
    if (isSettled) this.#fault = undefined;
    else if (!this.#building && !this.#retry) {
      // A policy that does not come must not hold up the data. An engine that never ran has none to fall back to.
      const keepsPolicy = policyIsCurrent || this.policyRejected || (this.#newPolicyFailed && !dataIsCurrent);
      const running = keepsPolicy ? this.#active : undefined;
      if (running || !this.policyRejected) void this.#buildAside(state, running);
    }
    this.#onProgress();
  }

  #patch(state: SourceState): boolean {
    if (!this.view) return false;
    const { engine } = this.view;
    // The revision of a push is not claimed until its policy is in force.
    const isPushOnly = state.revision === state.policyRevision && state.model === engine.model;
    if (isPushOnly && nameOf(state.policy) !== this.#active?.name) return true;
    try {
      if (!engine.tryAdvance(state.model)) {
        if (!engine.canLeap) return false;
        engine.leap(state.model, this.#closing.signal).catch((error) => {
          if (this.view?.engine !== engine) return;
          this.#discard(error);
          this.#follow();
        });
      }
      this.view = { engine, state };
      return true;
    } catch (error) {
      this.#discard(error);
      return false;
    }
  }

  #discard(error: unknown): void {
    this.#fault = messageOf(error);
    this.#logger.error({ cause: this.#fault }, "A patch failed; no decisions until the engine is rebuilt");
    this.view = undefined;
  }

  /** Builds an engine with the `running` policy, or else with that of `state`. */
  async #buildAside(state: SourceState, running: NamedPolicy | undefined): Promise<void> {
    this.#building = true;
    this.#newPolicyFailed = false;
    const name = running?.name ?? nameOf(state.policy);
    try {
      const policy =
        running?.policy ?? (state.policy ? await this.#gate(await state.policy.read()) : await builtinPolicy());
      // A policy that is replaced in the meantime never comes into force.
      await this.#putInService({ name, policy }, () => running !== undefined || name === nameOf(this.#newest().policy));
    } catch (error) {
      if (!this.#closing.signal.aborted) this.#recordFailure(error, name);
    }
    this.#building = false;
    this.#follow();
  }

  async #putInService({ name, policy }: NamedPolicy, isWanted: () => boolean): Promise<void> {
    const signal = this.#closing.signal;
    const handOver = await this.view?.engine.prepareHandOver(policy);
    if (!isWanted()) return;
    const engine = handOver?.() ?? (await Engine.build(policy, this.#newest().model, signal, this.view?.engine));
    if (engine.canLeap) engine.prepareToLeap();
    let reached: { state: SourceState; at: number } | undefined;
    for (let round = 1; !reached && !engine.tryAdvance(this.#newest().model); round++) {
      const target = { state: this.#newest(), at: performance.now() };
      await engine.catchUp(target.state.model, signal);
      // A stream of changes could keep ahead for ever, and keep every revocation out with it.
      const isAnAdvance = this.behindSince !== undefined && this.behindSince <= target.at;
      if (round >= CATCH_UP_ROUNDS && isAnAdvance) reached = target;
    }
    signal.throwIfAborted();
    if (!isWanted()) return;
    this.#swapIn({ engine, state: reached?.state ?? this.#newest() }, name);
    this.behindSince = reached?.at;
  }

  #newest(): SourceState {
    return this.#source.state as SourceState;
  }

  #swapIn(view: View, name: string): void {
    const { policy } = view.engine;
    if (this.view) this.counts[name === this.#active?.name ? "rebuilds" : "policySwaps"]++;
    this.#active = { name, policy };
    this.view = view;
    this.#logger.info({ revision: view.state.revision, policy: policy.digest }, "Policy and data are in service");
  }

  #recordFailure(error: unknown, name: string): void {
    const cause = messageOf(error);
    if (hasCode(error, "policy_rejected")) {
      this.#rejection = { name, cause };
      this.#fault = undefined;
      this.counts.policyRejections++;
      this.#logger.error({ policy: name, cause }, "The policy bundle is rejected");
      return;
    }
    this.#fault = cause;
    this.#newPolicyFailed = name !== this.#active?.name;
    this.#logger.error({ cause }, "The engine could not be built; trying again");
    this.#retry = setTimeout(() => {
      this.#retry = undefined;
      this.#follow();
    }, RETRY_MS);
  }
}
