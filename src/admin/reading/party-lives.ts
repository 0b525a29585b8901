// An id can be used again, so only the history tells one party from another of the same id.
import { visitList } from "../../../data-sync/format/chunks.js";
import {
  type Entry,
  entriesBack,
  entriesBetween,
  entryOfRevision,
  follows,
  type HashedEntry,
  holds,
  type RecordedChange,
} from "../../../data-sync/format/entries.js";
import { samePosition } from "../../../data-sync/format/revision.js";
import type { Position, Store } from "../../../data-sync/store.js";
import { PartyscopeError } from "../../errors.js";
import type { Party } from "../../model/records.js";
import { Pacer } from "../../pacer.js";

/** Where a party stands in the tree. Undefined while there is no such party. */
export type Standing = Pick<Party, "parent"> | undefined;

/** One entry's creation, move or deletion of a party. */
export interface PartyEvent {
  sequence: number;
  before: Standing;
  after: Standing;
  /** The party of `before` was deleted. With an `after`, the same entry gave its id to another. */
  ends: boolean;
}

/** Beyond this many unread entries, to start afresh is quicker than to catch up. */
const MAX_GAP = 50_000;

const standingOf = (record: object | undefined): Standing => record && { parent: (record as Party).parent };

export async function heldPosition(store: Store, revision: string): Promise<Position> {
  const position = await entryOfRevision(store, revision);
  if (position) return position;
  throw new PartyscopeError("store_unavailable", `The store no longer holds revision ${revision}. Try again`);
}

async function eventsIn(store: Store, entry: Entry, signal?: AbortSignal): Promise<[string, PartyEvent][]> {
  if (entry.kind !== "changes") return [];
  const events = new Map<string, PartyEvent>();
  await visitList<RecordedChange>(store, entry.changes, (change) => {
    signal?.throwIfAborted();
    if (!("kind" in change) || change.kind !== "party") return;
    const { id } = change.record as Party;
    const isDeletion = change.op === "delete";
    events.set(id, {
      sequence: entry.sequence,
      before: standingOf(change.before),
      after: isDeletion ? undefined : standingOf(change.record),
      ends: change.before !== undefined && (isDeletion || events.get(id)?.ends === true),
    });
  });
  return [...events].filter(([, { before, after, ends }]) => ends || !before || before.parent !== after?.parent);
}

/**
 * What became of the parties in one unbroken stretch of a history. The stretch grows only as far as questions go, so
 * a question about today costs little however long the history is.
 */
export class PartyLives {
  readonly #store: Store;
  /** By party, oldest first. */
  readonly #events = new Map<string, PartyEvent[]>();
  readonly #proposals = new Map<string, number>();
  /** The entries after `#oldest`, up to `#newest`, have been read. */
  #oldest: Position;
  #newest: Position;
  #firstModel = 0;

  private constructor(store: Store, { sequence, hash }: Position) {
    this.#store = store;
    this.#oldest = this.#newest = { sequence, hash };
  }

  /** A stretch that has `revision` in it: `kept`, unless that is far behind, or of a history that the store has lost. */
  static async around(store: Store, revision: string, kept?: PartyLives, signal?: AbortSignal): Promise<PartyLives> {
    const position = await heldPosition(store, revision);
    const isUsable = kept && position.sequence - kept.#newest.sequence <= MAX_GAP && (await holds(store, kept.#newest));
    const lives = isUsable ? kept : new PartyLives(store, position);
    await lives.reach(position, signal);
    return lives;
  }

  /** No party is older than this entry, whose changes are too many to read. It is 0 until the stretch has it. */
  get firstModel(): number {
    return this.#firstModel;
  }

  eventsOf(party: string): readonly PartyEvent[] {
    return this.#events.get(party) ?? [];
  }

  /** Reads all that lies between the stretch and `position`. */
  async reach(position: Position, signal?: AbortSignal): Promise<void> {
    if (position.sequence > this.#newest.sequence) {
      const isThere = (): boolean => this.#newest.sequence >= position.sequence;
      await this.#read(entriesBetween(this.#store, this.#newest, position), isThere, signal);
    } else await this.#readBack(() => this.#oldest.sequence <= position.sequence, signal);
  }

  /** The same, and the entry itself. */
  async include(found: HashedEntry, signal?: AbortSignal): Promise<void> {
    await this.reach(found, signal);
    await this.#add(found, signal);
  }

  /** The entry that proposed a set, which must not be later than the stretch. */
  async proposalOf(id: string, signal?: AbortSignal): Promise<number | undefined> {
    await this.#readBack(() => this.#proposals.has(id), signal);
    return this.#proposals.get(id);
  }

  async #readBack(isFarEnough: () => boolean, signal?: AbortSignal): Promise<void> {
    if (!isFarEnough()) await this.#read(entriesBack(this.#store, this.#oldest), isFarEnough, signal);
  }

  async #read(entries: AsyncIterable<HashedEntry>, isFarEnough: () => boolean, signal?: AbortSignal): Promise<void> {
    const pacer = new Pacer();
    for await (const found of entries) {
      await this.#add(found, signal);
      if (isFarEnough()) return;
      if (pacer.due(true)) await pacer.pause();
      signal?.throwIfAborted();
    }
  }

  /** Readers take no turns, so that none waits for another's long search. The first to have read an entry adds it. */
  async #add(found: HashedEntry, signal?: AbortSignal): Promise<void> {
    const { sequence, hash, entry } = found;
    const isRead = (): boolean => sequence > this.#oldest.sequence && sequence <= this.#newest.sequence;
    if (isRead()) return;
    const events = await eventsIn(this.#store, entry, signal);
    if (isRead()) return;
    const isLater = follows(found, this.#newest);
    if (isLater) this.#newest = { sequence, hash };
    else if (samePosition(found, this.#oldest)) this.#oldest = { sequence: sequence - 1, hash: entry.previous };
    else throw new PartyscopeError("store_unavailable", "The store's history was replaced meanwhile. Try again");
    if (entry.kind === "model") this.#firstModel = sequence;
    if (entry.kind === "propose") this.#proposals.set(entry.id, sequence);
    for (const [party, event] of events) {
      const known = this.eventsOf(party);
      this.#events.set(party, isLater ? [...known, event] : [event, ...known]);
    }
  }
}
