import { hasCode, PartyscopeError } from "../../src/errors.js";
import type { Logger } from "../../src/log.js";
import { decodeEntry, follows, type HashedEntry, holds, storedEntryAt } from "../format/entries.js";
import { ORIGIN, revisionOf, samePosition } from "../format/revision.js";
import { EMPTY_STATE, fold, type ReplicaState } from "../format/state.js";
import type { Position, Store, StoredEntry } from "../store.js";
import { Queue, sleep } from "../waiting.js";
import { followedModel, loadState, replay, sharingMemory } from "./load.js";
import { Losses } from "./losses.js";
import type { Prepared } from "./prepare.js";
import { Tail } from "./tail.js";

const RECENT_REVISIONS = 10_000;
const DELIVERY_MS = 20;
const MAX_REPAIRS = 3;
const HOLDS_A_MODEL_AGAIN = "The emptied store holds a model again";

interface TrackerSettings {
  logger: Logger;
  writable: boolean;
  ledgerOnly: boolean;
}

/** Keeps a state in step with a store. It is the only thing that moves that state, one step at a time. */
export class Tracker {
  /** The store's history as last seen. It may hold no model. */
  head: ReplicaState = EMPTY_STATE;
  /** The last state that held a model: `head`, unless the store has been emptied. */
  served: ReplicaState | undefined;
  /** When `served` was last known to be the newest, on the monotonic clock. */
  confirmedAt = performance.now();
  readonly tail: Tail;
  readonly losses: Losses;
  /** The entry that this process is appending. Its state is already worked out. */
  expected: Prepared | undefined;

  readonly #store: Store;
  readonly #logger: Logger;
  readonly #onServed: () => void;
  readonly #ledgerOnly: boolean;
  readonly #steps = new Queue();
  /** Tokens of `served` and of some of its ancestors, by sequence. */
  readonly #recent = new Map<number, string>();
  #nextRefresh: Promise<void> | undefined;

  constructor(store: Store, { logger, writable, ledgerOnly }: TrackerSettings, onServed: () => void) {
    this.tail = new Tail(store);
    this.losses = new Losses(this.tail, logger, writable);
    this.#ledgerOnly = ledgerOnly;
    this.#store = store;
    this.#logger = logger;
    this.#onServed = onServed;
  }

  get emptied(): boolean {
    return this.served !== undefined && !this.head.hasModel;
  }

  recentRevision(sequence: number): string | undefined {
    return this.#recent.get(sequence);
  }

