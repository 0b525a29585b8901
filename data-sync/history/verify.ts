import { hasCode, PartyscopeError } from "../../src/errors.js";
import { differences } from "../../src/model/differences.js";
import { entryOfRevision } from "../format/entries.js";
import { ledgerOf, type Manifest, manifestOf, readSnapshot } from "../format/snapshot.js";
import { EMPTY_STATE, type ReplicaState } from "../format/state.js";
import { damage } from "../format/versions.js";
import { replay } from "../replica/load.js";
import type { Store } from "../store.js";

export interface Verified {
  entries: number;
  revision: string;
}

/**
 * Replays the whole history, with every blob that it names, and compares the snapshot with it. Fails with
 * `store_damaged`. The hashes have no key, so whoever can write the store can rewrite all of them: only a revision that
 * was noted elsewhere, given as `contains`, shows that.
 */
export async function verifyHistory(store: Store, contains?: string): Promise<Verified> {
  // In this order, a snapshot that is taken meanwhile cannot be beyond the head.
  const snapshot = await store.snapshot();
  const head = await store.head();
  if (contains !== undefined && !(await entryOfRevision(store, contains))) {
    throw damage(`its history does not contain the revision ${contains}`);
  }
  if (!head) throw new PartyscopeError("not_ready", `The store ${store.description} holds no history`);
  const manifest = snapshot && manifestOf(snapshot);
  if (manifest && manifest.sequence > head.sequence) {
    throw damage(
      `its history is shortened: it ends at entry ${head.sequence}, and its snapshot is of ${manifest.sequence}`,
    );
  }
  const last = await replay(store, EMPTY_STATE, head, {}, async (state) => {
    if (state.policyRevision === state.revision) await state.policy?.read();
    if (state.sequence !== manifest?.sequence) return;
    await compareSnapshot(store, manifest, state).catch(async (error) => {
      const retired = hasCode(error, "store_damaged") && (await store.snapshot())?.manifest !== snapshot?.manifest;
      if (!retired) throw error;
    });
  });
  return { entries: last.sequence, revision: last.revision };
}

async function compareSnapshot(store: Store, manifest: Manifest, replayed: ReplicaState): Promise<void> {
  const saved = await readSnapshot(store, manifest, { held: replayed.model });
  const rest = (state: ReplicaState): string =>
    JSON.stringify([state.time, state.policyRevision, state.drift, ...ledgerOf(state)]);
  if (rest(saved) !== rest(replayed) || (await differences(saved.model, replayed.model)).length > 0) {
    throw damage(`its snapshot differs from what the history comes to at entry ${replayed.sequence}`);
  }
}
