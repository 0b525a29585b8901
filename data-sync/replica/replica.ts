import { hasCode, messageOf, PartyscopeError } from "../../src/errors.js";
import { type Logger, silentLogger } from "../../src/log.js";
import { markEmptied } from "../format/emptied.js";
import { entryOfRevision } from "../format/entries.js";
import { sequenceOf } from "../format/revision.js";
import type { ReplicaState } from "../format/state.js";
import type { Source, SourceStatus } from "../source.js";
import type { Store } from "../store.js";
import { Notifier, sleep, within } from "../waiting.js";
import { type CommitOptions, type Committed, Committer, type Planner } from "./committer.js";
import { Snapshotter } from "./snapshotter.js";
import { Tracker } from "./tracker.js";

export type { Actor, Plan } from "../format/entries.js";
export type { PendingSet } from "../format/state.js";
export type { CommitOptions, Committed, Planner, ReplicaState };

export interface ReplicaOptions {
  logger?: Logger;
  writable?: boolean;
  /** The least replay cost at which a snapshot is taken. */
  snapshotCost?: number;
  /** Loads no records, for a writer that changes only the policy and does not follow. */
  ledgerOnly?: boolean;
}

/** A quarter of a second between confirmations keeps a quiet store fresh under the tightest sensible limit. */
const CONFIRM_EVERY_MS = 250;
const WAIT_FOR_ENTRIES_MS = 1000;
const PROBE_EVERY_MS = 1500;
/** Finding the same damage again can take a whole load. */
const RETRY_DAMAGE_MS = 2000;

/** A store's state in memory: it follows the store, and commits to it. */
export class Replica implements Source {
  readonly store: Store;
  readonly writable: boolean;
  readonly #logger: Logger;
  readonly #tracker: Tracker;
  readonly #committer: Committer;
  readonly #snapshotter: Snapshotter;
  readonly #listeners = new Set<() => void>();
  readonly #moved = new Notifier();
  readonly #closing = new AbortController();
  #loops: Promise<unknown> | undefined;
  #closed: Promise<void> | undefined;
  #fault: string | undefined;
  /** What the store's last probe gave, or why it failed. */
  #probed: boolean | string = false;

  /** It holds nothing until `refresh` or `follow`. It owns `store`, and closes it. */
  constructor(
    store: Store,
    { logger = silentLogger, writable = true, snapshotCost, ledgerOnly = false }: ReplicaOptions = {},
  ) {
    this.store = store;
    this.writable = writable;
    this.#logger = logger;
    this.#tracker = new Tracker(store, { logger, writable, ledgerOnly }, () => this.#announce());
    this.#committer = new Committer(store, this.#tracker);
    // A snapshot without the records would be an empty model.
    this.#snapshotter = new Snapshotter(store, logger, ledgerOnly ? Number.POSITIVE_INFINITY : snapshotCost);
  }

  get state(): ReplicaState | undefined {
    return this.#tracker.served;
  }

  /** The store's history as last seen, even while that holds no model. */
  get head(): ReplicaState {
    return this.#tracker.head;
  }

  /** How often the store's history was found rewound, replaced or emptied. */
  get rewinds(): number {
    return this.#tracker.losses.rewinds;
  }

  /** How often this process has put lost entries back. */
  get repairs(): number {
    return this.#tracker.losses.repairs;
  }

  /** Whether the store would have taken a change at the last look. Only a writer that follows looks. */
  get takesChanges(): boolean {
    return this.#probed === true && this.#fault === undefined && this.head.hasModel;
  }

  /** Whether the store has lost its model, so that `state` is only a memory of it. */
  get emptied(): boolean {
    return this.#tracker.emptied;
  }

  /** Aborted by `close`. */
  get closing(): AbortSignal {
    return this.#closing.signal;
  }

  ageMs(): number {
    return performance.now() - this.#tracker.confirmedAt;
  }

