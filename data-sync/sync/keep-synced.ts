import { hasCode, messageOf } from "../../src/errors.js";
import type { Model } from "../../src/model/model.js";
import { readSettledContent, type WatchOptions, watchContent } from "../files/content-watcher.js";
import { parseModel, type ReadOptions } from "../files/read-model.js";
import type { Replica } from "../replica/replica.js";
import { Notifier } from "../waiting.js";
import { Refiller } from "./refiller.js";
import { type SyncOptions, type SyncResult, syncModel } from "./sync.js";

export interface WatchSyncOptions extends Omit<SyncOptions, "dryRun">, ReadOptions, Pick<WatchOptions, "settleMs"> {
  onSynced(result: SyncResult): void;
  onRefilled(revision: string): void;
  /** A broken edit, a conflict, or a store that is away. The watch goes on. */
  onError(error: unknown): void;
}

const LOOK_EVERY_MS = 250;

/**
 * Keeps a store equal to the model at `path` until the replica is closed. It fails only at the start: on a file that
 * cannot be used, or a first sync that is refused. A store that is away is waited for.
 */
export async function watchAndSync(replica: Replica, path: string, options: WatchSyncOptions): Promise<void> {
  const first = await readSettledContent(path, options.settleMs);
  const keeper = new Keeper(replica, await parseModel(first, options), options);
  const watch = watchContent(path, async (content) => keeper.want(await parseModel(content, options, keeper.wanted)), {
    since: first,
    settleMs: options.settleMs,
    onError: options.onError,
  });
  replica.follow();
  await keeper.run().finally(() => watch.close());
}

class Keeper {
  wanted: Model;
  readonly #replica: Replica;
  readonly #options: WatchSyncOptions;
  readonly #refiller: Refiller;
  readonly #edited = new Notifier();
  /** The last `wanted` that was synced or refused, and the store's count of rewinds at that time. */
  #settled: { model: Model; rewinds: number } | undefined;
  #lastFault: string | undefined;

  constructor(replica: Replica, wanted: Model, options: WatchSyncOptions) {
    this.wanted = wanted;
    this.#replica = replica;
    this.#options = options;
    this.#refiller = new Refiller(replica);
  }

  want(model: Model): void {
    this.wanted = model;
    this.#edited.notify();
  }

  async run(): Promise<void> {
    const { closing } = this.#replica;
    while (!closing.aborted) {
      try {
        await this.#step();
        this.#lastFault = undefined;
      } catch (error) {
        if (closing.aborted) return;
        if (!this.#settled && !hasCode(error, "store_unavailable", "outcome_unknown")) throw error;
        if (messageOf(error) !== this.#lastFault) this.#options.onError(error);
        this.#lastFault = messageOf(error);
      }
      await this.#edited.next(LOOK_EVERY_MS);
    }
  }

  async #step(): Promise<void> {
    const refilled = await this.#refiller.refill();
    if (refilled !== undefined) {
      this.#options.onRefilled(refilled);
      if (this.#settled) this.#settled.rewinds = this.#replica.rewinds;
    }
    await this.#refiller.remember();
    const now = { model: this.wanted, rewinds: this.#replica.rewinds };
    const isEdited = now.model !== this.#settled?.model;
    // A rewind may have lost the last sync. Only an edit is ever forced on other people's changes.
    if (!isEdited && now.rewinds === this.#settled?.rewinds) return;
    try {
      const force = isEdited && this.#options.force;
      this.#options.onSynced(await syncModel(this.#replica, now.model, { ...this.#options, force }));
    } catch (error) {
      if (!this.#settled || !hasCode(error, "sync_conflict")) throw error;
      this.#options.onError(error);
    }
    this.#settled = now;
  }
}
