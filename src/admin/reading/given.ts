// What parties have given to others.
import { explain } from "../../authorizer/explain.js";
import { ownerOf, targetsCovering } from "../../model/lookups.js";
import type { Model } from "../../model/model.js";
import type { Entity, Grant, RoleGrant } from "../../model/records.js";
import { Pacer } from "../../pacer.js";
import type { List } from "../change-schemas.js";
import { type Listing, type PageRequest, pageOf, rowsAfter } from "./page.js";
import { deciderFor, type Reading } from "./reading.js";
import { requireSeen } from "./seen.js";

/** The kind, and then a grant's key after its grantor. That of a role grant is padded to the same length. */
const KEY_LENGTH = 7;
const ROLE_GRANT_FIELDS = 3;

/** The grants that a party gave, and then its role grants. `search` is for any id that they name. */
export function listGiven(
  reading: Reading,
  request: PageRequest & { grantedBy: string },
): Promise<List<Grant | RoleGrant>> {
  const { model, visibility } = reading;
  const { grantedBy, search = "", ...page } = request;
  requireSeen(reading, "party", grantedBy);
  const text = search.toLowerCase();
  const matches = (...ids: (string | undefined)[]): boolean => ids.some((id) => id?.toLowerCase().includes(text));
  const listing: Listing<Grant | RoleGrant> = {
    keyLength: KEY_LENGTH,
    keyOf: (row) =>
      "role" in row
        ? ["roleGrant", ...model.roleGrantsByGrantor.keyOf(row).slice(1), "", "", ""]
        : ["grant", ...model.grantsByGrantor.keyOf(row).slice(1)],
    *after(key) {
      const isAmongRoles = key?.[0] === "roleGrant";
      for (const grant of isAmongRoles ? [] : rowsAfter(model.grantsByGrantor, [grantedBy], key?.slice(1))) {
        yield matches(grant.grantee.id, grant.privilege, grant.on?.id) && visibility.sees("grant", grant)
          ? grant
          : undefined;
      }
      const last = isAmongRoles ? key.slice(1, 1 + ROLE_GRANT_FIELDS) : undefined;
      for (const given of rowsAfter(model.roleGrantsByGrantor, [grantedBy], last)) {
        yield matches(given.grantee.id, given.role) && visibility.sees("roleGrant", given) ? given : undefined;
      }
    },
  };
  return pageOf(listing, page);
}

/** The grants and role grants by which a grant that covers the object comes to a party. */
function* linksToParties(model: Model, privilege: string, object: Entity): Generator<Grant | RoleGrant> {
  for (const { type, id } of targetsCovering(model, object)) {
    yield* model.grantsByTarget.range(type, id, privilege, "party");
    for (const role of model.grantsByTarget.distinct(type, id, privilege, "role")) {
      yield* model.roleGrantsByRole.range(role, "party");
    }
  }
}

/**
 * The parties outside the caller's subtree that reach an object by an extension given from within it.
 * Undefined unless the object is owned in that subtree.
 */
export async function otherPartiesReaching(
  reading: Reading,
  privilege: string,
  object: Entity,
): Promise<string[] | undefined> {
  const { model, nowMs, visibility } = reading;
  const isInside = (party: string | undefined): boolean => party !== undefined && visibility.inSubtree(party);
  if (!isInside(ownerOf(model, object))) return undefined;
  const engine = deciderFor(reading);
  const pacer = new Pacer();
  const reaches = new Map<string, boolean>();
  for (const { grantee, grantedBy } of linksToParties(model, privilege, object)) {
    if (pacer.due(true)) await pacer.pause();
    if (reaches.has(grantee.id) || !isInside(grantedBy) || isInside(grantee.id)) continue;
    const { decision, party } = explain(
      { engine },
      { subject: grantee, action: { name: privilege }, resource: object },
      nowMs,
    );
    const isGivenFromWithin = party?.grants.some(
      ({ grant, roleGrant, status }) =>
        status === "counted" && grant.on && isInside((roleGrant ?? grant).grantedBy) && visibility.sees("grant", grant),
    );
    reaches.set(grantee.id, decision && isGivenFromWithin === true);
  }
  return [...reaches.keys()].filter((party) => reaches.get(party)).sort();
}
