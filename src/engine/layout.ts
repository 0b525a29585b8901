// How a model looks to Rego, under `data.model`. Each function gives one cell: a path, and its value in that model.
import { lineageOf, ownerOf } from "../model/lookups.js";
import type { Model } from "../model/model.js";
import type { Entity, Grant, Grantee, RoleGrant } from "../model/records.js";
import { parseTime } from "../model/time.js";
import type { Patch } from "./instance.js";

/** Rises when the cells change in a way that a compiled policy would notice. A bundle states the one it needs. */
export const LAYOUT_VERSION = 1;

/** Rego's clock is a signed 64-bit count of nanoseconds, which ends in 2262. */
const CLOCK_LIMIT_NS = 9.2e18;

function nanoseconds(time: string | undefined): number | undefined {
  if (time === undefined) return undefined;
  return Math.max(-CLOCK_LIMIT_NS, Math.min(CLOCK_LIMIT_NS, (parseTime(time) as number) * 1e6));
}

const setOf = (ids: string[]): Record<string, true> => Object.fromEntries(ids.map((id) => [id, true]));
const unlessEmpty = <T>(items: T[]): T[] | undefined => (items.length > 0 ? items : undefined);

export const cell = (path: string[], value?: unknown): Patch => ({ path: ["model", ...path], value });

export function termsOf(record: Grant | RoleGrant): object {
  return {
    valid_from: nanoseconds(record.validFrom),
    expires_at: nanoseconds(record.expiresAt),
    granted_by: record.grantedBy,
  };
}

/** A grant, less what its place in the layout already says. */
function grantValue(grant: Grant): object {
  return { ...termsOf(grant), admin: grant.admin, four_eyes: grant.fourEyes, objects_only: grant.objectsOnly };
}

/** A grantee as one string, which costs a fifth of an object. No type has a colon, so the first one splits it. */
export function sourceOf({ type, id }: Grantee): string {
  return `${type}:${id}`;
}

/** Where a holder's grants come from: itself, and each role given to it, with the terms of those that have any. */
function holdingsOf(model: Model, holder: Grantee): object {
  const sources = [sourceOf(holder)];
  let terms: Record<string, object> | undefined;
  for (const given of model.roleGrants.range(holder.type, holder.id)) {
    const source = sourceOf({ type: "role", id: given.role });
    sources.push(source);
    if ((given.validFrom ?? given.expiresAt ?? given.grantedBy) === undefined) continue;
    terms ??= {};
    terms[source] = termsOf(given);
  }
  return { sources, terms };
}

export function privilegeCell(model: Model, id: string): Patch {
  const privilege = model.privileges.find(id);
  const value = privilege?.objectTypes
    ? {
        object_types: setOf(privilege.objectTypes),
        default_scope: privilege.defaultScope ?? "owned",
        owner_in_request: privilege.ownerInRequest,
      }
    : privilege && { system: true };
  return cell(["privileges", id], value);
}

export function userCell(model: Model, id: string): Patch {
  const user = model.users.find(id);
  const value = user && {
    party: user.party,
    locked_from: nanoseconds(user.lockedFrom),
    ...holdingsOf(model, { type: "user", id }),
    attributes: user.attributes,
  };
  return cell(["users", id], value);
}

export function partyCell(model: Model, id: string): Patch {
  const party = model.parties.find(id);
  const value = party && {
    id,
    parent: party.parent,
    lineage: setOf(lineageOf(model, id)),
    ...holdingsOf(model, { type: "party", id }),
    attributes: party.attributes,
  };
  return cell(["parties", id], value);
}

/** An object is only its owner's id, and the rest lies in sparse maps beside: that halves the memory. */
export function ownerCell(model: Model, object: Entity): Patch {
  return cell(["owners", object.type, object.id], ownerOf(model, object));
}

export function attributesCell(model: Model, { type, id }: Entity): Patch {
  return cell(["object_attributes", type, id], model.objects.find(type, id)?.attributes);
}

export function membershipsCell(model: Model, { type, id }: Entity): Patch {
  const groups = Array.from(model.membersByObject.range(type, id), (member) => member.group);
  return cell(["memberships", type, id], unlessEmpty(groups));
}

/** The grants that share a grantee, a privilege, a target and an effect. They differ only in their grantor. */
export function grantsCell(
  model: Model,
  { grantee, privilege, on, deny }: Pick<Grant, "grantee" | "privilege" | "on" | "deny">,
): Patch {
  const grants = model.grants.range(
    grantee.type,
    grantee.id,
    privilege,
    on?.type ?? "",
    on?.id ?? "",
    deny ? "deny" : "allow",
  );
  const drawer = on ? [deny ? "reductions" : "extensions", on.type, on.id] : [deny ? "denials" : "allowances"];
  return cell(["grants", privilege, sourceOf(grantee), ...drawer], unlessEmpty(Array.from(grants, grantValue)));
}
