import { hasCode, PartyscopeError } from "../../src/errors.js";
import { blobsOf, decodeEntry, type Entry, entryOfRevision, type Plan, storedEntryAt } from "../format/entries.js";
import type { KeyRecord } from "../format/idempotency.js";
import { expecting, samePosition } from "../format/revision.js";
import type { ReplicaState } from "../format/state.js";
import type { Store, StoredEntry } from "../store.js";
import { Queue, sleep, within } from "../waiting.js";
import { type Prepared, type PrepareOptions, prepare } from "./prepare.js";
import type { Tracker } from "./tracker.js";

/** Says what to commit after `state`, or nothing, or throws to refuse. It may run several times. */
export type Planner = (state: ReplicaState) => Promise<Plan | undefined> | Plan | undefined;

export interface CommitOptions extends PrepareOptions {
  /** Fails with `revision_mismatch` unless this is the store's head. */
  ifRevision?: string;
  /** Lets the planner see a state with no model, in a store that is new or was emptied. Never for a sidecar. */
  withoutModel?: boolean;
}

export interface Committed {
  /** Of the new entry; of the first request's, for a replay; the head, if nothing was planned. */
  revision: string;
  state: ReplicaState;
  /** Undefined if nothing was written. */
  entry?: Entry;
  /** The id of a proposed set. */
  pending?: string;
  result?: unknown;
  /** True if an earlier request with the same idempotency key had this outcome. */
  replayed: boolean;
}

const CONTENTION_MS = 20_000;
const MIN_ATTEMPTS = 5;
const RESOLVE_UNKNOWN_MS = 1000;
const WINS_BEFORE_YIELDING = 16;

/** Commits one plan at a time, by compare-and-append. */
export class Committer {
  readonly #store: Store;
  readonly #tracker: Tracker;
  readonly #queue = new Queue();
  #outage: PartyscopeError | undefined;
  #queued = 0;
  #streak = 0;
  #closed = false;

  constructor(store: Store, tracker: Tracker) {
    this.#store = store;
    this.#tracker = tracker;
  }

  commit(planner: Planner, options: CommitOptions): Promise<Committed> {
    const outageBefore = this.#outage;
    this.#queued++;
    return this.#queue.run(async () => {
      try {
        if (this.#closed) throw new PartyscopeError("closed", "The store is closed; nothing was written");
        // Those queued behind a commit that found the store away would otherwise each wait out a timeout of their own.
        if (this.#outage !== outageBefore) throw this.#outage;
        return await this.#commitInTurn(planner, options);
      } finally {
        this.#tracker.expected = undefined;
        this.#streak = --this.#queued > 0 ? this.#streak + 1 : 0;
      }
    });
  }

  close(): Promise<void> {
    this.#closed = true;
    return this.#queue.idle();
  }

