import { PartyscopeError } from "../../src/errors.js";
import type { CautionCode } from "../../src/model/cautions/caution.js";
import type { Applied } from "../../src/model/changes/transaction.js";
import type { Model } from "../../src/model/model.js";
import type { Change, Kind, RecordChange, Records } from "../../src/model/records.js";
import type { Position, Store, StoredEntry } from "../store.js";
import type { Chunk, StoredList } from "./chunks.js";
import { revisionOf, samePosition, sequenceOf, sha256 } from "./revision.js";
import { damage, NEWEST_VERSION, parseVersioned } from "./versions.js";

/** The operator token, a party administrator, or the operating-system account of a command or a library's process. */
export type Actor =
  { type: "operator" } | { type: "user"; id: string; party: string } | { type: "command" | "library"; id: string };

/** `feed` is a partial sync. `refill` puts back what a follower remembered of an emptied store, whoever had made it. */
export type Origin = "seed" | "sync" | "feed" | "admin" | "refill";

/** What the history notes beside a change, so that it can be shown and filtered without the model of its day. */
export interface ChangeNotes {
  /** The record that the change set replaced or deleted. */
  before?: Records[Kind];
  /** The party that the record belongs to: itself, its owner, a user's party, or a grantee's. None for a privilege. */
  party?: string;
  /** The party that `before` belonged to, where that is another. */
  partyBefore?: string;
  /** For a grant with `on`: the owner of that object or group, or the party that it names. */
  targetOwner?: string;
  /** For an edit of a group's members: their type. */
  objectType?: string;
  /** Each party that the entry's notes or grantors name here for the first time, followed by those then above it. */
  lines?: string[][];
  /** The codes of the cautions that the change gave rise to. */
  cautions?: CautionCode[];
}
export type RecordedChange = RecordChange & ChangeNotes;

export interface ChangeCounts {
  added: number;
  changed: number;
  removed: number;
}

export interface Idempotency {
  caller: string;
  key: string;
  /** A digest of the request, to tell a retry from another request with the same key. */
  fingerprint: string;
}

interface Attribution {
  author: Actor;
  approver?: Actor;
  approverComment?: string;
  comment?: string;
  onBehalfOf?: string;
}

type Closure = { kind: "reject" | "withdraw"; pending: string };

/** What a writer wants to commit. `result` is a little JSON that an idempotent retry is given back. */
export type Plan = Attribution & { result?: unknown } & (
    | { kind: "model"; origin: Origin; model: Model }
    | { kind: "changes"; origin: Origin; changes: Applied | RecordChange[]; settles?: string }
    | { kind: "policy"; bundle: Uint8Array }
    | { kind: "rollback" }
    | { kind: "propose"; party: string; changes: Change[] }
    | Closure
  );

/** `model` is the first model of a history, as a list of changes to an empty one. */
export type EntryContent =
  | { kind: "model"; origin: Origin; changes: StoredList<RecordedChange>; counts: ChangeCounts }
  | { kind: "changes"; origin: Origin; changes: StoredList<RecordedChange>; counts: ChangeCounts; settles?: string }
  | { kind: "policy"; digest: string; chunks: Chunk[] }
  | { kind: "rollback"; digest?: string }
  | { kind: "propose"; party: string; changes: StoredList<Change> }
  | (Closure & { party: string });

/** The body of a stored entry. Its hash is the SHA-256 of its JSON text. */
export type Entry = Attribution & {
  version: number;
  sequence: number;
  /** The hash of the entry before. */
  previous: string;
  /** Random, so that no two entries are alike. It is also the id of a proposed set. */
  id: string;
  /** RFC 3339 in UTC. Never earlier than the entry before. */
  time: string;
  idempotency?: Idempotency & { result?: unknown };
} & EntryContent;

export interface HashedEntry extends StoredEntry {
  entry: Entry;
}

const KINDS_OF_ENTRY = new Set(["model", "changes", "policy", "rollback", "propose", "reject", "withdraw"]);
const PAGE = 256;

export function encodeEntry(entry: Entry): StoredEntry {
  const body = JSON.stringify(entry);
  return { sequence: entry.sequence, hash: sha256(body), body };
}

export function decodeEntry({ sequence, hash, body }: StoredEntry): HashedEntry {
  if (sha256(body) !== hash) throw damage(`entry ${sequence} does not match its hash`);
  const entry = parseVersioned<Entry>(body, `entry ${sequence}`, NEWEST_VERSION);
  if (entry.sequence !== sequence) throw damage(`entry ${entry.sequence} is in the place of entry ${sequence}`);
  if (!KINDS_OF_ENTRY.has(entry.kind)) {
    throw new PartyscopeError("unsupported_format", `Entry ${sequence} is of an unknown kind. Upgrade partyscope`);
  }
  return { sequence, hash, body, entry };
}

export function chunksOf(entry: Entry): Chunk[] {
  const list = "changes" in entry ? entry.changes : entry;
  return "chunks" in list ? list.chunks : [];
}

/** The names of the blobs that an entry needs. */
export function blobsOf(entry: Entry): string[] {
  return chunksOf(entry).map(({ name }) => name);
}

export function follows({ sequence, entry }: HashedEntry, position: Position): boolean {
  return sequence === position.sequence + 1 && entry.previous === position.hash;
}

export async function storedEntryAt(store: Store, sequence: number): Promise<StoredEntry | undefined> {
  const [stored] = await store.read(sequence - 1, 1);
  return stored?.sequence === sequence ? stored : undefined;
}

/** Whether the store's history contains that position. */
export async function holds(store: Store, position: Position): Promise<boolean> {
  return position.sequence === 0 || (await storedEntryAt(store, position.sequence))?.hash === position.hash;
}

/** Undefined if the store's history does not contain that revision. */
export async function entryOfRevision(store: Store, revision: string): Promise<StoredEntry | undefined> {
  const sequence = sequenceOf(revision);
  const stored = sequence > 0 ? await storedEntryAt(store, sequence) : undefined;
  return stored && revisionOf(stored) === revision ? stored : undefined;
}

/** The entry at `from` and all before it, newest first, each checked against its hash and against the one after. */
export async function* entriesBack(store: Store, from: Position): AsyncGenerator<HashedEntry> {
  for (let wanted = from; wanted.sequence > 0; ) {
    const count = Math.min(PAGE, wanted.sequence);
    const page = await store.read(wanted.sequence - count, count);
    if (page.length < count) throw damage(`entry ${wanted.sequence} is missing`);
    for (const stored of page.reverse()) {
      if (!samePosition(stored, wanted)) throw damage(`entry ${wanted.sequence} does not lead to what comes after it`);
      const found = decodeEntry(stored);
      wanted = { sequence: found.sequence - 1, hash: found.entry.previous };
      yield found;
    }
  }
}

/** The entries after `from` up to `to`, each checked against its hash and against the one before. */
export async function* entriesBetween(store: Store, from: Position, to: Position): AsyncGenerator<HashedEntry> {
  let last = from;
  while (last.sequence < to.sequence) {
    const page = await store.read(last.sequence, Math.min(PAGE, to.sequence - last.sequence));
    for (const stored of page.length > 0 ? page : [undefined]) {
      if (stored?.sequence !== last.sequence + 1) throw damage(`entry ${last.sequence + 1} is missing`);
      const next = decodeEntry(stored);
      if (!follows(next, last)) throw damage(`entry ${next.sequence} does not follow from the entry before it`);
      last = next;
      yield next;
    }
  }
  if (!samePosition(last, to)) throw damage(`entry ${to.sequence} is not the one that the head record names`);
}
