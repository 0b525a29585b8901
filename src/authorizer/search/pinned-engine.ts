import type { Engine } from "../../engine/engine.js";
import { ENTRYPOINTS } from "../../engine/policy.js";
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

  /** Whether the engine in service has left the pinned model. */
  get hasMovedOn(): boolean {
    return this.#engine.model !== this.model;
  }

  allows(request: EvaluationRequest): boolean {
    const judge = this.#judge();
    if (!judge.decide(request, this.nowMs).decision) return false;
    if (judge === this.#engine || this.#engine.policy.keepsToRequest) return true;
    // A workbench holds only the records that the request names. A restriction that reads others must still bind.
    return this.#engine.decide(request, this.nowMs).context.reason !== "restricted";
  }

  /** The same, with approval deferred and restrictions aside. */
  isInDataScope(request: EvaluationRequest): boolean {
    return this.#judge().evaluate(ENTRYPOINTS.inDataScope, request, this.nowMs) === true;
  }

  #judge(): Engine | Workbench {
    // A deployment's own rule may read any record, and only the engine in service has them all.
    if (!this.hasMovedOn || this.hasOwnRule) return this.#engine;
    this.#workbench ??= new Workbench(this.#engine.policy, this.model);
    return this.#workbench;
  }
}
