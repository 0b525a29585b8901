import type { Engine } from "../../engine/engine.js";
import type { EvaluationRequest } from "../../engine/request.js";
import { Workbench } from "../../engine/workbench.js";
import type { Model } from "../../model/model.js";

/**
 * Decides at one revision and one moment, for as long as a page takes. The engine in service is patched in place
 * while a search pauses, so once that has moved on, a private instance with the same policy takes over.
 */
export class PinnedEngine {
  readonly model: Model;
  readonly nowMs: number;
  readonly hasOwnRule: boolean;
  readonly #engine: Engine;
  #workbench: Workbench | undefined;

  constructor(engine: Engine, nowMs: number) {
    this.model = engine.model;
    this.nowMs = nowMs;
    this.hasOwnRule = engine.policy.hasOwnRule === true;
    this.#engine = engine;
  }

  allows(request: EvaluationRequest): boolean {
    // A deployment's own rule may read any record, and only the engine in service has them all.
    if (this.#engine.model === this.model || this.hasOwnRule) {
      return this.#engine.decide(request, this.nowMs).decision;
    }
    this.#workbench ??= new Workbench(this.#engine.policy, this.model);
    if (!this.#workbench.decide(request, this.nowMs).decision) return false;
    // A workbench holds only the records that the request names. A restriction that reads others must still bind.
    return this.#engine.decide(request, this.nowMs).context.reason !== "restricted";
  }
}
