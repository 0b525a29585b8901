// What each kind of search asks the policy about.
import type { EvaluationRequest } from "../../engine/request.js";
import type { Model } from "../../model/model.js";
import type { Entity } from "../../model/records.js";
import { type Frame, holdingsOf } from "./holdings.js";
import { ANYTHING, allOf, anyOf, column, type IdSet, NOTHING } from "./id-sets.js";
import { allObjects, objectsInScope } from "./object-candidates.js";
import type { PinnedEngine } from "./pinned-engine.js";
import { partiesReaching, usersReaching } from "./subject-candidates.js";

export type Sought = "resource" | "subject" | "action";
type Proposer = (pinned: PinnedEngine, request: EvaluationRequest) => IdSet;

const frameOf = ({ model, nowMs }: PinnedEngine, { action }: EvaluationRequest): Frame => ({
  model,
  nowMs,
  privilege: action.name,
});

const resourceCandidates: Proposer = (pinned, request) => {
  const frame = frameOf(pinned, request);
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

const subjectCandidates: Proposer = (pinned, request) => {
  const frame = frameOf(pinned, request);
  const { subject, action, resource } = request;
  if (subject.type === "party") return partiesReaching(frame, resource);
  if (subject.type !== "user") return NOTHING;
  return usersReaching(frame, resource, (id) => pinned.allows({ subject: { type: "party", id }, action, resource }));
};

const actionCandidates: Proposer = ({ model }, { subject }) =>
  allOf(column(model.privileges), privilegesNamedFor(model, subject));

const EVERY: Record<Sought, Proposer> = {
  resource: ({ model }, { resource }) => allObjects(model, (resource as Entity).type),
  subject: ({ model }, { subject: { type } }) =>
    type === "user" ? column(model.users) : type === "party" ? column(model.parties) : NOTHING,
  action: ({ model }) => column(model.privileges),
};

const LIKELY: Record<Sought, Proposer> = {
  resource: resourceCandidates,
  subject: subjectCandidates,
  action: actionCandidates,
};

/** `request` has an empty id in place of the one sought. Under a rule that the indexes do not know, all are tried. */
export function candidatesFor(sought: Sought, pinned: PinnedEngine, request: EvaluationRequest): IdSet {
  return (pinned.hasOwnRule ? EVERY : LIKELY)[sought](pinned, request);
}

/** The privileges of the grants to a holder and to its roles, whatever they say. */
export function privilegesNamedFor(model: Model, holder: Entity): IdSet {
  const roles = Array.from(model.roleGrants.range(holder.type, holder.id), ({ role }) =>
    column(model.grants, "role", role),
  );
  return anyOf(column(model.grants, holder.type, holder.id), ...roles);
}
