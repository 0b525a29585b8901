import {
  type Answer,
  allObjects,
  type Document,
  type Grant,
  type Period,
  type Privilege,
  type Reason,
  type Ref,
  type Request,
  recordsOf,
  type SecuredObject,
  sameRef,
} from "./document.js";
import { millisecondsOf } from "./time.js";

export type Reference = { decide(request: Request, nowMs: number): Answer };

/** Decides on a valid document, which must not change afterwards. The look-up tables are built once. */
export function referenceFor(document: Document): Reference {
  const tables = tablesOf(document);
  return { decide: (request, nowMs) => answer(tables, request, nowMs) };
}

export function decide(document: Document, request: Request, nowMs: number): Answer {
  return referenceFor(document).decide(request, nowMs);
}

function answer(tables: Tables, request: Request, nowMs: number): Answer {
  const { subject, action, resource, context } = request;
  const user = subject.type === "user" ? tables.users.get(subject.id) : undefined;
  if (!user && !(subject.type === "party" && tables.parties.has(subject.id))) return refusal("unknown_subject");
  if (user?.lockedFrom !== undefined && millisecondsOf(user.lockedFrom) <= nowMs) return refusal("user_locked");

  const privilege = tables.privileges.get(action.name);
  if (!privilege) return refusal("unknown_privilege");

  const party = { type: "party", id: user ? user.party : subject.id };
  const { holds, isReduced, reachesByDefault, extensions, generalAllowances } = definitions(tables, privilege, nowMs);
  if (!holds(party)) return refusal("party_lacks_privilege");
  if (user && !holds(subject)) return refusal("user_lacks_privilege");

  const allowances = [...generalAllowances(party), ...generalAllowances(subject)];
  if (privilege.objectTypes) {
    if (!resource) return refusal("unknown_object");
    const { type, id, properties } = resource;
    const owner = privilege.ownerInRequest && typeof properties?.owner === "string" ? properties.owner : undefined;
    const mayBeUnlisted =
      owner !== undefined && tables.parties.has(owner) && type !== "party" && privilege.objectTypes.includes(type);
    const object = tables.objects.get(type)?.get(id) ?? (mayBeUnlisted ? { type, id, owner } : undefined);
    if (!object) return refusal("unknown_object");
    if (!privilege.objectTypes.includes(object.type)) return refusal("wrong_object_type");
    if (owner !== undefined && owner !== object.owner) return refusal("owner_mismatch");

    const isOutside = (holder: Ref) =>
      !reachesByDefault(holder, party.id, object) && extensions(holder, object).length === 0;
    if (isReduced(party, object)) return refusal("party_scope_reduced");
    if (isOutside(party)) return refusal("outside_party_scope");
    if (user && isReduced(subject, object)) return refusal("user_scope_reduced");
    if (user && isOutside(subject)) return refusal("outside_user_scope");
    allowances.push(...extensions(party, object), ...extensions(subject, object));
  }

  if (!user || !allowances.some((grant) => grant.fourEyes)) return { decision: true, context: { reason: "allowed" } };

  if (context?.approver !== undefined) {
    const id = context.approver;
    const isColleague = id !== user.id && tables.users.get(id)?.party === user.party;
    const asApprover = { ...request, subject: { type: "user", id }, context: { deferApproval: true } };
    if (!isColleague || !answer(tables, asApprover, nowMs).decision) return refusal("approver_not_allowed");
  } else if (context?.deferApproval !== true) {
    return refusal("approval_required");
  }
  return { decision: true, context: { reason: "allowed", fourEyes: true } };
}

function refusal(reason: Reason): Answer {
  return { decision: false, context: { reason } };
}

