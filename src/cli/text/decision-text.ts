import type { Decision, Reason } from "../../engine/decision.js";
import type { EvaluationRequest } from "../../engine/request.js";
import type { Model } from "../../model/model.js";
import { unknownObject, unknownPrivilege, unknownSubject, wrongOwner } from "./unknown-names.js";
import { entityText } from "./words.js";

function causeOf({ context }: Decision, request: EvaluationRequest, model: Model): string | undefined {
  const { subject, action, resource } = request;
  const user = subject.type === "user" ? model.users.find(subject.id) : undefined;
  const party = `party ${user?.party ?? subject.id}`;
  const approver = request.context?.approver;
  const approval = approver === undefined ? "the approval is still to come" : `${approver} approves`;
  const causes: Record<Reason, string | undefined> = {
    unknown_subject: unknownSubject(model, subject),
    user_locked: `the user has been locked since ${user?.lockedFrom}`,
    unknown_privilege: unknownPrivilege(model, action.name),
    party_lacks_privilege: `${party} does not hold the privilege`,
    user_lacks_privilege: `${party} holds the privilege, but the user does not`,
    unknown_object: unknownObject(model, action.name, resource),
    wrong_object_type: unknownObject(model, action.name, resource),
    owner_mismatch: wrongOwner(model, action.name, resource),
    party_scope_reduced: `the object has been taken out of the scope of ${party}`,
    outside_party_scope: `the object is not in the scope of ${party}`,
    user_scope_reduced: `${party} has the object, but it has been taken out of the user's scope`,
    outside_user_scope: `${party} has the object, but it is not in the user's scope`,
    restricted: `the deployment's own restrictions refuse it: ${context.restrictions?.join(", ")}`,
    approver_not_allowed: `four eyes are needed, and ${approver} is not another user of ${party} who may do the same`,
    approval_required: "four eyes are needed: name the second user with --approver, or add --defer-approval",
    allowed: context.fourEyes && `four eyes are needed, and ${approval}`,
  };
  return causes[context.reason];
}

/** The verdict, and below it the reason code with its cause. */
export function decisionLines(answer: Decision, request: EvaluationRequest, model: Model): string[] {
  const { subject, action, resource } = request;
  const who = subject.type === "party" ? `party ${subject.id}` : subject.id;
  const what = `${action.name}${resource ? ` on ${entityText(resource)}` : ""}`;
  const verdict = answer.decision ? `allowed: ${who} may use ${what}` : `denied: ${who} may not use ${what}`;
  const cause = causeOf(answer, request, model);
  const details = answer.decision ? [cause] : [[answer.context.reason, cause].filter(Boolean).join(": ")];
  // Unlike an id, an argument or a restriction's code can hold a line break.
  return [verdict, ...details.filter((line) => line !== undefined)].map((line) => line.replaceAll("\n", "\\n"));
}
