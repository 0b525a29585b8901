import { randomUUID } from "node:crypto";
import { PartyscopeError } from "../../src/errors.js";
import { refuseFaults } from "../../src/model/changes/draft.js";
import { Recall } from "../../src/model/changes/recall.js";
import { type Applied, type Part, Transaction } from "../../src/model/changes/transaction.js";
import { EMPTY_MODEL, type Model } from "../../src/model/model.js";
import type { RecordChange } from "../../src/model/records.js";
import { countsOfModel, effectOf, withNotes } from "../format/change-notes.js";
import { type Chunk, ChunkWriter, type StoredList } from "../format/chunks.js";
import {
  blobsOf,
  type ChangeCounts,
  type Entry,
  type EntryContent,
  encodeEntry,
  type Idempotency,
  type Plan,
  type RecordedChange,
} from "../format/entries.js";
import { modelAsChanges } from "../format/model-stream.js";
import { sha256 } from "../format/revision.js";
import { fold, type PendingSet, type ReplicaState } from "../format/state.js";
import { versionFor } from "../format/versions.js";
import type { Store, StoredEntry } from "../store.js";

/** An entry that is valid after `base`, with its blobs already in the store, and the state that it leads to. */
export interface Prepared {
  base: ReplicaState;
  entry: Entry;
  stored: StoredEntry;
  next: ReplicaState;
}

export interface PrepareOptions {
  idempotency?: Idempotency;
  /** Told now and then how many changes of a long list have been written. */
  onWritten?(count: number): void;
}

const REPORT_EVERY = 1000;

/** Turns the plans of one commit into entries. What an earlier attempt wrote is used again where it still holds. */
export class Preparation {
  readonly #store: Store;
  readonly #options: PrepareOptions;
  readonly #writer: ChunkWriter;
  readonly #recall = new Recall();
  /** By the model, bundle or list that it was made of. */
  readonly #made = new WeakMap<object, unknown>();
  #count = 0;

  constructor(store: Store, options: PrepareOptions) {
    this.#store = store;
    this.#options = options;
    this.#writer = new ChunkWriter(store, "content");
  }

