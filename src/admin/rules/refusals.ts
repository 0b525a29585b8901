import { PartyscopeError } from "../../errors.js";
import { type Change, describeRecord } from "../../model/records.js";
import { problemInWords } from "../../problems.js";

/** Every reason for a 403, with the rule in words. The rules themselves are in policies/admin/. */
export const RULES = {
  not_an_administrator:
    "only a user who is allowed ARM_AdministerParty may use these routes; one with ARQ_AuditParty may only read",
  operator_only:
    "only the operator changes privileges, acts on behalf of another, or creates or moves an object of a type whose owners come in requests",
  reference_data_not_allowed: "parties and objects also need RDM_MaintainReferenceData",
  outside_subtree: "it must exist or be made within your party's subtree, and a party record strictly below your party",
  user_out_of_reach: "the user must be one of your party, or of a direct child",
  user_cannot_move: "a user never moves to another party",
  not_owner: "the group or role must be one that your party owns",
  bound_by_foreign_grant: "the group or role reaches a party through a grant that your party could not delete",
  role_not_available: "the role must be one that your party owns or has",
  role_beyond_authority: "a role that a party has may hold only what you could grant to that party directly",
  only_administration_to_child_user: "a child party's user may be given ARM_AdministerParty only; reduce the party",
  not_a_direct_child: "a whole privilege or a role goes only to a direct child of your party",
  cannot_pass_on: "your party does not hold the privilege through an allowance with admin",
  four_eyes_must_pass_on: "your party holds the privilege with four eyes, so what it passes on needs fourEyes too",
  grantee_at_or_above: "an extension cannot go to your party, nor to one above it",
  target_not_controlled: "your party must control the object, own the group, or have the owned_by party in its subtree",
  grantee_not_below: "a denial goes only to a party strictly below yours",
  own_denial: "a party can never delete a denial on itself",
  not_grantor: "only the party that made it, one above that, or the operator may delete or replace it",
  own_change_set: "another administrator must approve or reject a change set; its author may only withdraw it",
  not_a_colleague: "only another administrator of the same party may approve a change set",
  not_the_author: "only its author may withdraw a change set",
  author_not_an_administrator: "the author of the change set is no longer an administrator of that party",
} as const;

export type RefusalReason = keyof typeof RULES;

export function notPermitted(reason: RefusalReason): PartyscopeError {
  return new PartyscopeError("not_permitted", `Not permitted: ${RULES[reason]}`, { reason });
}

function describeChange(change: Change): string {
  if ("kind" in change) return `${change.op} ${describeRecord(change.kind, change.record)}`;
  if ("group" in change) return `${change.op} of ${describeRecord("group", { id: change.group })}`;
  return `cascade from ${describeRecord("party", { id: change.party })}`;
}

/** It quotes only what the caller sent, so it betrays nothing of the model. */
export function changeNotPermitted(
  reason: RefusalReason,
  change: Change,
  position: number,
  administrator: string,
): PartyscopeError {
  const problem = { path: ["changes", position], record: describeChange(change), message: RULES[reason] };
  const message = `Not permitted to ${JSON.stringify(administrator)}: ${problemInWords(problem)}`;
  return new PartyscopeError("not_permitted", message, { reason, problems: [problem] });
}
