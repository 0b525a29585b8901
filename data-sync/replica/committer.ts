import { hasCode, PartyscopeError } from "../../src/errors.js";
import { blobsOf, decodeEntry, type Entry, entryOfRevision, type Plan, storedEntryAt } from "../format/entries.js";
import type { KeyRecord } from "../format/idempotency.js";
import { expecting, samePosition } from "../format/revision.js";
import type { ReplicaState } from "../format/state.js";
import type { Store, StoredEntry } from "../store.js";
import { Queue, sleep, within } from "../waiting.js";
import { Preparation, type Prepared, type PrepareOptions } from "./prepare.js";
import type { Tracker } from "./tracker.js";

/**
 * Says what to commit after `state`, or nothing, or throws to refuse. It may run several times, and beside other
 * planners. One that takes long must be quick the next time, or other writers would always get in first.
 */
export type Planner = (state: ReplicaState) => Promise<Plan | undefined> | Plan | undefined;

export interface CommitOptions extends PrepareOptions {
  /** Fails with `revision_mismatch` unless this is the store's head. */
  ifRevision?: string;
  /** Lets the planner see a state with no model, in a store that is new or was emptied. Never for a sidecar. */
  withoutModel?: boolean;
  /** Goes before the other commits that wait in this process. */
  urgent?: boolean;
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
/** How long planning may keep the turn: at first, and at most. It grows, so that a plan that keeps losing gets in. */
const TURN_MS = { first: 5, most: 40 };

/** One call of `commit`. */
interface Request {
  planner: Planner;
  options: CommitOptions;
  preparation: Preparation;
  outageBefore: PartyscopeError | undefined;
  /** Ends the turn, while the request has it. */
  endTurn?: () => void;
  /** The store has confirmed its head since the request came, so a refusal or "nothing to do" was true at some moment of it. */
  isCurrent?: boolean;
  /** The entry that is in the history, or may be. */
  sent?: Entry;
}

/** Commits by compare-and-append. Appending takes turns; planning that takes long gives its turn up, and goes on beside. */
export class Committer {
  readonly #store: Store;
  readonly #tracker: Tracker;
  readonly #queue = new Queue();
  readonly #underWay = new Set<Promise<unknown>>();
  #outage: PartyscopeError | undefined;
  #streak = 0;
  #closed = false;

  constructor(store: Store, tracker: Tracker) {
    this.#store = store;
    this.#tracker = tracker;
  }

  async commit(planner: Planner, options: CommitOptions): Promise<Committed> {
    const work = this.#commit({
      planner,
      options,
      preparation: new Preparation(this.#store, options),
      outageBefore: this.#outage,
    });
    this.#underWay.add(work);
    return work.finally(() => this.#underWay.delete(work));
  }

  async close(): Promise<void> {
    this.#closed = true;
    await Promise.allSettled(this.#underWay);
  }

  async #commit(request: Request): Promise<Committed> {
    try {
      const committed = await this.#race(request).finally(() => this.#giveUpTurn(request));
      if (committed.state.sequence > 0) await this.#store.persisted(committed.state);
      return committed;
    } finally {
      const discarded = request.preparation.discardAllBut(request.sent);
      // A store that is away must not delay the answer a second time.
      await within(RESOLVE_UNKNOWN_MS, discarded, () => new Error()).catch(() => {});
    }
  }

  async #race(request: Request): Promise<Committed> {
    let deadline = Number.POSITIVE_INFINITY;
    for (let attempt = 1; attempt <= MIN_ATTEMPTS || performance.now() < deadline; attempt++) {
      await this.#takeTurn(request);
      const base = this.#tracker.head;
      const committed = await this.#attempt(request, base, Math.min(attempt * TURN_MS.first, TURN_MS.most));
      if (committed) return committed;
      if (attempt === 1) deadline = performance.now() + CONTENTION_MS;
      if (this.#tracker.head === base) await this.#watchingForOutage(this.#tracker.refresh());
    }
    throw new PartyscopeError("store_unavailable", "Other writers kept changing the same records; nothing was written");
  }

