import type { LiveAuthorizer } from "../../authorizer/live-authorizer.js";
import type { View } from "../../authorizer/live-engine.js";
import { type Decision, REASONS } from "../../engine/decision.js";
import type { EvaluationRequest } from "../../engine/request.js";
import { hasCode } from "../../errors.js";
import type { DecisionLog, Origin } from "../monitoring/decision-log.js";

/** Makes the decisions that are enforced, so that each is counted and logged. */
export class Decider {
  /** A policy may make up reasons, even from a request. Those are counted together, to keep the labels few. */
  readonly countByReason = new Map([...REASONS, "other"].map((reason) => [reason, { count: 0 }]));
  readonly #authorizer: LiveAuthorizer;
  readonly #log: DecisionLog | undefined;

  constructor(authorizer: LiveAuthorizer, log: DecisionLog | undefined) {
    this.#authorizer = authorizer;
    this.#log = log;
  }

  /** The id of the latest decision, where decisions are logged. Read it once. */
  get lastId(): string | undefined {
    return this.#log?.lastId;
  }

  /** Checks the request, and throws as `LiveAuthorizer.check` does. The items of a batch share one `view`. */
  decide(request: unknown, origin: Origin, view: View = this.#authorizer.view()): Decision {
    let decision: Decision;
    try {
      decision = view.engine.decide(request, this.#authorizer.nowMs);
    } catch (thrown) {
      if (hasCode(thrown, "engine_fault")) this.#log?.record(view, request as EvaluationRequest, origin, thrown);
      throw thrown;
    }
    const tally = this.countByReason.get(decision.context.reason) ?? this.countByReason.get("other");
    (tally as { count: number }).count++;
    this.#log?.record(view, request as EvaluationRequest, origin, decision);
    return decision;
  }
}
