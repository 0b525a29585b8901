import { hasCode } from "../../src/errors.js";
import type { Logger } from "../../src/log.js";
import { draftOf } from "../../src/model/changes/draft.js";
import { differences, withDifferences } from "../../src/model/differences.js";
import { EMPTY_MODEL, type Model } from "../../src/model/model.js";
import type { RecordChange } from "../../src/model/records.js";
import { Pacer } from "../../src/pacer.js";
import { readList } from "../format/chunks.js";
import { type Entry, entriesBetween, type HashedEntry } from "../format/entries.js";
import { readModel, rowCount } from "../format/model-stream.js";
import { type Loading, manifestOf, readSnapshot } from "../format/snapshot.js";
import { EMPTY_STATE, fold, type ReplicaState } from "../format/state.js";
import type { Position, Store } from "../store.js";

/** The state at `target`, from the snapshot where that is not later, and else from the first entry. */
export async function loadState(
  store: Store,
  target: Position,
  logger: Logger,
  loading: Loading = {},
): Promise<ReplicaState> {
  return replay(store, await startingPoint(store, target, logger, loading), target, loading);
}

export async function replay(
  store: Store,
  from: ReplicaState,
  target: Position,
  { held, ledgerOnly, isFollowing }: Loading,
  visit?: (state: ReplicaState, entry: HashedEntry) => void | Promise<void>,
): Promise<ReplicaState> {
  const pacer = new Pacer({ urgent: isFollowing });
  let state = from;
  for await (const next of entriesBetween(store, from, target)) {
    const { entry } = next;
    let model: Model | Promise<Model> | undefined;
    if (ledgerOnly) model = EMPTY_MODEL;
    else if (entry.kind === "model") model = readModel(store, entry.changes, held);
    else if (isFollowing) model = followedModel(store, state, entry);
    state = await fold(store, state, next, model);
    await visit?.(state, next);
    if (pacer.due(true)) await pacer.pause();
  }
  return state;
}

/**
 * A reduction may be the next entry, so a long list goes before all other work, and its references are not checked
 * again: its writer has done that on this very state. A load checks them all the same.
 */
export function followedModel(store: Store, state: ReplicaState, entry: Entry): Promise<Model> | undefined {
  if (entry.kind !== "changes" || !("chunks" in entry.changes)) return undefined;
  const pacer = new Pacer({ urgent: true });
  return readList<RecordChange>(store, entry.changes, pacer).then(async (changes) =>
    (await draftOf(state.model, changes, pacer)).unchecked(),
  );
}

async function startingPoint(store: Store, target: Position, logger: Logger, loading: Loading): Promise<ReplicaState> {
  let tried: string | undefined;
  try {
    const snapshot = await store.snapshot();
    tried = snapshot?.manifest;
    if (!snapshot || snapshot.sequence > target.sequence) return EMPTY_STATE;
    return await readSnapshot(store, manifestOf(snapshot), loading);
  } catch (error) {
    if (!hasCode(error, "store_damaged", "invalid_model")) throw error;
    // Blobs that vanish because newer snapshots have retired them are no damage.
    const replaced = tried !== undefined && (await store.snapshot())?.manifest !== tried;
    if (!replaced)
      logger.error({ cause: error.message }, "The snapshot is unusable; replaying the whole history instead");
    return EMPTY_STATE;
  }
}

/** A model equal to `loaded` that shares memory with `held`, so that an engine can be patched and need not reload. */
export async function sharingMemory(held: Model, loaded: Model): Promise<Model> {
  const found = await differences(held, loaded);
  return found.length > rowCount(loaded) / 2 ? loaded : withDifferences(held, found);
}
