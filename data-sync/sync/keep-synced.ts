import { hasCode } from "../../src/errors.js";
import type { Model, Table } from "../../src/model/model.js";
import type { PartialModel } from "../../src/model/partial-model.js";
import { FaultReporter } from "../fault-reporter.js";
import { readSettledContent, type WatchOptions, watchContent } from "../files/content-watcher.js";
import { parseSource, type ReadOptions } from "../files/read-model.js";
import type { Replica } from "../replica/replica.js";
import { Notifier } from "../waiting.js";
import { Refiller } from "./refiller.js";
import { type SyncOptions, type SyncResult, syncModel } from "./sync.js";

export interface WatchSyncOptions extends Omit<SyncOptions, "dryRun">, ReadOptions, Pick<WatchOptions, "settleMs"> {
  /** The tables that the file owns, for a partial sync. */
  only?: ReadonlySet<Table>;
  onSynced(result: SyncResult): void | Promise<void>;
  onRefilled(revision: string): void;
  /** A broken edit, a conflict, or a store that is away. The watch goes on. */
  onError(error: unknown): void;
}

const LOOK_EVERY_MS = 250;
/** A sync compares the whole source, so held changes are not tried after every commit of a busy store. */
const RETRY_HELD_MS = 2000;

/**
 * Keeps a store equal to the model at `path` until the replica is closed. It fails only at the start: on a file that
 * cannot be used, or a first sync that is refused. A store that is away, or has no model for a partial sync, is waited for.
 */
export async function watchAndSync(replica: Replica, path: string, options: WatchSyncOptions): Promise<void> {
  const first = await readSettledContent(path, options.settleMs);
  const keeper = new Keeper(replica, await parseSource(first, options), options);
  const watch = watchContent(
    path,
    async (content) => keeper.want(await parseSource(content, options, replica.state?.model)),
    {
      since: first,
      settleMs: options.settleMs,
      onError: options.onError,
    },
  );
  replica.follow();
  await keeper.run().finally(() => watch.close());
}

class Keeper {
  #wanted: Model | PartialModel;
  readonly #replica: Replica;
  readonly #options: WatchSyncOptions;
  readonly #refiller: Refiller;
  readonly #edited = new Notifier();
  /** The last `wanted` that was synced or refused, and the store's count of rewinds at that time. */
  #settled: { model: Model | PartialModel; rewinds: number } | undefined;
  /** Set while changes are held: the revision at which they were, and when to try them again if the store has moved. */
  #held: { revision: string | undefined; until: number } | undefined;

  constructor(replica: Replica, wanted: Model | PartialModel, options: WatchSyncOptions) {
    this.#wanted = wanted;
    this.#replica = replica;
    this.#options = options;
    this.#refiller = new Refiller(replica);
  }

  want(model: Model | PartialModel): void {
    this.#wanted = model;
    this.#edited.notify();
  }

  async run(): Promise<void> {
    const { closing } = this.#replica;
    const faults = new FaultReporter(this.#options);
    while (!closing.aborted) {
      try {
        await this.#step();
        faults.clear();
      } catch (error) {
        if (closing.aborted) return;
        if (!this.#settled && !hasCode(error, "store_unavailable", "outcome_unknown", "not_ready")) throw error;
        faults.report(error);
      }
      await this.#edited.next(LOOK_EVERY_MS);
    }
  }

  async #refill(): Promise<void> {
    const refilled = await this.#refiller.refill();
    if (refilled !== undefined) {
      this.#options.onRefilled(refilled);
      if (this.#settled) this.#settled.rewinds = this.#replica.rewinds;
    }
    await this.#refiller.remember();
  }

  async #step(): Promise<void> {
    // A partial sync never starts a history: it waits for one, which may be a copy of the old.
    if (!this.#options.only) await this.#refill();
    const now = { model: this.#wanted, rewinds: this.#replica.rewinds };
    const isEdited = now.model !== this.#settled?.model;
    // A rewind may have lost the last sync. Only an edit is ever forced on other people's changes.
    const isNews = isEdited || now.rewinds !== this.#settled?.rewinds;
    const started = performance.now();
    const mayBeFreed = this.#held && this.#held.revision !== this.#replica.head.revision && started > this.#held.until;
    if (!isNews && !mayBeFreed) return;
    try {
      const force = isEdited && this.#options.force;
      const result = await syncModel(this.#replica, now.model, { ...this.#options, force });
      const until = performance.now() + Math.max(RETRY_HELD_MS, 4 * (performance.now() - started));
      this.#held = result.held.length > 0 ? { revision: result.revision, until } : undefined;
      if (isNews || result.committed) await this.#options.onSynced(result);
    } catch (error) {
      if (!this.#settled || !hasCode(error, "sync_conflict", "too_many_removals", "invalid_model")) throw error;
      this.#held = undefined;
      this.#options.onError(error);
    }
    this.#settled = now;
  }
}
