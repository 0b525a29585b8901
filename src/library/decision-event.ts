import type { Decision } from "../engine/decision.js";
import type { EvaluationRequest } from "../engine/request.js";

/** What `onDecision` is told. */
export interface DecisionEvent {
  request: EvaluationRequest;
  decision: Decision;
  /** The revision that decided. */
  revision: string;
  /** As the call's options gave it. */
  requestId?: string;
  /** Where the application has an OpenTelemetry tracer. */
  traceId?: string;
}
