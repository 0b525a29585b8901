import type { Change, Entity, Grant, Group, Kind } from "../../src/model/records.js";
import type { Actor, ChangeNotes } from "../format/entries.js";

/** Each field that is given must match. */
export interface HistoryFilter {
  /** Changes to the party's records, grants by it or on what it owns, and whatever its administrators did. */
  party?: string;
  /** Changes to the user and to the user's grants and roles, and whatever the user wrote or approved. */
  user?: string;
  /** Changes to the object, grants that name it, and its entering or leaving a group. */
  object?: Entity;
}

/** A change in the history. Only those that were committed have notes: a proposed one has none. */
export type HistoryChange = Change & ChangeNotes;

type AnyRecord = Partial<Grant & Group & Entity>;

const isEntity = (found: Partial<Entity> | undefined, { type, id }: Entity): boolean =>
  found?.type === type && found.id === id;

/** What is left of `filter` for an entry's changes to match, given who made it. */
export function filterForChanges(filter: HistoryFilter, actors: (Actor | undefined)[]): HistoryFilter {
  const users = actors.filter((actor) => actor?.type === "user");
  return {
    party: users.some(({ party }) => party === filter.party) ? undefined : filter.party,
    user: users.some(({ id }) => id === filter.user) ? undefined : filter.user,
    object: filter.object,
  };
}

export function matchesEverything({ party, user, object }: HistoryFilter): boolean {
  return party === undefined && user === undefined && object === undefined;
}

export function matches(change: HistoryChange, { party, user, object }: HistoryFilter): boolean {
  return (
    (party === undefined || concernsParty(change, party)) &&
    (user === undefined || anyRecord(change, (kind, record) => concernsUser(kind, record, user))) &&
    (object === undefined || concernsObject(change, object))
  );
}

function anyRecord(change: HistoryChange, test: (kind: Kind, record: AnyRecord) => boolean): boolean {
  if (!("kind" in change)) return false;
  return [change.record, change.before].some((record) => record && test(change.kind, record as AnyRecord));
}

function concernsParty(change: HistoryChange, party: string): boolean {
  const named = [change.party, change.partyBefore, change.targetOwner];
  return named.includes(party) || anyRecord(change, (_, record) => record.grantedBy === party);
}

function concernsUser(kind: Kind, record: AnyRecord, id: string): boolean {
  return kind === "user" ? record.id === id : isEntity(record.grantee, { type: "user", id });
}

function concernsObject(change: HistoryChange, object: Entity): boolean {
  if ("group" in change) return change.objectType === object.type && change.members.includes(object.id);
  return anyRecord(change, (kind, record) => {
    if (kind === "object") return isEntity(record, object);
    if (kind === "party") return isEntity({ type: "party", id: record.id }, object);
    if (kind === "group") return record.objectType === object.type && !!record.members?.includes(object.id);
    return isEntity(record.on, object);
  });
}
