// The objects worth showing for a party. These are only rows: what each cell says is for the policy.
import { targetsCovering } from "../../model/lookups.js";
import type { Model } from "../../model/model.js";
import type { Entity, Grantee, ObjectRecord } from "../../model/records.js";
import type { List } from "../change-schemas.js";
import type { ObjectItem } from "./browse-schemas.js";
import { type Listing, mapPage, type PageRequest, pageOf, rowsAfter } from "./page.js";
import type { Reading } from "./reading.js";
import { isWithin, partiesWithin } from "./subtree.js";

/** A prefix in `model.grants`: a grantee's type and id, and a privilege. */
type GrantsKey = string[];

export interface ObjectSelection {
  types: string[];
  /** First come the objects owned within this party's subtree. */
  root: string | undefined;
  /** Then those that these grants name, target by target. */
  named: GrantsKey[];
}

/** `from` is the target that led to the object. It is two empty strings within the root's subtree. */
interface ObjectRow extends ObjectItem {
  from: Entity;
}

const OWNED: Entity = { type: "", id: "" };

const precedes = (a: Entity, b: Entity): boolean => (a.type === b.type ? a.id < b.id : a.type < b.type);

/** Where the grants of some holders and of their roles are filed, for one privilege or for all. */
export function grantsOf(model: Model, holders: Grantee[], privilege?: string): GrantsKey[] {
  const roles = new Set(holders.flatMap(({ type, id }) => [...model.roleGrants.distinct(type, id)]));
  return [...holders, ...Array.from(roles, (id) => ({ type: "role", id }))]
    .flatMap(({ type, id }) =>
      (privilege === undefined ? [...model.grants.distinct(type, id)] : [privilege]).map((name) => [type, id, name]),
    )
    .filter((key) => nextTarget(model, [key], OWNED));
}

function nextTarget(model: Model, named: GrantsKey[], after: Entity): Entity | undefined {
  let least: Entity | undefined;
  for (const key of named) {
    const target: Entity | undefined = rowsAfter(model.grants, key, [after.type, after.id]).next().value?.on;
    if (target && (!least || precedes(target, least))) least = target;
  }
  return least;
}

function findObject(model: Model, type: string, id: string): ObjectRecord | undefined {
  const party = type === "party" ? model.parties.find(id) : undefined;
  return party ? { type, id, owner: id, name: party.name } : model.objects.find(type, id);
}

function* ownedWithin(
  model: Model,
  root: string,
  types: string[],
  last?: ObjectItem,
): Generator<ObjectRecord | undefined> {
  for (const { id: owner } of partiesWithin(model, root, last?.owner)) {
    yield undefined;
    for (const type of types) {
      const resumed = owner === last?.owner;
      if (resumed && type < last.type) continue;
      const after = resumed && type === last.type ? last.id : undefined;
      if (type !== "party") yield* model.objectsByOwner.rangeAfter([owner, type], after);
      else if (after === undefined) yield findObject(model, type, owner);
    }
  }
}

function* coveredBy(
  model: Model,
  target: Entity,
  types: string[],
  last?: ObjectItem,
): Generator<ObjectRecord | undefined> {
  if (target.type === "owned_by") yield* ownedWithin(model, target.id, types, last);
  else if (target.type === "group" && types.includes(model.groups.find(target.id)?.objectType ?? "")) {
    for (const { type, id } of model.members.rangeAfter([target.id], last?.id)) yield findObject(model, type, id);
  } else if (!last && types.includes(target.type)) yield findObject(model, target.type, target.id);
}

function objectListing({ model, visibility }: Reading, selection: ObjectSelection): Listing<ObjectRow> {
  const { root, named } = selection;
  const types = [...new Set(selection.types)].sort();
  // Listing the members of a group would tell of the group, and so would a page token that named it.
  const isListed = (target: Entity): boolean => {
    if (!named.some((key) => model.grants.first(...key, target.type, target.id))) return false;
    return target.type !== "group" || visibility.sees("group", model.groups.find(target.id) as object);
  };
  const cameEarlier = (object: ObjectRecord, target: Entity): boolean =>
    (root !== undefined && isWithin(model, object.owner, root)) ||
    targetsCovering(model, object).some((other) => precedes(other, target) && isListed(other));

  function* rowsOf(from: Entity, last?: ObjectItem): Generator<ObjectRow | undefined> {
    yield undefined;
    const isOwned = from.type === OWNED.type;
    if (isOwned ? root === undefined : !isListed(from)) return;
    for (const object of coveredBy(model, isOwned ? { type: "owned_by", id: root as string } : from, types, last)) {
      const isRow = object && (isOwned || (!cameEarlier(object, from) && visibility.seesObject(object)));
      yield isRow ? { type: object.type, id: object.id, owner: object.owner, name: object.name, from } : undefined;
    }
  }

  return {
    keyLength: 5,
    keyOf: ({ from, owner, type, id }) => [from.type, from.id, owner, type, id],
    *after(key) {
      const [fromType = "", fromId = "", owner = "", type = "", id = ""] = key ?? [];
      let from: Entity | undefined = { type: fromType, id: fromId };
      yield* rowsOf(from, key && { owner, type, id });
      for (from = nextTarget(model, named, from); from; from = nextTarget(model, named, from)) yield* rowsOf(from);
    },
  };
}

/** A page of the selected objects that the caller sees, each once. */
export async function pageOfObjects(
  reading: Reading,
  selection: ObjectSelection,
  request: PageRequest,
): Promise<List<ObjectItem>> {
  return mapPage(await pageOf(objectListing(reading, selection), request), ({ from: _, ...object }) => object);
}
