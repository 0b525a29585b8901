// The changes that take a record from one state to another.
import type { HistoryEntry, List } from "../../admin/change-schemas.js";
import type { UserItem } from "../../admin/reading/browse-schemas.js";
import { ADMINISTER } from "../../admin/rules/caller.js";
import {
  type Change,
  describeRecord,
  type Grant,
  type Group,
  type Kind,
  keyOf,
  type User,
} from "../../model/records.js";
import type { Api } from "./api.js";
import { everyPage } from "./use-pages.js";

export type Fields = Record<string, unknown>;

/** Undefined if there is none that the caller may see. */
export async function storedRecord(
  api: Api,
  kind: Kind,
  key: object,
  signal: AbortSignal,
): Promise<Fields | undefined> {
  const { body } = await api.post<{ record?: Fields }>("record", { body: { kind, key: keyOf(kind, key) }, signal });
  return body.record;
}

/** A `put` would replace the record without a word. */
export async function refuseTaken(api: Api, kind: Kind, record: object, signal: AbortSignal): Promise<void> {
  if (await storedRecord(api, kind, record, signal)) {
    throw new Error(`The ${describeRecord(kind, record)} exists already. Edit it, or choose another id.`);
  }
}

/** Only what differs, so that whatever another writer has changed meanwhile, or the caller cannot see, is kept. */
export function editOf(kind: Kind, from: Fields, to: Fields): Change[] {
  const names = Object.keys({ ...from, ...to }).filter(
    (name) => name !== "members" && JSON.stringify(from[name]) !== JSON.stringify(to[name]),
  );
  const fields = Object.fromEntries(names.map((name) => [name, to[name] ?? null]));
  const changes =
    names.length > 0 ? [{ op: "patch", kind, record: { ...fields, ...keyOf(kind, from) } } as Change] : [];
  if (kind !== "group") return changes;
  for (const [op, side, other] of [["removeMembers", from, to] as const, ["addMembers", to, from] as const]) {
    const kept = new Set((other as Group).members);
    const members = (side as Group).members.filter((id) => !kept.has(id));
    if (members.length > 0) changes.push({ op, group: (from as Group).id, members });
  }
  return changes;
}

function inverseOf(change: HistoryEntry["changes"][number] & { partyBefore?: string }): Change[] {
  if ("group" in change) {
    const { op, group, members } = change;
    return [{ op: op === "addMembers" ? "removeMembers" : "addMembers", group, members }];
  }
  if (change.op !== "put" && change.op !== "delete") return [];
  const { op, kind, record, before } = change;
  if (!before && change.partyBefore !== undefined) {
    throw new Error(`You may not see what the ${describeRecord(kind, record)} was before, so you cannot undo this.`);
  }
  if (op === "delete") return before ? [{ op: "put", kind, record: before } as Change] : [];
  if (before) return editOf(kind, record as Fields, before as Fields);
  return [{ op: "delete", kind, record: keyOf(kind, record), ifExists: true } as Change];
}

/** The history does not list what went with a deleted user, so that is read from the moment before. */
async function holdingsOf(api: Api, { id, party }: User, time: string, signal: AbortSignal): Promise<Change[]> {
  const asOf = new Date(Date.parse(time) - 1).toISOString();
  const changes: Change[] = [];
  const [user] = (await api.get<List<UserItem>>("users", { party, id, asOf }, signal)).body.items;
  if (!user) return changes;
  for (const record of user.roleGrants) changes.push({ op: "put", kind: "roleGrant", record });
  for await (const { body } of everyPage<List<Grant>>(api, "grants", { type: "user", id, asOf }, signal)) {
    for (const record of body.items) changes.push({ op: "put", kind: "grant", record });
  }
  return changes;
}

/** The changes that reverse those of a history entry. `own` is the caller's party, where the caller has one. */
export async function undoingOf(
  api: Api,
  entry: HistoryEntry,
  own: string | undefined,
  signal: AbortSignal,
): Promise<Change[]> {
  const undoing = entry.changes.toReversed().flatMap(inverseOf);
  for (const change of entry.changes) {
    if (change.op !== "delete" || change.kind !== "user" || !change.before) continue;
    const user = change.before as User;
    // That is all that an administrator may give to another party's user.
    const mayGive = (held: Change): boolean =>
      (own ?? user.party) === user.party || ("record" in held && (held.record as Grant).privilege === ADMINISTER);
    undoing.push(...(await holdingsOf(api, user, entry.time, signal)).filter(mayGive));
  }
  return undoing;
}
