import { ownerOf } from "../../model/lookups.js";
import { findRow, type Model } from "../../model/model.js";
import type { Entity, Grant, Kind } from "../../model/records.js";
import type { Visibility } from "../rules/visibility.js";

interface Sight {
  model: Model;
  visibility: Visibility;
}

/**
 * What the caller saw of an earlier model, less what has been moved out of sight since. What was deleted stays.
 * `hasStayed` says whether a party of that model was in the subtree, and has not been moved out.
 */
export function stillVisible(then: Sight, now: Sight, hasStayed: (party: string) => boolean): Visibility {
  const { party } = now.visibility;
  if (party === undefined) return then.visibility;
  const isInPlace = hasStayed(party);

  const inSubtree = (id: string | undefined): boolean =>
    id !== undefined && then.visibility.inSubtree(id) && hasStayed(id);

  /** For a record that was seen, and belonged to `home`. */
  function stays(kind: Kind, key: object, home: string | undefined): boolean {
    const present = findRow(now.model, kind, key);
    return present ? now.visibility.sees(kind, present) : inSubtree(home);
  }

  /** The history shows a grant to the caller's own party, and so its target. */
  function wasLent({ type, id }: Entity, owner: string | undefined): boolean {
    if (owner === undefined || then.visibility.inSubtree(owner)) return false;
    const grants = then.model.grantsByTarget;
    return [...grants.distinct(type, id)].some((name) => grants.has(type, id, name, "party", party as string));
  }

  function seesObject(object: Entity): boolean {
    if (!isInPlace || !then.visibility.seesObject(object)) return false;
    const { type, id } = object;
    if (type === "owned_by") return inSubtree(id) || now.visibility.seesObject(object) || wasLent(object, id);
    const owner = type === "group" ? then.model.groups.find(id)?.owner : ownerOf(then.model, object);
    return stays(type === "group" || type === "party" ? type : "object", object, owner) || wasLent(object, owner);
  }

  function seesHolder({ type, id }: Entity): boolean {
    if (type === "party") return inSubtree(id);
    const record = findRow(then.model, type as "user" | "role", { id });
    return record !== undefined && sees(type as Kind, record);
  }

  function sees(kind: Kind, record: object): boolean {
    if (kind === "privilege") return true;
    if (!isInPlace || !then.visibility.sees(kind, record)) return false;
    const { id, type, owner, party: home } = record as Entity & { owner?: string; party?: string };
    if (kind === "user") return inSubtree(home) && stays(kind, record, home);
    if (kind === "role") return stays(kind, record, owner);
    if (kind !== "grant" && kind !== "roleGrant") return seesObject({ type: kind === "object" ? type : kind, id });
    const { grantee, grantedBy, on } = record as Grant;
    const isNameable = !on || on.type === "party" || on.type === "owned_by" || seesObject(on);
    return isNameable && (seesHolder(grantee) || inSubtree(grantedBy));
  }

  return { party, inSubtree, seesObject, sees };
}
