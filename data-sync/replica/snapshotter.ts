import { messageOf } from "../../src/errors.js";
import type { Logger } from "../../src/log.js";
import { rowCount } from "../format/model-stream.js";
import { soundManifestOf, writeSnapshot } from "../format/snapshot.js";
import type { ReplicaState } from "../format/state.js";
import type { Store } from "../store.js";

const DEFAULT_MIN_COST = 10_000;
const RETRY_AFTER_MS = 30_000;

/** Takes a snapshot in the background once replaying the history since the last one costs a fair part of a load. */
export class Snapshotter {
  readonly #store: Store;
  readonly #logger: Logger;
  readonly #minCost: number;
  readonly #closing = new AbortController();
  /** The replay cost that the newest known snapshot saves. */
  #covered = 0;
  #notBefore = 0;
  #running: Promise<void> | undefined;

  constructor(store: Store, logger: Logger, minCost: number = DEFAULT_MIN_COST) {
    this.#store = store;
    this.#logger = logger;
    this.#minCost = minCost;
  }

  /** Called by whoever committed `state`, so that followers do not all take the same snapshot. */
  consider(state: ReplicaState): void {
    // Only a rewound history costs less than its snapshot.
    if (state.replayCost < this.#covered) this.#covered = 0;
    if (this.#running || !this.#isDue(state) || performance.now() < this.#notBefore) return;
    this.#running = this.#take(state)
      .catch((error) => {
        this.#notBefore = performance.now() + RETRY_AFTER_MS;
        if (this.#closing.signal.aborted) return;
        this.#logger.warn({ cause: messageOf(error) }, "A snapshot failed; the history is not affected");
      })
      .finally(() => {
        this.#running = undefined;
      });
  }

  async idle(): Promise<void> {
    await this.#running;
  }

  close(): Promise<void> {
    this.#closing.abort();
    return this.idle();
  }

  #isDue({ hasModel, model, replayCost }: ReplicaState): boolean {
    const unsaved = replayCost - this.#covered;
    return hasModel && unsaved >= this.#minCost && unsaved >= rowCount(model) / 4;
  }

  async #take(state: ReplicaState): Promise<void> {
    const old = await this.#store.snapshot();
    this.#covered = soundManifestOf(old)?.replayCost ?? 0;
    // A snapshot beyond the head was left by a rewind, and is replaced.
    if (old && old.sequence > state.sequence && old.sequence > ((await this.#store.head())?.sequence ?? 0))
      this.#covered = 0;
    if (!this.#isDue(state)) return;
    if (await writeSnapshot(this.#store, state, old, this.#closing.signal)) {
      this.#covered = state.replayCost;
      this.#logger.info({ revision: state.revision }, "Took a snapshot");
    }
  }
}
