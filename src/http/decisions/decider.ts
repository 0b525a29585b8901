import type { Authorizer } from "../../authorizer/authorizer.js";
import type { View } from "../../authorizer/live-engine.js";
import { type Decision, REASONS } from "../../engine/decision.js";
import type { EvaluationRequest } from "../../engine/request.js";
import { hasCode } from "../../errors.js";
import type { DecisionLog } from "../monitoring/decision-log.js";

/** Where a question came from, for the decision log. */
export interface Origin {
  /** The route that was asked. */
  route: string;
  requestId: string | undefined;
  /** Only the boolean was asked for. */
  allowOnly?: boolean;
}

/** Makes the decisions that are enforced, so that each is counted and logged. */
export class Decider {
  /** A policy may make up reasons, even from a request. Those are counted together, to keep the labels few. */
  readonly countByReason = new Map([...REASONS, "other"].map((reason) => [reason, { count: 0 }]));
  /** The id of the latest decision, where decisions are logged. */
  lastId: string | undefined;
  readonly #authorizer: Authorizer;
  readonly #log: DecisionLog | undefined;

  constructor(authorizer: Authorizer, log: DecisionLog | undefined) {
    this.#authorizer = authorizer;
    this.#log = log;
  }

  /** Checks the request, and throws as `Authorizer.check` does. The items of a batch share one `view`. */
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
    this.lastId = this.#log?.record(view, request as EvaluationRequest, origin, decision);
    return decision;
  }
}

const PLAIN_TEXT = new Map<string, string>(
  REASONS.map((reason) => [reason, JSON.stringify({ decision: reason === "allowed", context: { reason } })]),
);

/** A decision as JSON. Most are one of a few texts. */
export function decisionText(decision: Decision): string {
  const { reason, fourEyes, restrictions } = decision.context;
  return (!fourEyes && !restrictions && PLAIN_TEXT.get(reason)) || JSON.stringify(decision);
}
