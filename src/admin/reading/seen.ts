import { PartyscopeError } from "../../errors.js";
import { ownerOf } from "../../model/lookups.js";
import type { Entity, Privilege } from "../../model/records.js";
import type { Reading } from "./reading.js";

/** What the caller may not see answers as what does not exist. */
function missing(type: string, id: string): PartyscopeError {
  return new PartyscopeError("not_found", `There is no ${type} ${JSON.stringify(id)} that you may see`);
}

export function requireSeen({ model, visibility }: Reading, kind: "party" | "user" | "role", id: string): void {
  const record = { party: model.parties, user: model.users, role: model.roles }[kind].find(id);
  const isSeen = record && (kind === "party" ? visibility.inSubtree(id) : visibility.sees(kind, record));
  if (!isSeen) throw missing(kind, id);
}

export function requireObject({ model, visibility }: Reading, object: Entity): void {
  if (ownerOf(model, object) === undefined || !visibility.seesObject(object)) throw missing(object.type, object.id);
}

export function requirePrivilege({ model }: Reading, id: string): Privilege {
  const privilege = model.privileges.find(id);
  if (!privilege) throw missing("privilege", id);
  return privilege;
}