  async #commitInTurn(planner: Planner, options: CommitOptions): Promise<Committed> {
    // The winner of one race is ahead in the next, so a long queue here could starve every other writer.
    if (this.#streak > 0 && this.#streak % WINS_BEFORE_YIELDING === 0) await sleep(5);
    const deadline = performance.now() + CONTENTION_MS;
    for (let attempt = 1; attempt <= MIN_ATTEMPTS || performance.now() < deadline; attempt++) {
      const base = this.#tracker.head;
      const committed = await this.#attempt(base, planner, options);
      if (committed) return committed;
      if (this.#tracker.head === base) await this.#watchingForOutage(this.#tracker.refresh());
    }
    throw new PartyscopeError("store_unavailable", "Other writers kept changing the store; nothing was written");
  }

  /** Undefined if `base` turned out not to be the store's head. Only a successful append needs no second look. */
  async #attempt(base: ReplicaState, planner: Planner, options: CommitOptions): Promise<Committed | undefined> {
    let earlier: KeyRecord | undefined;
    let plan: Plan | undefined;
    let prepared: Prepared | undefined;
    try {
      this.#requireModel(base, options);
      earlier = options.idempotency && base.keys.outcomeOf(options.idempotency);
      if (!earlier) {
        if (options.ifRevision !== undefined && options.ifRevision !== base.revision) {
          throw new PartyscopeError("revision_mismatch", `The store has moved on: its revision is ${base.revision}`);
        }
        plan = await planner(base);
        prepared = plan && (await prepare(this.#store, base, plan, options));
      }
    } catch (refusal) {
      if (await this.#isHead(base)) throw refusal;
      return undefined;
    }
    if (prepared) {
      const sentAt = performance.now();
      if (!(await this.#watchingForOutage(this.#append(prepared)))) return undefined;
      await this.#tracker.adopt(prepared, sentAt);
      const { entry, next } = prepared;
      const pending = entry.kind === "propose" ? entry.id : undefined;
      return { revision: next.revision, state: next, entry, pending, result: plan?.result, replayed: false };
    }
    if (!(await this.#isHead(base))) return undefined;
    const revision = earlier?.revision ?? base.revision;
    if (base.sequence > 0 && !(await this.#watchingForOutage(this.#isDurable(revision)))) return undefined;
    return { revision, state: base, pending: earlier?.pending, result: earlier?.result, replayed: !!earlier };
  }

  #requireModel(base: ReplicaState, { withoutModel }: CommitOptions): void {
    if (base.hasModel || withoutModel) return;
    throw this.#tracker.emptied
      ? new PartyscopeError("store_unavailable", "The store was emptied. Restore or sync it; nothing was written")
      : new PartyscopeError("not_ready", "The store holds no model yet. Load one with `partyscope sync`");
  }

  async #isHead(base: ReplicaState): Promise<boolean> {
    await this.#watchingForOutage(this.#tracker.refresh());
    return samePosition(this.#tracker.head, base);
  }

  async #append(prepared: Prepared): Promise<boolean> {
    const { base, entry, stored } = prepared;
    this.#tracker.expected = prepared;
    try {
      return await this.#store.append(expecting(base), stored, blobsOf(entry));
    } catch (error) {
      if (!hasCode(error, "outcome_unknown")) throw error;
      const deadline = performance.now() + RESOLVE_UNKNOWN_MS;
      for (let left = RESOLVE_UNKNOWN_MS; left > 0; left = deadline - performance.now()) {
        const landed = await within(left, this.#lookUp(stored), () => error).catch(() => undefined);
        if (landed !== undefined) return landed;
        await sleep(50);
      }
      throw error;
    }
  }

  /** Whether an entry whose fate is unknown is in the history. Undefined while that cannot be told. */
  async #lookUp(stored: StoredEntry): Promise<boolean | undefined> {
    const found = await storedEntryAt(this.#store, stored.sequence);
    if (!found) return undefined;
    return found.hash === stored.hash && ((await this.#appendAgain(stored)) || undefined);
  }

  /**
   * A request that finds its work already done may be the retry of one that ended in `outcome_unknown`, because no
   * replica of the store had its entry. False if the store has lost that revision meanwhile.
   */
  async #isDurable(revision: string): Promise<boolean> {
    const stored = await entryOfRevision(this.#store, revision);
    return stored !== undefined && (await this.#appendAgain(stored));
  }

  /** To be in the history is not yet to be durable. Appending an entry again waits for that, and adds nothing. */
  #appendAgain(stored: StoredEntry): Promise<boolean> {
    const { entry } = decodeEntry(stored);
    const previous = { sequence: stored.sequence - 1, hash: entry.previous };
    return this.#store.append(expecting(previous), stored, blobsOf(entry));
  }

  async #watchingForOutage<T>(request: Promise<T>): Promise<T> {
    try {
      return await request;
    } catch (cause) {
      if (hasCode(cause, "store_unavailable", "outcome_unknown")) {
        const message = "The store failed the write before this one; nothing was written";
        this.#outage = new PartyscopeError("store_unavailable", message, { cause });
      }
      throw cause;
    }
  }
}
