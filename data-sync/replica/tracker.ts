import { hasCode, PartyscopeError } from "../../src/errors.js";
import type { Logger } from "../../src/log.js";
import { decodeEntry, follows, storedEntryAt } from "../format/entries.js";
import { ORIGIN, revisionOf, samePosition } from "../format/revision.js";
import { EMPTY_STATE, fold, type ReplicaState } from "../format/state.js";
import type { Position, Store, StoredEntry } from "../store.js";
import { Queue, sleep } from "../waiting.js";
import { loadState, replay, sharingMemory } from "./load.js";
import type { Prepared } from "./prepare.js";

const RECENT_REVISIONS = 10_000;
const DELIVERY_MS = 20;

/** Keeps a state in step with a store. It is the only thing that moves that state, one step at a time. */
export class Tracker {
  /** The store's history as last seen. It may hold no model. */
  head: ReplicaState = EMPTY_STATE;
  /** The last state that held a model: `head`, unless the store has been emptied. */
  served: ReplicaState | undefined;
  /** When `served` was last known to be the newest, on the monotonic clock. */
  confirmedAt = performance.now();
  /** How often the store's history has turned out not to continue the one seen before. */
  rewinds = 0;
  /** The entry that this process is appending. Its state is already worked out. */
  expected: Prepared | undefined;

  readonly #store: Store;
  readonly #logger: Logger;
  readonly #onServed: () => void;
  readonly #steps = new Queue();
  /** Tokens of `served` and of some of its ancestors, by sequence. */
  readonly #recent = new Map<number, string>();
  #nextRefresh: Promise<void> | undefined;

  constructor(store: Store, logger: Logger, onServed: () => void) {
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
    else if (this.head.hasModel) this.confirmedAt = Math.max(this.confirmedAt, askedAt);
  }

  /** Applies entries that the store has delivered. Anything unexpected is settled by asking for its head. */
  accept(entries: StoredEntry[]): Promise<void> {
    return this.#steps.run(async () => {
      for (const stored of entries) {
        const { head, expected } = this;
        if (head === this.served && this.#recent.get(stored.sequence) === revisionOf(stored)) continue;
        if (expected?.base === head && expected.stored.hash === stored.hash) this.#moveTo(expected.next);
        else {
          const next = decodeEntry(stored);
          if (!follows(next, head) || !head.hasModel) return this.#catchUp();
          this.#moveTo(await fold(this.#store, head, next));
        }
      }
    });
  }

  /** Takes on the state of an entry that this process has appended. Nothing was newer at `sentAt`. */
  async adopt({ base, next }: Prepared, sentAt: number): Promise<void> {
    if (this.head !== next) {
      await this.#steps.run(async () => {
        if (samePosition(this.head, base)) await this.#replaceHead(next);
      });
    }
    if (this.served && samePosition(this.served, next)) this.confirmedAt = Math.max(this.confirmedAt, sentAt);
  }

  async #catchUp(): Promise<void> {
    const askedAt = performance.now();
    const target = (await this.#store.head()) ?? ORIGIN;
    try {
      if (!samePosition(target, this.head)) await this.#reach(target);
    } catch (error) {
      if (!hasCode(error, "store_damaged") || (await this.#holds(target))) throw error;
      // Either the history was replaced while it was being read, or its head record names an entry that is gone.
      if (samePosition((await this.#store.head()) ?? ORIGIN, target)) throw error;
      throw new PartyscopeError("store_unavailable", "The store's history changed while it was being read");
    }
    if (this.head.hasModel) this.confirmedAt = Math.max(this.confirmedAt, askedAt);
  }

  async #reach(target: Position): Promise<void> {
    const { head, expected } = this;
    if (expected?.base === head && samePosition(target, expected.next)) return this.#replaceHead(expected.next);
    const continues = target.sequence > head.sequence && (await this.#holds(head));
    if (continues && head.hasModel) {
      const passed: Position[] = [];
      const state = await replay(this.#store, head, target, ({ sequence, hash }) => {
        if (target.sequence - sequence < RECENT_REVISIONS) passed.push({ sequence, hash });
      });
      for (const position of passed) this.remember(position);
      return this.#moveTo(state);
    }
    const state = await loadState(this.#store, target, this.#logger, this.served?.model);
    // An emptied store that is restored from a complete backup has lost nothing, but it is reported all the same.
    if (!continues) {
      this.rewinds++;
      this.#logger.error(
        { lostRevision: head.revision, storeRevision: state.revision },
        state.hasModel
          ? "The store's history was rewound or replaced. Following the store: acknowledged changes may be lost"
          : "The store was emptied. Keeping the last model until it is too stale",
      );
    }
    await this.#replaceHead(state, !continues);
  }

  async #holds(position: Position): Promise<boolean> {
    return position.sequence === 0 || (await storedEntryAt(this.#store, position.sequence))?.hash === position.hash;
  }

  async #replaceHead(state: ReplicaState, rewound = false): Promise<void> {
    const { served } = this;
    if (!state.hasModel || !served || !(rewound || this.emptied)) return this.#moveTo(state);
    const model = await sharingMemory(served.model, state.model);
    if (this.emptied) this.#logger.warn({ revision: state.revision }, "The emptied store holds a model again");
    this.#recent.clear();
    this.#moveTo({ ...state, model });
  }

  #moveTo(state: ReplicaState): void {
    this.head = state;
    if (!state.hasModel) return;
    this.served = state;
    this.remember(state);
    this.#onServed();
  }
}
