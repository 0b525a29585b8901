// Says which name in a question the model lacks, and what was probably meant.
import { ownerInRequest, ownerOf, unlistedTypesOf } from "../../model/lookups.js";
import type { Model } from "../../model/model.js";
import type { Entity, Resource } from "../../model/records.js";
import type { SortedIndex } from "../../model/sorted-index.js";
import { didYouMean } from "../../problems.js";

const NEIGHBOURS = 500;

function missing<Row extends { id: string }>(noun: string, rows: SortedIndex<Row>, key: string[]): string {
  const id = key.at(-1) as string;
  const near = [...rows.around(key, NEIGHBOURS)].filter((row) => key.length === 1 || rows.keyOf(row)[0] === key[0]);
  return `there is no ${noun} ${JSON.stringify(id)}${didYouMean(
    id,
    near.map((row) => row.id),
  )}`;
}

export function unknownSubject(model: Model, { type, id }: Entity): string | undefined {
  const [sought, other] = type === "party" ? [model.parties, model.users] : [model.users, model.parties];
  if (sought.find(id)) return undefined;
  if (!other.find(id)) return type === "party" ? missing(type, model.parties, [id]) : missing(type, model.users, [id]);
  return `${JSON.stringify(id)} is ${type === "party" ? "a user: leave out" : "a party: add"} --party`;
}

export function unknownPrivilege(model: Model, id: string): string | undefined {
  return model.privileges.find(id) ? undefined : missing("privilege", model.privileges, [id]);
}

export function wrongType(model: Model, privilege: string, type: string): string | undefined {
  const types = model.privileges.find(privilege)?.objectTypes;
  if (!types || types.includes(type)) return undefined;
  return `${privilege} applies to ${types.join(", ")}, not to ${JSON.stringify(type)}${didYouMean(type, types)}`;
}

/** Undefined for a system privilege, which ignores the object. */
export function unknownObject(model: Model, privilege: string, object: Resource | undefined): string | undefined {
  const types = model.privileges.find(privilege)?.objectTypes;
  if (!types) return undefined;
  if (!object) return `${privilege} needs an object, such as ${types[0]}:ID`;
  const misfit = wrongType(model, privilege, object.type);
  if (misfit !== undefined || ownerInRequest(model, privilege, object) !== undefined) return misfit;
  if (object.type === "party") return missing("party", model.parties, [object.id]);
  const [owner, unlisted] = [object.properties?.owner, missing(object.type, model.objects, [object.type, object.id])];
  if (!unlistedTypesOf(model, privilege).includes(object.type)) {
    return owner === undefined ? unlisted : `${privilege} does not have ownerInRequest, and ${unlisted}`;
  }
  return typeof owner === "string" ? missing("party", model.parties, [owner]) : `without --owner, ${unlisted}`;
}

export function wrongOwner(model: Model, privilege: string, object: Resource | undefined): string | undefined {
  const [listed, given] = [object && ownerOf(model, object), object?.properties?.owner];
  if (!model.privileges.find(privilege)?.ownerInRequest || listed === undefined || (given ?? listed) === listed)
    return undefined;
  return `the model lists the object as owned by ${listed}, not by ${JSON.stringify(given)}`;
}