  async #takeTurn(request: Request): Promise<void> {
    if (!request.endTurn) {
      request.endTurn = await this.#queue.take(request.options.urgent);
      // The winner of one race is ahead in the next, so a long queue here could starve every other writer.
      if (this.#streak > 0 && this.#streak % WINS_BEFORE_YIELDING === 0) await sleep(5);
    }
    if (this.#closed) throw new PartyscopeError("closed", "The store is closed; nothing was written");
    // Those queued behind a commit that found the store away would otherwise each wait out a timeout of their own.
    if (this.#outage !== request.outageBefore) throw this.#outage;
  }

  #giveUpTurn(request: Request): void {
    if (!request.endTurn) return;
    this.#tracker.expected = undefined;
    this.#streak = this.#queue.waiting > 0 ? this.#streak + 1 : 0;
    request.endTurn();
    request.endTurn = undefined;
  }

  /** Undefined if `base` turned out not to be the store's head. Only a successful append needs no second look. */
  async #attempt(request: Request, base: ReplicaState, turnMs: number): Promise<Committed | undefined> {
    const { planner, options, preparation } = request;
    let earlier: KeyRecord | undefined;
    let plan: Plan | undefined;
    let prepared: Prepared | undefined;
    const tooLong = setTimeout(() => this.#giveUpTurn(request), turnMs);
    try {
      this.#requireModel(base, options);
      earlier = options.idempotency && base.keys.outcomeOf(options.idempotency);
      if (!earlier) {
        if (options.ifRevision !== undefined && options.ifRevision !== base.revision) {
          throw new PartyscopeError("revision_mismatch", `The store has moved on: its revision is ${base.revision}`);
        }
        plan = await planner(base);
        prepared = plan && (await preparation.after(base, plan));
      }
    } catch (refusal) {
      if (await this.#isCurrent(request, base)) throw refusal;
      return undefined;
    } finally {
      clearTimeout(tooLong);
    }
    if (prepared) {
      // A plan made without the turn may be stale by now; the next attempt then has the turn, and little to do.
      await this.#takeTurn(request);
      if (this.#tracker.head !== base) return undefined;
      const sentAt = performance.now();
      if (!(await this.#watchingForOutage(this.#append(request, prepared)))) return undefined;
      await this.#tracker.adopt(prepared, sentAt);
      const { entry, next } = prepared;
      const pending = entry.kind === "propose" ? entry.id : undefined;
      return { revision: next.revision, state: next, entry, pending, result: plan?.result, replayed: false };
    }
    if (!(await this.#isCurrent(request, base))) return undefined;
    const revision = earlier?.revision ?? base.revision;
    if (base.sequence > 0 && !(await this.#watchingForOutage(this.#isDurable(revision)))) {
      request.isCurrent = false;
      return undefined;
    }
    return { revision, state: base, pending: earlier?.pending, result: earlier?.result, replayed: !!earlier };
  }

  #requireModel(base: ReplicaState, { withoutModel }: CommitOptions): void {
    if (base.hasModel || withoutModel) return;
    throw this.#tracker.emptied
      ? new PartyscopeError("store_unavailable", "The store was emptied. Restore or sync it; nothing was written")
      : new PartyscopeError("not_ready", "The store holds no model yet. Load one with `partyscope sync`");
  }

  async #isCurrent(request: Request, base: ReplicaState): Promise<boolean> {
    const wasCurrent = request.isCurrent;
    await this.#watchingForOutage(this.#tracker.refresh());
    request.isCurrent = true;
    return wasCurrent || samePosition(this.#tracker.head, base);
  }

  async #append(request: Request, prepared: Prepared): Promise<boolean> {
    const { base, entry, stored } = prepared;
    this.#tracker.expected = prepared;
    const landed = await this.#store.append(expecting(base), stored, blobsOf(entry)).catch(async (error) => {
      if (!hasCode(error, "outcome_unknown")) throw error;
      request.sent = entry;
      const deadline = performance.now() + RESOLVE_UNKNOWN_MS;
      for (let left = RESOLVE_UNKNOWN_MS; left > 0; left = deadline - performance.now()) {
        const found = await within(left, this.#lookUp(stored), () => error).catch(() => undefined);
        if (found !== undefined) return found;
        await sleep(50);
      }
      throw error;
    });
    request.sent = landed ? entry : undefined;
    return landed;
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
