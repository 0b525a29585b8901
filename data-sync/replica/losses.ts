import { messageOf, PartyscopeError } from "../../src/errors.js";
import type { Logger } from "../../src/log.js";
import { differences } from "../../src/model/differences.js";
import { Pacer } from "../../src/pacer.js";
import { readList } from "../format/chunks.js";
import { revisionOf, samePosition } from "../format/revision.js";
import type { ReplicaState } from "../format/state.js";
import type { Position } from "../store.js";
import type { Tail } from "./tail.js";

/** What a replica does about a store that has lost entries which it has served. */
export class Losses {
  /** How often the store's history has turned out not to continue the one seen before. */
  rewinds = 0;
  /** How often this process has put lost entries back. */
  repairs = 0;
  /** Set once changes are lost for good. It stays, since only a person can judge what they were worth. */
  problem: string | undefined;

  readonly #tail: Tail;
  readonly #logger: Logger;
  readonly #isWriter: boolean;
  /** The store's head, while that is an earlier point of the history that is served. */
  #behindAt: Position | undefined;

  constructor(tail: Tail, logger: Logger, isWriter: boolean) {
    this.#tail = tail;
    this.#logger = logger;
    this.#isWriter = isWriter;
  }

  /** Whether `head` is an earlier point of the history that ends in `served`. */
  async isBehind(head: Position, served: Position): Promise<boolean> {
    if (head.sequence === 0 || head.sequence >= served.sequence) return false;
    if (this.#tail.hashAt(head.sequence) === head.hash) return true;
    // Beyond the tail it cannot be checked. But a store that takes new entries there has gone its own way.
    return (!this.#behindAt || samePosition(this.#behindAt, head)) && (await this.#tail.isFarBack(head));
  }

  /** Puts back what the store lacks, or fails with `store_unavailable`. It does nothing if another writer is faster. */
  async repair(head: Position, served: ReplicaState): Promise<void> {
    const fields = { lostRevision: served.revision, storeRevision: revisionOf(head) };
    if (!this.#behindAt) {
      this.rewinds++;
      this.#logger.error(fields, "The store has lost its last entries. Keeping them in service");
    }
    this.#behindAt = head;
    try {
      if (!this.#isWriter) throw new Error("this process only reads it");
      if (!(await this.#tail.putBack(head))) return;
    } catch (cause) {
      const loss = `The store has lost its last entries, from ${head.sequence + 1} to ${served.sequence}`;
      const message = `${loss}, and they cannot be put back from here: ${messageOf(cause).replace(/\.$/, "")}`;
      throw new PartyscopeError("store_unavailable", `${message}. Nothing was written`, { cause });
    }
    this.repairs++;
    this.#logger.warn(fields, "Put the lost entries back into the store");
  }

  /** The store holds all that is served. */
  settle(): void {
    this.#behindAt = undefined;
  }

  noteEmptied(lost: ReplicaState, found: ReplicaState): void {
    this.rewinds++;
    const fields = { lostRevision: lost.revision, storeRevision: found.revision };
    this.#logger.error(fields, "The store was emptied. Keeping the last model until it is too stale");
  }

  /** The store has a history that does not contain `served`, and is about to be followed. */
  async noteDiverged(served: ReplicaState, found: ReplicaState, isCounted: boolean): Promise<void> {
    const [lost, blobs] = [await this.#tail.lost(), this.#tail.blobs()];
    if (!isCounted && !this.#behindAt) this.rewinds++;
    this.#behindAt = undefined;
    const fields = { lostRevision: served.revision, storeRevision: found.revision };
    this.#logger.error(
      fields,
      "The store's history was rewound or replaced. Following the store: acknowledged changes may be lost",
    );
    // A store that was refilled with all that it held has lost its history, but no reduction.
    if (served.policy?.digest === found.policy?.digest && (await differences(served.model, found.model)).length === 0)
      return;
    this.problem =
      `The store's history no longer contains revision ${served.revision}, so acknowledged changes were lost. ` +
      "The log has them. Repeat those that matter, and then restart this process";
    const pacer = new Pacer();
    for (const each of lost) {
      const { entry } = each;
      // A first model is no change that anyone could repeat, and can have millions of records.
      const list = entry.kind !== "model" && "changes" in entry ? entry.changes : undefined;
      const changes =
        list && (await readList<unknown>(blobs, list).catch(() => "They were lost before they could be kept"));
      this.#logger.error(
        { revision: revisionOf(each), entry: { ...entry, changes } },
        "This entry of the history is lost",
      );
      if (pacer.due(true)) await pacer.pause();
    }
  }
}
