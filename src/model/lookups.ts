import { findRow, type GroupHead, type Model, primaryIndex } from "./model.js";
import type { Entity, Group, Kind, Records, Resource } from "./records.js";

/** A party and those above it, nearest first. It ends on a cycle too, which a half-applied change set can hold. */
export function lineageOf(model: Model, party: string): string[] {
  const lineage = new Set<string>();
  let record = model.parties.find(party);
  while (record && !lineage.has(record.id)) {
    lineage.add(record.id);
    record = record.parent === undefined ? undefined : model.parties.find(record.parent);
  }
  return [...lineage];
}

/** Stands for the parent of every root, as it does in `partiesByParent`. No party has this id. */
export const TOP = "";

/** A party and every party below it, upper levels first. */
export function* subtreeOf(model: Model, party: string): Generator<string> {
  const subtree = new Set([party]);
  for (const id of subtree) {
    yield id;
    for (const child of model.partiesByParent.range(id)) subtree.add(child.id);
  }
}

/** The party that owns an object, or undefined if there is no such object. A party owns itself. */
export function ownerOf(model: Model, { type, id }: Entity): string | undefined {
  return type === "party" ? model.parties.find(id)?.id : model.objects.find(type, id)?.owner;
}

/** The types of which a privilege takes objects that the model does not list. */
export function unlistedTypesOf(model: Model, privilege: string): string[] {
  const { ownerInRequest, objectTypes = [] } = model.privileges.find(privilege) ?? {};
  return ownerInRequest ? objectTypes.filter((type) => type !== "party") : [];
}

/** Stands for all of one owner's unlisted objects of a type, since no listed object has an empty id. */
export function unlistedObject(type: string, owner: string): Resource {
  return { type, id: "", properties: { owner } };
}

/** The same as `ownerOf`, except that an unlisted object has the owner that the request gives, if that counts. */
export function ownerInRequest(model: Model, privilege: string, resource: Resource): string | undefined {
  const [listed, given] = [ownerOf(model, resource), resource.properties?.owner];
  if (listed !== undefined || typeof given !== "string") return listed;
  return unlistedTypesOf(model, privilege).includes(resource.type) ? model.parties.find(given)?.id : undefined;
}

/** The targets that cover an object: itself, its groups, and its owner with each party above. */
export function targetsCovering(model: Model, object: Entity, owner = ownerOf(model, object)): Entity[] {
  if (owner === undefined) return [];
  return [
    { type: object.type, id: object.id },
    ...Array.from(model.membersByObject.range(object.type, object.id), ({ group }) => ({ type: "group", id: group })),
    ...lineageOf(model, owner).map((id) => ({ type: "owned_by", id })),
  ];
}

function withMembers(model: Model, { name, ...head }: GroupHead): Group {
  const members = Array.from(model.members.range(head.id), (member) => member.id);
  return name === undefined ? { ...head, members } : { ...head, members, name };
}

/** The whole record with the key fields of `key`. */
export function findRecord<K extends Kind>(model: Model, kind: K, key: object): Records[K] | undefined {
  const row = findRow(model, kind, key);
  return (row && kind === "group" ? withMembers(model, row as GroupHead) : row) as Records[K] | undefined;
}

/** Every record of a kind, in a stable order. */
export function* recordsOf<K extends Kind>(model: Model, kind: K): Generator<Records[K]> {
  for (const row of primaryIndex(model, kind).range()) {
    yield (kind === "group" ? withMembers(model, row as GroupHead) : row) as Records[K];
  }
}
