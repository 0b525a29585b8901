import { hasCode } from "../../src/errors.js";
import { applyChanges } from "../../src/model/changes/draft.js";
import { EMPTY_MODEL, type Model } from "../../src/model/model.js";
import type { Change } from "../../src/model/records.js";
import type { PolicyRef, SourceState } from "../source.js";
import type { Position, Store } from "../store.js";
import { type Chunk, readBytes, readList } from "./chunks.js";
import type { Actor, Entry, HashedEntry } from "./entries.js";
import { KeyRecords } from "./idempotency.js";
import { readModel } from "./model-stream.js";
import { ORIGIN, revisionOf, sha256 } from "./revision.js";
import { damage } from "./versions.js";

/** A four-eyes change set that waits for a second administrator. */
export interface PendingSet {
  id: string;
  author: Actor;
  party: string;
  changes: Change[];
  comment?: string;
  time: string;
}

export interface StoredPolicy extends PolicyRef {
  chunks: Chunk[];
}

/** All that a history amounts to at one position. It never changes. */
export interface ReplicaState extends SourceState, Position {
  /** Of the last entry. */
  time: string;
  /** False until the history has held a model. `model` is then a placeholder, which must not be served. */
  hasModel: boolean;
  /** Pushed and not rolled back, oldest first. The last is `policy`. */
  policies: readonly StoredPolicy[];
  /** By id, oldest first. */
  pending: ReadonlyMap<string, PendingSet>;
  keys: KeyRecords;
  /** The last change to the model, if it was made by anything but a seed or a whole sync. */
  drift: { revision: string; time: string; author: Actor } | undefined;
  /** Roughly what replaying the history up to here costs, in records. It tells when a snapshot is worth taking. */
  replayCost: number;
}

export const EMPTY_STATE: ReplicaState = {
  ...ORIGIN,
  revision: revisionOf(ORIGIN),
  time: new Date(0).toISOString(),
  model: EMPTY_MODEL,
  hasModel: false,
  policy: undefined,
  policyRevision: undefined,
  policies: [],
  pending: new Map(),
  keys: new KeyRecords(),
  drift: undefined,
  replayCost: 0,
};

const COST_OF_ENTRY = 10;

export function storedPolicy(store: Store, digest: string, chunks: Chunk[]): StoredPolicy {
  async function read(): Promise<Uint8Array> {
    const bundle = await readBytes(store, chunks);
    if (`sha256:${sha256(bundle)}` !== digest) throw damage(`the policy ${digest} does not match its digest`);
    return bundle;
  }
  return { digest, chunks, read };
}

/** The state after the next entry. `model` is the one that it leads to, where the caller works that out. */
export async function fold(
  store: Store,
  state: ReplicaState,
  next: HashedEntry,
  model?: Model | Promise<Model>,
): Promise<ReplicaState> {
  const { sequence, hash, entry } = next;
  const revision = revisionOf(next);
  const replayCost = state.replayCost + COST_OF_ENTRY;
  const moved = { ...state, sequence, hash, revision, time: entry.time, replayCost };
  if (entry.idempotency) {
    const pending = entry.kind === "propose" ? entry.id : undefined;
    moved.keys = state.keys.with({ ...entry.idempotency, sequence, revision, pending });
  }
  try {
    return Object.assign(moved, await effectsOf(store, moved, entry, await model));
  } catch (error) {
    throw hasCode(error, "invalid_model") ? damage(`entry ${sequence} does not apply. ${error.message}`, error) : error;
  }
}

async function effectsOf(
  store: Store,
  state: ReplicaState,
  entry: Entry,
  model?: Model,
): Promise<Partial<ReplicaState>> {
  const { revision } = state;
  const { id, author, comment, time } = entry;
  switch (entry.kind) {
    case "model":
      return {
        model: model ?? (await readModel(store, entry.changes)),
        hasModel: true,
        drift: driftAfter(entry, revision),
      };
    case "changes": {
      const size = entry.counts.added + entry.counts.changed + entry.counts.removed;
      return {
        model: model ?? (await applyChanges(state.model, await readList(store, entry.changes))),
        hasModel: true,
        drift: size === 0 && entry.origin !== "sync" ? state.drift : driftAfter(entry, revision),
        pending: entry.settles === undefined ? state.pending : without(state.pending, entry.settles),
        replayCost: state.replayCost + size,
      };
    }
    case "policy":
    case "rollback": {
      const policies =
        entry.kind === "policy"
          ? [...state.policies, storedPolicy(store, entry.digest, entry.chunks)]
          : state.policies.slice(0, -1);
      return { policies, policy: policies.at(-1), policyRevision: revision };
    }
    case "propose": {
      const set = { id, author, party: entry.party, changes: await readList(store, entry.changes), time };
      return { pending: new Map(state.pending).set(id, comment === undefined ? set : { ...set, comment }) };
    }
    default:
      return { pending: without(state.pending, entry.pending) };
  }
}

function driftAfter(
  { origin, time, author }: Extract<Entry, { origin: string }>,
  revision: string,
): ReplicaState["drift"] {
  return origin === "seed" || origin === "sync" ? undefined : { revision, time, author };
}

function without(pending: ReplicaState["pending"], id: string): ReplicaState["pending"] {
  const rest = new Map(pending);
  rest.delete(id);
  return rest;
}
