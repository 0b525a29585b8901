import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import { differences, nearDifferences } from "../model/differences.js";
import { EMPTY_MODEL, type Model } from "../model/model.js";
import { Pacer } from "../pacer.js";
import { type Decision, decisionIn } from "./decision.js";
import { Instance, type Patch, resultOf } from "./instance.js";
import { cellsOf, patchesFor } from "./patches.js";
import { type CompiledPolicy, ENTRYPOINTS } from "./policy.js";
import type { EvaluationRequest } from "./request.js";
import { Workbench } from "./workbench.js";

/** More than this is not applied between two requests: it would hold them up for tens of milliseconds. */
const MAX_PATCHES_AT_ONCE = 1500;
const PATCHES_PER_BATCH = 128;
/** The reductions that queued behind a large change, here and in the host's other sidecars, get the processor first. */
const REST_BEFORE_PATCHING_MS = 400;
/** With less data, a full collection is over before it could stall decisions. */
const LARGE_BYTES = 32 * 2 ** 20;

/** One policy with one model loaded. */
export class Engine {
  readonly policy: CompiledPolicy;
  readonly #instance: Instance;
  #model: Model;
  /** Answers in place of the instance while that is being brought up to `#model`. */
  #standIn: Workbench | undefined;
  #bench: Workbench | undefined;

  private constructor(policy: CompiledPolicy, model: Model, instance = new Instance(policy)) {
    this.policy = policy;
    this.#instance = instance;
    this.#model = model;
  }

  /** Loads a model in slices, without holding up the event loop. `like` is an engine that holds about as much. */
  static async build(policy: CompiledPolicy, model: Model, signal?: AbortSignal, like?: Engine): Promise<Engine> {
    const engine = new Engine(policy, model);
    if (like) engine.#instance.expect(like.heapBytes);
    await engine.#patchInSlices(cellsOf(model), signal);
    // Now, rather than when a pushed policy makes its first decision.
    if (engine.heapBytes > LARGE_BYTES) engine.#instance.expect(0);
    return engine;
  }

  get model(): Model {
    return this.#model;
  }

  get heapBytes(): number {
    return this.#instance.heapBytes;
  }

  /** Checks the request and decides it. `nowMs` sets the clock, which is otherwise the present. */
  decide(request: unknown, nowMs?: number): Decision {
    if (this.#standIn) return this.#standIn.decide(request as EvaluationRequest, nowMs);
    return decisionIn(this.#instance.ask(ENTRYPOINTS.decision, request, nowMs));
  }

  /** The value of any entrypoint for a request. */
  evaluate(entrypoint: string, request: unknown, nowMs?: number): unknown {
    if (this.#standIn) return this.#standIn.evaluate(entrypoint, request as EvaluationRequest, nowMs);
    return resultOf(this.#instance.ask(entrypoint, request, nowMs), entrypoint);
  }

  /** Moves to `model` in one step if that is quick. Otherwise nothing changes, and the result is false. */
  tryAdvance(model: Model): boolean {
    if (model === this.#model) return true;
    if (this.#standIn) this.#standIn.reset(model);
    else if (!this.#tryPatch(this.#model, model)) return false;
    this.#model = model;
    return true;
  }

  /** Whether `leap` may be used: a workbench holds only the records that a request names. */
  get canLeap(): boolean {
    return this.policy.keepsToRequest === true;
  }

  /** Gets ready for a `leap`. To do so later would stall decisions, since a new instance brings on a full collection. */
  prepareToLeap(): Workbench {
    this.#bench ??= new Workbench(this.policy, EMPTY_MODEL);
    this.#bench.reset(EMPTY_MODEL);
    return this.#bench;
  }

  /**
   * Moves to any model at once, where `tryAdvance` could not. A workbench answers, a little more slowly, while the
   * instance is patched in slices. Resolves when that is done. After a failure the workbench goes on answering.
   */
  async leap(model: Model, signal: AbortSignal): Promise<void> {
    let loaded = this.#model;
    this.#standIn = this.prepareToLeap();
    this.tryAdvance(model);
    await sleep(REST_BEFORE_PATCHING_MS, undefined, { signal });
    do {
      const target = this.#model;
      await this.#patchInSlices(patchesFor(await differences(loaded, target), target), signal);
      loaded = target;
    } while (!this.#tryPatch(loaded, this.#model));
    this.#standIn.reset(EMPTY_MODEL);
    this.#standIn = undefined;
  }

  /**
   * Gets ready to give this engine's memory, with the data in it, to another policy. The step that it returns does that at
   * once, or gives undefined where it cannot be done. From then on a workbench answers here, for the searches under way.
   */
  async prepareHandOver(policy: CompiledPolicy): Promise<() => Engine | undefined> {
    const handOver = this.canLeap && !this.#standIn ? this.#instance.prepareHandOver(policy) : undefined;
    if (!handOver) return () => undefined;
    // The trial, the workbench and the step each parse the reference data, so each gets a turn of its own.
    await nextTurn();
    const bench = policy.keepsToRequest ? new Workbench(policy, EMPTY_MODEL) : undefined;
    bench?.reset(EMPTY_MODEL);
    await nextTurn();
    return () => {
      if (this.#standIn) return undefined;
      this.#standIn = this.prepareToLeap();
      this.#standIn.reset(this.#model);
      const engine = new Engine(policy, this.#model, handOver());
      engine.#bench = bench;
      return engine;
    };
  }

  /** Whether it has given its memory away, and so answers more slowly for good. */
  get hasHandedOver(): boolean {
    return this.#instance.hasHandedOver;
  }

  /** Moves to any model, in slices. Meanwhile the data is a mixture, so this is not for an engine in service. */
  async catchUp(model: Model, signal?: AbortSignal): Promise<void> {
    await this.#patchInSlices(patchesFor(await differences(this.#model, model), model), signal);
    this.#model = model;
  }

  #tryPatch(from: Model, to: Model): boolean {
    const found = nearDifferences(from, to, MAX_PATCHES_AT_ONCE);
    if (!found) return false;
    const patches: Patch[] = [];
    for (const patch of patchesFor(found, to)) if (patches.push(patch) > MAX_PATCHES_AT_ONCE) return false;
    this.#instance.patch(patches);
    return true;
  }

  async #patchInSlices(patches: Iterable<Patch | undefined>, signal: AbortSignal | undefined): Promise<void> {
    const pacer = new Pacer();
    let batch: Patch[] = [];
    let steps = 0;
    for (const patch of patches) {
      if (patch) batch.push(patch);
      if (++steps % PATCHES_PER_BATCH !== 0) continue;
      this.#instance.patch(batch);
      batch = [];
      if (pacer.due(true)) await pacer.pause();
      signal?.throwIfAborted();
    }
    this.#instance.patch(batch);
  }
}