  status(): SourceStatus {
    const lack = this.emptied ? "The store was emptied" : "The store holds no model yet";
    const refusal = typeof this.#probed === "string" && `The store cannot take a change. ${this.#probed}`;
    const present = this.#fault ?? (this.head.hasModel ? refusal : lack);
    const problem = [present, this.#tracker.losses.problem].filter(Boolean).join(" ");
    return problem ? { ageMs: this.ageMs(), problem } : { ageMs: this.ageMs() };
  }

  subscribe(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  /** Moves to the store's present head, or fails. */
  refresh(): Promise<void> {
    return this.#tracker.refresh();
  }

  /** Keeps up with the store until `close`, through any outage. */
  follow(): void {
    this.#loops ??= Promise.all([this.#keepConfirming(), this.#keepReceiving(), this.writable && this.#keepProbing()]);
  }

  /**
   * Commits what `planner` makes of the state at the store's head. It runs again whenever that turns out not to be the
   * head, so its verdict, a refusal too, is always of the revision that the entry lands on. Resolves once the entry is
   * durable and `state` holds it.
   */
  async commit(planner: Planner, options: CommitOptions = {}): Promise<Committed> {
    if (!this.writable) throw new PartyscopeError("read_only", "The store was opened for reading only");
    const committed = await this.#committer.commit(planner, options);
    if (committed.entry && !this.#closing.signal.aborted) this.#snapshotter.consider(committed.state);
    return committed;
  }

  /** Resolves once no snapshot is being taken. `close` abandons one. */
  snapshotTaken(): Promise<void> {
    return this.#snapshotter.idle();
  }

  async reach(revision: string, timeoutMs: number): Promise<void> {
    if (revision === this.state?.revision) return;
    const sequence = sequenceOf(revision);
    if (this.#tracker.recentRevision(sequence) === revision) return;
    const late = (): Error => unavailable(revision, `was not reached within ${timeoutMs} ms`);
    await within(timeoutMs, this.#findAncestor(revision, sequence, performance.now() + timeoutMs), late);
  }

  close(): Promise<void> {
    this.#closed ??= (async () => {
      this.#closing.abort();
      this.#moved.notify();
      await Promise.all([this.#committer.close(), this.#snapshotter.close()]);
      await this.store.close();
      await this.#loops;
    })();
    return this.#closed;
  }

  async #findAncestor(revision: string, sequence: number, deadline: number): Promise<void> {
    const tracker = this.#tracker;
    // Following delivers a newer revision by itself.
    while (this.#loops && (this.state?.sequence ?? -1) < sequence) {
      if (this.#closing.signal.aborted || performance.now() >= deadline) throw unavailable(revision, "was not reached");
      await this.#moved.next(deadline - performance.now());
    }
    if (tracker.recentRevision(sequence) === revision) return;
    try {
      // The token may be of a history that has replaced the one held here.
      await tracker.refresh();
      if (tracker.recentRevision(sequence) === revision) return;
      const [{ head }, { rewinds }] = [tracker, this];
      const stored = sequence <= head.sequence && (await entryOfRevision(this.store, revision));
      if (stored) {
        // The answer counts only if the store still holds the history that is served here.
        await tracker.refresh();
        if (this.rewinds === rewinds && head.hasModel) return tracker.remember(stored);
      }
    } catch (error) {
      throw unavailable(revision, `cannot be looked up. ${messageOf(error)}`);
    }
    throw unavailable(revision, "is not in the store's history: it was lost, or is another store's");
  }

  async #keepConfirming(): Promise<void> {
    const { signal } = this.#closing;
    let isFirst = true;
    while (!signal.aborted) {
      let pause = CONFIRM_EVERY_MS;
      try {
        await this.#tracker.confirm();
        if (isFirst && !this.state)
          this.#logger.info({ store: this.store.description }, "The store holds no model yet");
        isFirst = false;
        void this.#tracker.tail.complete();
        if (this.writable && this.emptied) await markEmptied(this.store, this.state?.revision as string);
        if (this.#fault !== undefined)
          this.#logger.info({ store: this.store.description }, "Following the store again");
        this.#fault = undefined;
      } catch (error) {
        this.#report(error);
        if (!hasCode(error, "store_unavailable")) pause = RETRY_DAMAGE_MS;
      }
      await sleep(pause, signal);
    }
  }

  async #keepReceiving(): Promise<void> {
    const { signal } = this.#closing;
    while (!signal.aborted) {
      // A first load starts from the snapshot, and a fault is cleared by a confirmation: both are the other loop's.
      if (!this.head.hasModel || this.#fault !== undefined) {
        await this.#moved.next(CONFIRM_EVERY_MS / 5);
        continue;
      }
      try {
        const entries = await this.store.waitForEntries(this.head.sequence, WAIT_FOR_ENTRIES_MS);
        if (entries.length > 0) await this.#tracker.accept(entries);
      } catch (error) {
        this.#report(error);
      }
    }
  }

  async #keepProbing(): Promise<void> {
    const { signal } = this.#closing;
    while (!signal.aborted) {
      const isFollowed = this.head.hasModel && this.#fault === undefined;
      if (isFollowed) {
        const found = await this.store.probe().catch(messageOf);
        const fields = { store: this.store.description };
        if (signal.aborted) return;
        if (typeof found === "string" && typeof this.#probed !== "string") {
          this.#logger.error({ ...fields, cause: found }, "The store cannot take a change");
        } else if (found === true && typeof this.#probed === "string")
          this.#logger.info(fields, "The store takes changes again");
        this.#probed = found;
      }
      await sleep(isFollowed ? PROBE_EVERY_MS : CONFIRM_EVERY_MS, signal);
    }
  }

  #report(error: unknown): void {
    const fault = messageOf(error);
    if (this.#closing.signal.aborted || fault === this.#fault) return;
    this.#fault = fault;
    const level = hasCode(error, "store_unavailable") ? "warn" : "error";
    this.#logger[level]({ store: this.store.description, cause: fault }, "Cannot follow the store");
  }

  #announce(): void {
    if (this.#loops) void this.#tracker.tail.complete();
    for (const listener of this.#listeners) {
      try {
        listener();
      } catch (error) {
        this.#logger.error({ cause: messageOf(error) }, "A listener to the store failed");
      }
    }
    this.#moved.notify();
  }
}

function unavailable(revision: string, why: string): PartyscopeError {
  return new PartyscopeError("revision_unavailable", `The revision ${revision} ${why}`);
}