/** The terms of the decision rule, for one privilege at one time. */
function definitions(tables: Tables, privilege: Privilege, nowMs: number) {
  function isActive({ validFrom, expiresAt }: Period): boolean {
    const hasBegun = validFrom === undefined || millisecondsOf(validFrom) <= nowMs;
    return hasBegun && (expiresAt === undefined || nowMs < millisecondsOf(expiresAt));
  }

  function grantsOf(holder: Ref): Grant[] {
    const grantsTo = (grantee: Ref) =>
      tables.grantsTo(grantee).filter((grant) => grant.privilege === privilege.id && isActive(grant));
    const throughRoles = tables
      .roleGrantsTo(holder)
      .filter(isActive)
      .flatMap(({ role, grantedBy }) => grantsTo({ type: "role", id: role }).map((grant) => ({ ...grant, grantedBy })));
    return [...grantsTo(holder), ...throughRoles];
  }

  function generalAllowances(holder: Ref): Grant[] {
    return grantsOf(holder).filter((grant) => !grant.deny && !grant.on);
  }

  function holds(holder: Ref): boolean {
    return generalAllowances(holder).length > 0 && !grantsOf(holder).some((grant) => grant.deny && !grant.on);
  }

  function isInSubtree(party: string | undefined, top: string): boolean {
    return party !== undefined && (party === top || isInSubtree(tables.parties.get(party)?.parent, top));
  }

  function covers(target: Ref | undefined, object: SecuredObject): boolean {
    if (target === undefined) return false;
    if (target.type === "owned_by") return isInSubtree(object.owner, target.id);
    if (target.type !== "group") return sameRef(target, object);
    const group = tables.groups.get(target.id);
    return group?.objectType === object.type && group.members.has(object.id);
  }

  function reachesByDefault(holder: Ref, holderParty: string, object: SecuredObject): boolean {
    const isInDefaultScope = privilege.defaultScope === "all" || isInSubtree(object.owner, holderParty);
    return isInDefaultScope && generalAllowances(holder).some((grant) => !grant.objectsOnly);
  }

  function isReduced(holder: Ref, object: SecuredObject): boolean {
    return grantsOf(holder).some((grant) => grant.deny && covers(grant.on, object));
  }

  function controls(id: string, object: SecuredObject): boolean {
    const party = { type: "party", id };
    return holds(party) && reachesByDefault(party, id, object) && !isReduced(party, object);
  }

  function extensions(holder: Ref, object: SecuredObject): Grant[] {
    const hasLapsed = ({ grantedBy }: Grant) => grantedBy !== undefined && !controls(grantedBy, object);
    return grantsOf(holder).filter((grant) => !grant.deny && covers(grant.on, object) && !hasLapsed(grant));
  }

  return { holds, isReduced, reachesByDefault, extensions, generalAllowances };
}

type Tables = ReturnType<typeof tablesOf>;

function tablesOf(document: Document) {
  const objectsOfType = groupBy(allObjects(document), (object) => object.type);
  return {
    privileges: byId(recordsOf(document, "privilege")),
    parties: byId(recordsOf(document, "party")),
    users: byId(recordsOf(document, "user")),
    objects: new Map([...objectsOfType].map(([type, objects]) => [type, byId(objects)])),
    groups: byId(recordsOf(document, "group").map((group) => ({ ...group, members: new Set(group.members) }))),
    grantsTo: byGrantee(recordsOf(document, "grant")),
    roleGrantsTo: byGrantee(recordsOf(document, "roleGrant")),
  };
}

function byId<T extends { id: string }>(records: T[]): Map<string, T> {
  return new Map(records.map((record) => [record.id, record]));
}

function byGrantee<T extends { grantee: Ref }>(records: T[]): (grantee: Ref) => T[] {
  const withId = groupBy(records, (record) => record.grantee.id);
  return ({ type, id }) => (withId.get(id) ?? []).filter((record) => record.grantee.type === type);
}

function groupBy<T>(items: T[], labelOf: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const group = groups.get(labelOf(item));
    if (group) group.push(item);
    else groups.set(labelOf(item), [item]);
  }
  return groups;
}
