import { randomUUID } from "node:crypto";
import { hasCode } from "../../src/errors.js";
import type { Model } from "../../src/model/model.js";
import type { Position, Store, StoredSnapshot } from "../store.js";
import { type Chunk, ChunkWriter, visitList } from "./chunks.js";
import { storedEntryAt } from "./entries.js";
import { type KeyRecord, KeyRecords } from "./idempotency.js";
import { modelAsChanges, readModel } from "./model-stream.js";
import { revisionOf, samePosition, sha256 } from "./revision.js";
import { type PendingSet, type ReplicaState, type StoredPolicy, storedPolicy } from "./state.js";
import { damage, FORMAT_VERSION, parseVersioned } from "./versions.js";

const PREFIX = "snapshot-";

export interface Manifest extends Position, Pick<ReplicaState, "time" | "policyRevision" | "drift" | "replayCost"> {
  model: Chunk[];
  ledger: Chunk[];
  /** The blobs of the snapshot before. They outlive it by one snapshot, for whoever is still loading it. */
  retired: string[];
}

/** The part of a state that is neither the model nor of a fixed size. */
type LedgerLine = { policy: Pick<StoredPolicy, "digest" | "chunks"> } | { pending: PendingSet } | { key: KeyRecord };

export function* ledgerOf(state: ReplicaState): Generator<LedgerLine> {
  for (const { digest, chunks } of state.policies) yield { policy: { digest, chunks } };
  for (const pending of state.pending.values()) yield { pending };
  for (const key of state.keys.all()) yield { key };
}

export function manifestOf(snapshot: StoredSnapshot): Manifest {
  const what = "the snapshot record";
  const { checksum, content } = parseVersioned<{ checksum: string; content: Manifest }>(snapshot.manifest, what);
  if (checksum !== sha256(JSON.stringify(content ?? null)) || !samePosition(content, snapshot)) {
    throw damage(`${what} does not match its checksum`);
  }
  return content;
}

/** Undefined for a damaged record, which the next snapshot simply replaces. */
export function soundManifestOf(snapshot: StoredSnapshot | undefined): Manifest | undefined {
  try {
    return snapshot && manifestOf(snapshot);
  } catch (error) {
    if (hasCode(error, "store_damaged")) return undefined;
    throw error;
  }
}

export async function readSnapshot(store: Store, manifest: Manifest, previous?: Model): Promise<ReplicaState> {
  const { sequence, hash, time, policyRevision, drift, replayCost } = manifest;
  if ((await storedEntryAt(store, sequence))?.hash !== hash) {
    throw damage(`the snapshot is of an entry ${sequence} that the history does not hold`);
  }
  const policies: StoredPolicy[] = [];
  const pending = new Map<string, PendingSet>();
  let keys = new KeyRecords();
  await visitList<LedgerLine>(store, { chunks: manifest.ledger }, (line) => {
    if ("policy" in line) policies.push(storedPolicy(store, line.policy.digest, line.policy.chunks));
    else if ("pending" in line) pending.set(line.pending.id, line.pending);
    else keys = keys.with(line.key);
  });
  const model = await readModel(store, { chunks: manifest.model }, previous);
  const position = { sequence, hash, revision: revisionOf(manifest), time, replayCost };
  return {
    ...position,
    model,
    hasModel: true,
    policy: policies.at(-1),
    policyRevision,
    policies,
    pending,
    keys,
    drift,
  };
}

/** Replaces the snapshot `old` by one of `state`. Resolves false, leaving nothing behind, if another writer was faster. */
export async function writeSnapshot(
  store: Store,
  state: ReplicaState,
  old: StoredSnapshot | undefined,
  signal?: AbortSignal,
): Promise<boolean> {
  const { sequence, hash, time, policyRevision, drift, replayCost } = state;
  const before = soundManifestOf(old);
  // Names of its own, so that deleting one snapshot's blobs can never harm another.
  const writer = new ChunkWriter(store, PREFIX + randomUUID());
  const blobs = (): string[] => writer.chunks.map(({ name }) => name);
  const discard = (): Promise<void> => store.deleteBlobs(blobs());
  let content: Manifest;
  try {
    const ledger = await writer.writeLines(ledgerOf(state), signal);
    const model = await writer.writeLines(modelAsChanges(state.model), signal);
    const retired = before ? [...before.ledger, ...before.model].map(({ name }) => name) : [];
    content = { sequence, hash, time, policyRevision, drift, replayCost, ledger, model, retired };
  } catch (error) {
    await discard().catch(() => {});
    throw error;
  }
  const manifest = JSON.stringify({ version: FORMAT_VERSION, checksum: sha256(JSON.stringify(content)), content });
  // If this fails the record may still have been written, so the blobs stay.
  const replaced = await store.putSnapshot(old?.manifest, { sequence, hash, manifest }, blobs());
  if (!replaced) await discard();
  else if (before?.retired.length) await store.deleteBlobs(before.retired.filter((name) => name.startsWith(PREFIX)));
  return replaced;
}
