import type { LiveAuthorizer } from "../authorizer/live-authorizer.js";
import type { Decision } from "../engine/decision.js";
import type { EvaluationRequest } from "../engine/request.js";
import { messageOf } from "../errors.js";
import type { Logger } from "../log.js";
import { type CombinedDecision, combined, inputsFor } from "./check-all.js";
import type { DecisionEvent } from "./decision-event.js";
import { isTracing, type Trace, traced } from "./tracing.js";

export interface Observer {
  onDecision?: (event: DecisionEvent) => unknown;
  logger: Logger;
}

/** Makes the decisions that are enforced, so that each is traced and reported. */
export class Checks {
  readonly #core: LiveAuthorizer;
  readonly #observer: Observer;

  constructor(core: LiveAuthorizer, observer: Observer) {
    this.#core = core;
    this.#observer = observer;
  }

  one(request: EvaluationRequest, requestId?: string): Decision {
    const core = this.#core;
    if (this.#observer.onDecision === undefined && !isTracing()) return core.check(request);
    return traced("local", "check", request, (trace) => {
      const decision = core.check(request);
      this.#report(request, decision, requestId, trace);
      return decision;
    });
  }

  /** At one revision and one moment. */
  all(requests: readonly EvaluationRequest[], requestId?: string): CombinedDecision {
    return traced("local", "checkAll", undefined, (trace) => {
      inputsFor(requests);
      const [{ engine }, nowMs] = [this.#core.view(), this.#core.nowMs ?? Date.now()];
      const decided = requests.map((request) => [request, engine.decide(request, nowMs)] as const);
      for (const [request, decision] of decided) this.#report(request, decision, requestId, trace);
      return combined(decided.map(([, decision]) => decision));
    });
  }

  /** Nothing that the hook does can change the answer. */
  #report(request: EvaluationRequest, { decision, context }: Decision, requestId?: string, trace?: Trace): void {
    const { onDecision, logger } = this.#observer;
    if (!onDecision) return;
    const complain = (error: unknown): void => logger.error({ cause: messageOf(error) }, "onDecision failed");
    try {
      const outcome = onDecision({
        request,
        decision: { decision, context: { ...context } },
        revision: this.#core.revision as string,
        ...(requestId !== undefined && { requestId }),
        ...(trace && { traceId: trace.traceId }),
      });
      if (outcome !== undefined) Promise.resolve(outcome).catch(complain);
    } catch (error) {
      complain(error);
    }
  }
}
