import { hasCode } from "../../src/errors.js";
import { EMPTY_MODEL, type Model } from "../../src/model/model.js";
import type { Position, Store, StoredSnapshot } from "../store.js";
import { type Chunk, ChunkWriter, visitList } from "./chunks.js";
import { holds } from "./entries.js";
import { type KeyRecord, KeyRecords } from "./idempotency.js";
import { modelAsChanges, readModel } from "./model-stream.js";
import { revisionOf, samePosition, sha256 } from "./revision.js";
import { type PendingSet, type ReplicaState, type StoredPolicy, storedPolicy } from "./state.js";
import { damage, NEWEST_VERSION, parseVersioned, versionFor } from "./versions.js";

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
  const { checksum, content } = parseVersioned<{ checksum: string; content: Manifest }>(
    snapshot.manifest,
    what,
    NEWEST_VERSION,
  );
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

export interface Loading {
  /** A model whose records are shared where they are equal, so that a resynchronisation does not hold each one twice. */
  held?: Model;
  /** Leaves the records out: the state's model is then empty. For a writer that changes only the policy. */
  ledgerOnly?: boolean;
  /** The entries continue a state that is in service. */
  isFollowing?: boolean;
}

export const chunksOfSnapshot = ({ ledger, model }: Manifest): Chunk[] => [...ledger, ...model];
const blobsOfSnapshot = (manifest: Manifest | undefined): string[] =>
  manifest ? chunksOfSnapshot(manifest).map(({ name }) => name) : [];

export async function readSnapshot(
  store: Store,
  manifest: Manifest,
  { held, ledgerOnly }: Loading = {},
): Promise<ReplicaState> {
  const { sequence, hash, time, policyRevision, drift, replayCost } = manifest;
  if (!(await holds(store, manifest))) {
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
  const model = ledgerOnly ? EMPTY_MODEL : await readModel(store, { chunks: manifest.model }, held);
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
  const writer = new ChunkWriter(store, "snapshot");
  let content: Manifest;
  try {
    const ledger = await writer.writeLines(ledgerOf(state), signal);
    const model = await writer.writeLines(modelAsChanges(state.model), signal);
    const retired = blobsOfSnapshot(soundManifestOf(old));
    content = { sequence, hash, time, policyRevision, drift, replayCost, ledger, model, retired };
  } catch (error) {
    await writer.discard();
    throw error;
  }
  const version = versionFor([...state.pending.values()].flatMap(({ changes }) => changes));
  const manifest = JSON.stringify({ version, checksum: sha256(JSON.stringify(content)), content });
  // If this fails the record may still have been written, so the blobs stay.
  const replaced = await replaceSnapshot(store, old, { sequence, hash, manifest });
  if (!replaced) await writer.discard();
  return replaced;
}

/** Makes a snapshot whose blobs are in the store the newest, and deletes the blobs that nobody can need any more. */
export async function replaceSnapshot(
  store: Store,
  old: StoredSnapshot | undefined,
  snapshot: StoredSnapshot,
): Promise<boolean> {
  const [before, after] = [soundManifestOf(old), manifestOf(snapshot)];
  if (!(await store.putSnapshot(old?.manifest, snapshot, blobsOfSnapshot(after)))) return false;
  const needed = new Set([...blobsOfSnapshot(after), ...after.retired]);
  const spent = [...blobsOfSnapshot(before), ...(before?.retired ?? [])].filter(
    (name) => name.startsWith(PREFIX) && !needed.has(name),
  );
  if (spent.length > 0) await store.deleteBlobs(spent);
  return true;
}
