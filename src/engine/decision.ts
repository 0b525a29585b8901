import { engineFault, resultOf } from "./instance.js";
import { ENTRYPOINTS } from "./policy.js";

/** Every reason of the built-in policy, in the order in which they are tried. */
export const REASONS = [
  "unknown_subject",
  "user_locked",
  "unknown_privilege",
  "party_lacks_privilege",
  "user_lacks_privilege",
  "unknown_object",
  "wrong_object_type",
  "owner_mismatch",
  "party_scope_reduced",
  "outside_party_scope",
  "user_scope_reduced",
  "outside_user_scope",
  "restricted",
  "approver_not_allowed",
  "approval_required",
  "allowed",
] as const;

export type Reason = (typeof REASONS)[number];

/** An AuthZEN answer. */
export interface Decision {
  decision: boolean;
  context: {
    reason: Reason;
    /** Allowed, and a second user's approval is needed. */
    fourEyes?: true;
    /** The codes of the restrictions that refused it. */
    restrictions?: string[];
  };
}

const MAX_REMEMBERED = 256;
/** The policy's few distinct answers, by their text. This saves parsing them; every request is still evaluated. */
const parsed = new Map<string, Decision>();

function parse(resultSet: string): Decision {
  const answer = resultOf(resultSet, ENTRYPOINTS.decision) as Partial<Decision> | null;
  const { reason, fourEyes, restrictions } = answer?.context ?? {};
  if (typeof reason !== "string" || answer?.decision !== (reason === "allowed")) {
    throw engineFault("the policy's answer is not a decision with a matching reason");
  }
  if (
    restrictions !== undefined &&
    !(Array.isArray(restrictions) && restrictions.every((code) => typeof code === "string"))
  ) {
    throw engineFault("a restriction's code is not a string");
  }
  const context = { reason, ...(fourEyes === true && { fourEyes }), ...(restrictions && { restrictions }) };
  return { decision: reason === "allowed", context };
}

/** The decision in a result set. The caller owns it. */
export function decisionIn(resultSet: string): Decision {
  let known = parsed.get(resultSet);
  if (!known) {
    known = parse(resultSet);
    if (known.context.restrictions || parsed.size === MAX_REMEMBERED) return known;
    parsed.set(resultSet, known);
  }
  const { reason, fourEyes } = known.context;
  return { decision: known.decision, context: fourEyes ? { reason, fourEyes } : { reason } };
}
