import { type Decision, REASONS } from "../../engine/decision.js";

const PLAIN_TEXT = new Map<string, string>(
  REASONS.map((reason) => [reason, JSON.stringify({ decision: reason === "allowed", context: { reason } })]),
);

/** A decision as JSON. Most are one of a few texts. */
export function decisionText(decision: Decision): string {
  const { reason, fourEyes, restrictions } = decision.context;
  return (!fourEyes && !restrictions && PLAIN_TEXT.get(reason)) || JSON.stringify(decision);
}