  remember(position: Position): void {
    this.#recent.set(position.sequence, revisionOf(position));
    if (this.#recent.size > RECENT_REVISIONS) this.#recent.delete(this.#recent.keys().next().value as number);
  }

  /** Moves to a head that the store confirms after this call. Callers that wait together share one request. */
  refresh(): Promise<void> {
    this.#nextRefresh ??= this.#steps.run(() => {
      this.#nextRefresh = undefined;
      return this.#catchUp();
    });
    return this.#nextRefresh;
  }

  /** Like `refresh`, but entries that arrive meanwhile do not wait for the store's answer. */
  async confirm(): Promise<void> {
    const [seen, askedAt] = [this.head, performance.now()];
    const found = (await this.#store.head()) ?? ORIGIN;
    const isReached = (): boolean =>
      samePosition(found, this.head) ||
      (!this.emptied && found.sequence >= seen.sequence && this.#recent.get(found.sequence) === revisionOf(found));
    // A newer entry is most likely on its way already, and a refresh would only hold it up.
    if (!isReached() && found.sequence > seen.sequence && seen.hasModel) await sleep(DELIVERY_MS);
    if (!isReached()) await this.refresh();
    else if (this.head.hasModel) this.#noteConfirmed(askedAt);
  }

  /** Applies entries that the store has delivered. Anything unexpected is settled by asking for its head. */
  accept(entries: StoredEntry[]): Promise<void> {
    return this.#steps.run(async () => {
      for (const stored of entries) {
        const { head, expected } = this;
        if (head === this.served && this.#recent.get(stored.sequence) === revisionOf(stored)) continue;
        if (expected?.base === head && expected.stored.hash === stored.hash)
          this.#moveTo(expected.next, entryOf(expected));
        else {
          const next = decodeEntry(stored);
          if (!follows(next, head) || !head.hasModel) return this.#catchUp();
          this.#moveTo(await fold(this.#store, head, next, followedModel(this.#store, head, next.entry)), next);
        }
      }
    });
  }

  /** Takes on the state of an entry that this process has appended. Nothing was newer at `sentAt`. */
  async adopt(prepared: Prepared, sentAt: number): Promise<void> {
    const { base, next } = prepared;
    if (this.head !== next) {
      await this.#steps.run(async () => {
        if (samePosition(this.head, base)) await this.#takeOwn(prepared);
      });
    }
    if (this.served && samePosition(this.served, next)) this.confirmedAt = Math.max(this.confirmedAt, sentAt);
  }

  #noteConfirmed(askedAt: number): void {
    this.confirmedAt = Math.max(this.confirmedAt, askedAt);
    this.losses.settle();
  }

  async #catchUp(): Promise<void> {
    let askedAt = performance.now();
    let target = (await this.#store.head()) ?? ORIGIN;
    for (let repairs = 0; this.served && (await this.losses.isBehind(target, this.served)); repairs++) {
      if (repairs === MAX_REPAIRS)
        throw new PartyscopeError("store_unavailable", "The store keeps losing its last entries");
      // An emptied store that has been given an older copy is behind as well.
      this.head = this.served;
      await this.losses.repair(target, this.served);
      askedAt = performance.now();
      target = (await this.#store.head()) ?? ORIGIN;
    }
    try {
      if (!samePosition(target, this.head)) await this.#reach(target);
    } catch (error) {
      if (!hasCode(error, "store_damaged") || (await holds(this.#store, target))) throw error;
      // Either the history was replaced while it was being read, or its head record names an entry that is gone.
      if (samePosition((await this.#store.head()) ?? ORIGIN, target)) throw error;
      throw new PartyscopeError("store_unavailable", "The store's history changed while it was being read");
    }
    if (this.head.hasModel) this.#noteConfirmed(askedAt);
  }

  async #reach(target: Position): Promise<void> {
    const { head, served, expected, emptied } = this;
    if (expected?.base === head && samePosition(target, expected.next)) return this.#takeOwn(expected);
    const loading = { held: served?.model, ledgerOnly: this.#ledgerOnly };
    if (served && target.sequence >= served.sequence && (await holds(this.#store, served))) {
      if (emptied) this.#logger.warn({ revision: revisionOf(target) }, HOLDS_A_MODEL_AGAIN);
      const passed: HashedEntry[] = [];
      const state = await replay(this.#store, served, target, { ...loading, isFollowing: true }, (_, entry) => {
        if (target.sequence - entry.sequence < RECENT_REVISIONS) passed.push(entry);
      });
      return this.#moveTo(state, ...passed);
    }
    const state = await loadState(this.#store, target, this.#logger, loading);
    if (state.hasModel) return this.#startOver(state, await storedEntryAt(this.#store, state.sequence));
    if (served && !emptied) this.losses.noteEmptied(served, state);
    this.head = state;
  }

  async #takeOwn(own: Prepared): Promise<void> {
    if (this.emptied && own.next.hasModel) await this.#startOver(own.next, own.stored);
    else this.#moveTo(own.next, entryOf(own));
  }

  /** Takes a state with a model that does not continue the one served, if any. `last` is its last entry. */
  async #startOver(state: ReplicaState, last: StoredEntry | undefined): Promise<void> {
    const { served, emptied } = this;
    const next = served ? { ...state, model: await sharingMemory(served.model, state.model) } : state;
    if (served) await this.losses.noteDiverged(served, next, emptied);
    if (emptied) this.#logger.warn({ revision: state.revision }, HOLDS_A_MODEL_AGAIN);
    this.#recent.clear();
    this.tail.clear();
    this.#moveTo(next, ...(last && samePosition(last, state) ? [decodeEntry(last)] : []));
  }

  /** `passed` are the entries that lead to `state`, or the last of them. */
  #moveTo(state: ReplicaState, ...passed: HashedEntry[]): void {
    this.head = state;
    if (!state.hasModel) return;
    this.served = state;
    for (const entry of passed) {
      this.remember(entry);
      this.tail.add(entry);
    }
    this.#onServed();
  }
}

const entryOf = ({ stored, entry }: Prepared): HashedEntry => ({ ...stored, entry });
