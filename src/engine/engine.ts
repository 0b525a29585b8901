import { differences, nearDifferences } from "../model/differences.js";
import type { Model } from "../model/model.js";
import { Pacer } from "../pacer.js";
import { type Decision, decisionIn } from "./decision.js";
import { Instance, type Patch, resultOf } from "./instance.js";
import { cellsOf, patchesFor } from "./patches.js";
import { type CompiledPolicy, ENTRYPOINTS } from "./policy.js";

/** More than this is not applied between two requests: it would hold them up for tens of milliseconds. */
const MAX_PATCHES_AT_ONCE = 1500;
const PATCHES_PER_BATCH = 128;

/** One policy with one model loaded. */
export class Engine {
  readonly policy: CompiledPolicy;
  readonly #instance: Instance;
  #model: Model;

  private constructor(policy: CompiledPolicy, model: Model) {
    this.policy = policy;
    this.#instance = new Instance(policy);
    this.#model = model;
  }

  /** Loads a model in slices, without holding up the event loop. */
  static async build(policy: CompiledPolicy, model: Model, signal?: AbortSignal): Promise<Engine> {
    const engine = new Engine(policy, model);
    await engine.#patchInSlices(cellsOf(model), signal);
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
    return decisionIn(this.#instance.ask(ENTRYPOINTS.decision, request, nowMs));
  }

  /** The value of any entrypoint for a request. */
  evaluate(entrypoint: string, request: unknown, nowMs?: number): unknown {
    return resultOf(this.#instance.ask(entrypoint, request, nowMs), entrypoint);
  }

  /** Moves to `model` in one step if little differs. Otherwise nothing changes, and the result is false. */
  tryAdvance(model: Model): boolean {
    if (model === this.#model) return true;
    const found = nearDifferences(this.#model, model, MAX_PATCHES_AT_ONCE);
    if (!found) return false;
    const patches: Patch[] = [];
    for (const patch of patchesFor(found, model)) if (patches.push(patch) > MAX_PATCHES_AT_ONCE) return false;
    this.#instance.patch(patches);
    this.#model = model;
    return true;
  }

  /** Moves to any model, in slices. Meanwhile the data is a mixture, so this is not for an engine in service. */
  async catchUp(model: Model, signal?: AbortSignal): Promise<void> {
    await this.#patchInSlices(patchesFor(await differences(this.#model, model), model), signal);
    this.#model = model;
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
