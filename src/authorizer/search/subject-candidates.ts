// The users and parties worth asking the policy about. A set here may hold too much, and must never hold too little.
import { ownerInRequest, targetsCovering } from "../../model/lookups.js";
import type { Entity, Grant, Resource } from "../../model/records.js";
import { type Frame, isActive } from "./holdings.js";
import {
  ANYTHING,
  allOf,
  anyOf,
  column,
  type IdSet,
  membersOf,
  NOTHING,
  only,
  type Steps,
  unionOf,
  where,
} from "./id-sets.js";

type HolderType = "user" | "party";

const NO_TARGET: Entity = { type: "", id: "" };

/** The users or the parties that have an active allowance on one of the targets, directly or in a role. */
export function allowedOn(frame: Frame, type: HolderType, targets: Entity[], accepts = (_: Grant) => true): IdSet {
  const { model, privilege, nowMs } = frame;
  const keys = targets.map((on) => [privilege, on.type, on.id]).filter((key) => model.grantsByPrivilege.first(...key));
  if (keys.length === 0) return NOTHING;
  const counts = (grant: Grant): boolean => !grant.deny && isActive(grant, nowMs) && accepts(grant);
  const isGiven = (granteeType: string, id: string): boolean =>
    keys.some((key) => [...model.grantsByPrivilege.range(...key, granteeType, id)].some(counts));

  function* branches(): Steps<IdSet> {
    for (const key of keys) {
      yield allOf(
        column(model.grantsByPrivilege, ...key, type),
        where((id) => isGiven(type, id)),
      );
      for (const grant of model.grantsByPrivilege.range(...key, "role")) {
        yield counts(grant) ? column(model.roleGrantsByRole, grant.grantee.id, type) : undefined;
      }
    }
  }

  return unionOf(
    branches(),
    (id) => isGiven(type, id) || [...model.roleGrants.range(type, id)].some(({ role }) => isGiven("role", role)),
  );
}

function holdersReaching(frame: Frame, type: HolderType, object: Resource | undefined): IdSet {
  const { model } = frame;
  const privilege = model.privileges.find(frame.privilege);
  const holders = allowedOn(frame, type, [NO_TARGET]);
  if (!privilege?.objectTypes) return holders;
  if (!object || !privilege.objectTypes.includes(object.type)) return NOTHING;
  const targets = targetsCovering(model, object, ownerInRequest(model, privilege.id, object));
  if (targets.length === 0) return NOTHING;
  const lineage = targets.filter((target) => target.type === "owned_by");
  const ofLineage = anyOf(...lineage.map(({ id }) => (type === "party" ? only(id) : column(model.usersByParty, id))));
  const byDefault = allOf(
    privilege.defaultScope === "all" ? ANYTHING : ofLineage,
    allowedOn(frame, type, [NO_TARGET], (grant) => !grant.objectsOnly),
  );
  return anyOf(byDefault, allOf(allowedOn(frame, type, targets), holders));
}

/** The parties that may have an object in their data scope, or hold a system privilege. */
export function partiesReaching(frame: Frame, object: Resource | undefined): IdSet {
  return allOf(column(frame.model.parties), holdersReaching(frame, "party", object));
}

/** The same for users. `partyReaches` is the policy's word on a party: where it says no, no user is proposed. */
export function usersReaching(
  frame: Frame,
  object: Resource | undefined,
  partyReaches: (id: string) => boolean,
): IdSet {
  const { model } = frame;
  const verdicts = new Map<string, boolean>();
  const reaches = (party: string): boolean => {
    if (!verdicts.has(party)) verdicts.set(party, partyReaches(party));
    return verdicts.get(party) as boolean;
  };

  function* branches(): Steps<IdSet> {
    for (const party of membersOf(partiesReaching(frame, object))) {
      yield party !== undefined && reaches(party) ? column(model.usersByParty, party) : undefined;
    }
  }

  const ofReachingParties = unionOf(branches(), (id) => reaches(model.users.find(id)?.party as string));
  return allOf(column(model.users), holdersReaching(frame, "user", object), ofReachingParties);
}
