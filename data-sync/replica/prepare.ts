import { randomUUID } from "node:crypto";
import { PartyscopeError } from "../../src/errors.js";
import { applyChanges } from "../../src/model/draft.js";
import { EMPTY_MODEL, type Model } from "../../src/model/model.js";
import type { RecordChange } from "../../src/model/records.js";
import { countsOfModel, effectOf, withNotes } from "../format/change-notes.js";
import { ChunkWriter, writeList } from "../format/chunks.js";
import {
  type ChangeCounts,
  type Entry,
  type EntryContent,
  encodeEntry,
  type Idempotency,
  type Plan,
} from "../format/entries.js";
import { modelAsChanges } from "../format/model-stream.js";
import { sha256 } from "../format/revision.js";
import { fold, type PendingSet, type ReplicaState } from "../format/state.js";
import { FORMAT_VERSION } from "../format/versions.js";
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

export async function prepare(
  store: Store,
  base: ReplicaState,
  plan: Plan,
  options: PrepareOptions,
): Promise<Prepared> {
  const key = options.idempotency;
  const { content, model } = await contentOf(store, base, plan, options);
  const entry: Entry = {
    version: FORMAT_VERSION,
    sequence: base.sequence + 1,
    previous: base.hash,
    id: randomUUID(),
    time: new Date(Math.max(Date.now(), Date.parse(base.time))).toISOString(),
    author: plan.author,
    approver: plan.approver,
    comment: plan.comment,
    idempotency: key && { caller: key.caller, key: key.key, fingerprint: key.fingerprint, result: plan.result },
    ...content,
  };
  const stored = encodeEntry(entry);
  const next = await fold(store, base, { sequence: stored.sequence, hash: stored.hash, entry }, model);
  return { base, entry, stored, next };
}

async function contentOf(
  store: Store,
  base: ReplicaState,
  plan: Plan,
  { onWritten }: PrepareOptions,
): Promise<{ content: EntryContent; model?: Model }> {
  switch (plan.kind) {
    case "model": {
      if (base.hasModel) throw new PartyscopeError("sync_conflict", "The store already holds a model");
      const { kind, origin, model } = plan;
      const changes = await writeList(
        store,
        withNotes(reporting(modelAsChanges(model), onWritten), EMPTY_MODEL, model),
      );
      return { content: { kind, origin, changes, counts: countsOfModel(model) }, model };
    }
    case "changes": {
      const { kind, origin, settles } = plan;
      if (settles !== undefined) pendingSet(base, settles);
      const model = await applyChanges(base.model, plan.changes);
      const counts = { added: 0, changed: 0, removed: 0 };
      const counted = counting(reporting(plan.changes, onWritten), base.model, counts);
      const changes = await writeList(store, withNotes(counted, base.model, model));
      return { content: { kind, origin, settles, changes, counts }, model };
    }
    case "policy": {
      const writer = new ChunkWriter(store);
      await writer.writeBytes(plan.bundle);
      return { content: { kind: plan.kind, digest: `sha256:${sha256(plan.bundle)}`, chunks: writer.chunks } };
    }
    case "rollback":
      if (!base.policy) {
        throw new PartyscopeError("bad_usage", "There is nothing to roll back: the built-in policy is in force");
      }
      return { content: { kind: plan.kind, digest: base.policies.at(-2)?.digest } };
    case "propose":
      return {
        content: { kind: plan.kind, party: plan.party, changes: await writeList(store, plan.changes.values()) },
      };
    default:
      return { content: { kind: plan.kind, pending: plan.pending, party: pendingSet(base, plan.pending).party } };
  }
}

function* reporting<Item>(items: Iterable<Item>, onWritten: PrepareOptions["onWritten"]): Generator<Item> {
  let count = 0;
  for (const item of items) {
    if (count++ % REPORT_EVERY === 0) onWritten?.(count - 1);
    yield item;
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
