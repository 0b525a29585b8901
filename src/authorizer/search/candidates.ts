// What each kind of search asks the policy about.
import type { EvaluationRequest } from "../../engine/request.js";
import type { Model } from "../../model/model.js";
import type { Entity } from "../../model/records.js";
import { type Frame, holdingsOf } from "./holdings.js";
import { ANYTHING, allOf, anyOf, column, type IdSet, NOTHING } from "./id-sets.js";
import type { Judge } from "./judge.js";
import { allObjects, objectsInScope } from "./object-candidates.js";
import { partiesReaching, usersReaching } from "./subject-candidates.js";

/** Each takes the search's request, with an empty id in place of the one sought. */
export type Proposer = (judge: Judge, request: EvaluationRequest) => IdSet;

const frameOf = ({ model, nowMs }: Judge, { action }: EvaluationRequest): Frame => ({
  model,
  nowMs,
  privilege: action.name,
});

export const resourceCandidates: Proposer = (judge, request) => {
  const frame = frameOf(judge, request);
  const { type } = request.resource as Entity;
  return allOf(allObjects(frame.model, type), objectsInScope(frame, request.subject, type), approvable(frame, request));
};

/** Where every object needs four eyes, a scope of millions can have no result at all. */
function approvable(frame: Frame, { subject, resource, context }: EvaluationRequest): IdSet {
  const user = subject.type === "user" ? frame.model.users.find(subject.id) : undefined;
  const holders = user ? [subject, { type: "party", id: user.party }] : [];
  if (!holders.some((holder) => holdingsOf(frame, holder).fourEyes)) return ANYTHING;
  if (context?.approver === undefined) return context?.deferApproval ? ANYTHING : NOTHING;
  const approver = frame.model.users.find(context.approver);
  if (!approver || approver === user || approver.party !== user?.party) return NOTHING;
  return objectsInScope(frame, { type: "user", id: approver.id }, (resource as Entity).type);
}

export const subjectCandidates: Proposer = (judge, request) => {
  const frame = frameOf(judge, request);
  const { subject, action, resource } = request;
  if (subject.type === "party") return partiesReaching(frame, resource);
  if (subject.type !== "user") return NOTHING;
  return usersReaching(frame, resource, (id) => judge.allows({ subject: { type: "party", id }, action, resource }));
};

export const actionCandidates: Proposer = ({ model }, { subject }) =>
  allOf(column(model.privileges), privilegesNamedFor(model, subject));

/** The privileges of the grants to a holder and to its roles, whatever they say. */
export function privilegesNamedFor(model: Model, holder: Entity): IdSet {
  const roles = Array.from(model.roleGrants.range(holder.type, holder.id), ({ role }) =>
    column(model.grants, "role", role),
  );
  return anyOf(column(model.grants, holder.type, holder.id), ...roles);
}