  async after(base: ReplicaState, plan: Plan): Promise<Prepared> {
    const key = this.#options.idempotency;
    const { content, model } = await this.#contentOf(base, plan);
    const entry: Entry = {
      version: versionFor(plan.kind === "propose" ? plan.changes : []),
      sequence: base.sequence + 1,
      previous: base.hash,
      id: randomUUID(),
      time: new Date(Math.max(Date.now(), Date.parse(base.time))).toISOString(),
      author: plan.author,
      approver: plan.approver,
      approverComment: plan.approverComment,
      comment: plan.comment,
      onBehalfOf: plan.onBehalfOf,
      idempotency: key && { caller: key.caller, key: key.key, fingerprint: key.fingerprint, result: plan.result },
      ...content,
    };
    const stored = encodeEntry(entry);
    return { base, entry, stored, next: await fold(this.#store, base, { ...stored, entry }, model) };
  }

  /** Deletes the blobs that were written, except those of an entry that is in the history, or may be. */
  discardAllBut(entry: Entry | undefined): Promise<void> {
    return this.#writer.discard(entry && blobsOf(entry));
  }

  async #once<T>(source: object, make: () => T | Promise<T>): Promise<T> {
    if (!this.#made.has(source)) this.#made.set(source, await make());
    return this.#made.get(source) as T;
  }

  async #contentOf(base: ReplicaState, plan: Plan): Promise<{ content: EntryContent; model?: Model }> {
    const writer = this.#writer;
    switch (plan.kind) {
      case "model": {
        if (base.hasModel) throw new PartyscopeError("sync_conflict", "The store already holds a model");
        const { kind, origin, model } = plan;
        const changes = await this.#once(model, () =>
          writer.writeList(withNotes(this.#reporting(modelAsChanges(model)), EMPTY_MODEL, model)),
        );
        return { content: { kind, origin, changes, counts: countsOfModel(model) }, model };
      }
      case "changes": {
        const { kind, origin, settles } = plan;
        if (settles !== undefined) pendingSet(base, settles);
        const applied = Array.isArray(plan.changes) ? await this.#apply(base.model, plan.changes) : plan.changes;
        return { content: { kind, origin, settles, ...(await this.#record(applied)) }, model: applied.model };
      }
      case "policy": {
        const chunks = await this.#once(plan.bundle, () => writer.writeBytes(plan.bundle));
        return { content: { kind: plan.kind, digest: `sha256:${sha256(plan.bundle)}`, chunks } };
      }
      case "rollback":
        if (!base.policy) {
          throw new PartyscopeError("bad_usage", "There is nothing to roll back: the built-in policy is in force");
        }
        return { content: { kind: plan.kind, digest: base.policies.at(-2)?.digest } };
      case "propose": {
        const changes = await this.#once(plan.changes, () => writer.writeList(plan.changes.values()));
        return { content: { kind: plan.kind, party: plan.party, changes } };
      }
      default:
        return { content: { kind: plan.kind, pending: plan.pending, party: pendingSet(base, plan.pending).party } };
    }
  }

  async #apply(base: Model, changes: RecordChange[]): Promise<Applied> {
    const transaction = await this.#once(
      changes,
      () =>
        new Transaction(changes, {
          nowMs: Date.now(),
          resolve: async (draft, change, position) => void (await draft.apply(change, position)),
        }),
    );
    const applied = await transaction.applyTo(base);
    refuseFaults(applied.faults);
    return applied;
  }

  /** Each part of a long list has blobs of its own, so that one which is judged again is the only one written again. */
  async #record({
    base,
    model,
    parts,
  }: Applied): Promise<{ changes: StoredList<RecordedChange>; counts: ChangeCounts }> {
    const counts = { added: 0, changed: 0, removed: 0 };
    const lists: StoredList<RecordedChange>[] = [];
    const isLong = parts.length > 1;
    for (const part of parts) {
      const written = await this.#recall.of(part, [base, model], (from, to) => this.#write(part, from, to, isLong));
      for (const effect of ["added", "changed", "removed"] as const) counts[effect] += written.counts[effect];
      lists.push(written.list);
    }
    if (!isLong) return { changes: lists[0] ?? { items: [] }, counts };
    const chunks: Chunk[] = [];
    for (const list of lists) {
      // A part that was the only one at an earlier attempt may have been kept inline.
      chunks.push(
        ...("chunks" in list ? list.chunks : await this.#once(list, () => this.#writer.writeLines(list.items))),
      );
    }
    return { changes: { chunks }, counts };
  }

  async #write(
    part: Part,
    base: Model,
    next: Model,
    isLong: boolean,
  ): Promise<{ list: StoredList<RecordedChange>; counts: ChangeCounts }> {
    const counts = { added: 0, changed: 0, removed: 0 };
    const noted = withNotes(counting(this.#reporting(part.changes), base, counts), base, next, part.findings);
    return {
      list: isLong ? { chunks: await this.#writer.writeLines(noted) } : await this.#writer.writeList(noted),
      counts,
    };
  }

  *#reporting<Item>(items: Iterable<Item>): Generator<Item> {
    for (const item of items) {
      if (this.#count++ % REPORT_EVERY === 0) this.#options.onWritten?.(this.#count - 1);
      yield item;
    }
  }
}

function* counting(changes: Iterable<RecordChange>, base: Model, counts: ChangeCounts): Generator<RecordChange> {
  for (const change of changes) {
    counts[effectOf(change, base)]++;
    yield change;
  }
}

function pendingSet(state: ReplicaState, id: string): PendingSet {
  const set = state.pending.get(id);
  if (!set) throw new PartyscopeError("not_found", `There is no pending change set ${JSON.stringify(id)}`);
  return set;
}
