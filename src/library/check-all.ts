import type { Decision } from "../engine/decision.js";
import { type EvaluationRequest, inputFor } from "../engine/request.js";
import { PartyscopeError } from "../errors.js";

/** As many as a sidecar takes in one batch. */
const MAX_REQUESTS = 1000;

/** Several decisions as one. `context` is that of the first denial; without one, it has `fourEyes` if any needs them. */
export interface CombinedDecision extends Decision {
  /** The index of the first denial. */
  failed?: number;
  /** One for each request, in order. */
  decisions: Decision[];
}

/** Checks every request before any is decided, and writes each as the policy's input. */
export function inputsFor(requests: readonly EvaluationRequest[]): string[] {
  if (!Array.isArray(requests) || requests.length === 0) {
    throw new PartyscopeError("bad_request", "checkAll needs a list of at least one request");
  }
  if (requests.length > MAX_REQUESTS) {
    const message = `checkAll takes at most ${MAX_REQUESTS} requests, not ${requests.length}`;
    throw new PartyscopeError("too_many_evaluations", message);
  }
  // Unlike `map`, this does not pass over a hole.
  return Array.from(requests, (request, index) => {
    try {
      return inputFor(request);
    } catch (error) {
      throw error instanceof PartyscopeError
        ? new PartyscopeError(error.code, `requests[${index}]: ${error.message}`)
        : error;
    }
  });
}

export function combined(decisions: Decision[]): CombinedDecision {
  const failed = decisions.findIndex(({ decision }) => !decision);
  const denial = decisions[failed];
  if (denial) return { decision: false, context: { ...denial.context }, failed, decisions };
  const fourEyes = decisions.some(({ context }) => context.fourEyes);
  return { decision: true, context: { reason: "allowed", ...(fourEyes && { fourEyes }) }, decisions };
}
