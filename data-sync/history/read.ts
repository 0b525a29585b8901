import { PartyscopeError } from "../../src/errors.js";
import { Pacer } from "../../src/pacer.js";
import { visitList } from "../format/chunks.js";
import {
  type Actor,
  type ChangeCounts,
  type Entry,
  entriesBack,
  entryOfRevision,
  type HashedEntry,
  type Origin,
} from "../format/entries.js";
import { isRevision, revisionOf } from "../format/revision.js";
import type { Position, Store } from "../store.js";
import { filterForChanges, type HistoryChange, type HistoryFilter, matches, matchesEverything } from "./filter.js";
import { lastEntryBy } from "./past.js";

export type { HistoryChange, HistoryFilter };

/** One entry of the history, for people. */
export interface HistoryItem {
  revision: string;
  time: string;
  kind: Entry["kind"];
  author: Actor;
  approver?: Actor;
  approverComment?: string;
  comment?: string;
  onBehalfOf?: string;
  /** For `model` and `changes`: how they came about. */
  origin?: Origin;
  /** For `model` and `changes`: of the whole entry, whatever the filter. Absent under a `view`. */
  counts?: ChangeCounts;
  /** The id of the four-eyes set that the entry proposes, rejects, withdraws or applies. */
  pending?: string;
  /** For `propose`, `reject` and `withdraw`: the party whose set it is. */
  party?: string;
  /** For `policy` and `rollback`: the digest of the bundle that came into force, or null for the built-in policy. */
  policy?: string | null;
  /** Those that match, up to `maxChanges`. */
  changes: HistoryChange[];
  /** False if more changes match than are listed. */
  complete: boolean;
}

/** Limits the history to what one caller may see. The filter is applied to what is left, so it betrays nothing. */
export interface HistoryView {
  /** Comes first for each entry, newest first. "end" hides it and all that are older, and "skip" hides it alone. */
  enter(found: HashedEntry, signal?: AbortSignal): Promise<"read" | "skip" | "end">;
  /** Whether the caller may see this user as an author or approver. `item` must hide one that it may not. */
  actor(actor: Actor): boolean;
  /** The change, or the part of it that may be seen, or undefined. */
  change(change: HistoryChange): HistoryChange | undefined;
  /** The same for an item, whose `changes` are already limited and may be none. */
  item(item: HistoryItem): HistoryItem | undefined;
}

export interface HistoryQuery extends HistoryFilter {
  /** The `next` of the page before. */
  token?: string;
  /** The first moment that is listed, and the first that is not. */
  sinceMs?: number;
  untilMs?: number;
  /** Lists a large first model without its changes, whatever the filter, since to read it takes long. */
  skim?: boolean;
  limit: number;
  /** How many changes of one entry to list. A first model can have millions. */
  maxChanges: number;
  view?: HistoryView;
  signal?: AbortSignal;
}

export interface HistoryPage {
  /** Newest first. A page can be short, even empty, and still have a `next`. */
  items: HistoryItem[];
  next?: string;
}

const MAX_ENTRIES_SCANNED = 20_000;
const MAX_CHANGES_IN_PAGE = 20_000;
const MAX_RECORDS_WHEN_SKIMMING = 20_000;

/** One page of the history. Each entry is checked against the hash chain as it is read. */
export async function readHistory(store: Store, query: HistoryQuery): Promise<HistoryPage> {
  const start = await startOf(store, query);
  const items: HistoryItem[] = [];
  if (!start) return { items };
  const pacer = new Pacer();
  let listed = 0;
  for await (const found of entriesBack(store, start)) {
    if (Date.parse(found.entry.time) < (query.sinceMs ?? 0)) break;
    const step = (await query.view?.enter(found, query.signal)) ?? "read";
    if (step === "end") break;
    const scanned = start.sequence - found.sequence;
    if (items.length >= query.limit || scanned >= MAX_ENTRIES_SCANNED || listed >= MAX_CHANGES_IN_PAGE) {
      return { items, next: revisionOf(found) };
    }
    const item = step === "read" ? await itemOf(store, found, query) : undefined;
    if (item) items.push(item);
    listed += item?.changes.length ?? 0;
    if (pacer.due(true)) await pacer.pause();
    query.signal?.throwIfAborted();
  }
  return { items };
}

async function startOf(store: Store, { token, untilMs }: HistoryQuery): Promise<Position | undefined> {
  if (token === undefined) return untilMs === undefined ? store.head() : lastEntryBy(store, untilMs - 1);
  const position = isRevision(token) ? await entryOfRevision(store, token) : undefined;
  if (!position) throw new PartyscopeError("bad_page_token", "The page token is not of this store's history");
  return position;
}

async function itemOf(store: Store, found: HashedEntry, query: HistoryQuery): Promise<HistoryItem | undefined> {
  const { entry } = found;
  const { view, maxChanges, signal } = query;
  const { time, kind, author, approver, approverComment, comment, onBehalfOf } = entry;
  const details = detailsOf(entry);
  if (view) delete details.counts;
  const heading = {
    revision: revisionOf(found),
    time,
    kind,
    author,
    approver,
    approverComment,
    comment,
    onBehalfOf,
    ...details,
  };
  // An author that the caller may not see must not be found by a filter either.
  const actors = [author, approver].filter((actor) => actor?.type === "user" && (!view || view.actor(actor)));
  const filter = filterForChanges(query, actors);
  const changes: HistoryChange[] = [];
  let complete = !(query.skim && entry.kind === "model" && entry.counts.added > MAX_RECORDS_WHEN_SKIMMING);
  if (complete && "changes" in entry) {
    await visitList<HistoryChange>(store, entry.changes, (stored) => {
      signal?.throwIfAborted();
      const change = view ? view.change(stored) : stored;
      if (!change || !matches(change, filter)) return true;
      complete = changes.length < maxChanges;
      if (complete) changes.push({ ...change, lines: undefined });
      return complete;
    });
  }
  if (changes.length === 0 && complete && !matchesEverything(filter)) return undefined;
  const item = { ...heading, changes, complete };
  return view ? view.item(item) : item;
}

function detailsOf(entry: Entry): Pick<HistoryItem, "origin" | "counts" | "pending" | "party" | "policy"> {
  switch (entry.kind) {
    case "model":
      return { origin: entry.origin, counts: entry.counts };
    case "changes":
      return { origin: entry.origin, counts: entry.counts, pending: entry.settles };
    case "policy":
    case "rollback":
      return { policy: entry.digest ?? null };
    default:
      return { party: entry.party, pending: entry.kind === "propose" ? entry.id : entry.pending };
  }
}
