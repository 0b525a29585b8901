import { PartyscopeError } from "../../src/errors.js";
import { changesFor, differences } from "../../src/model/differences.js";
import type { Model } from "../../src/model/model.js";
import type { RecordChange } from "../../src/model/records.js";
import { actorInWords, commandActor } from "../actor.js";
import { countsOfModel, effectOf, withNotes } from "../format/change-notes.js";
import { wasEmptied } from "../format/emptied.js";
import type { ChangeCounts, Plan, RecordedChange } from "../format/entries.js";
import { modelAsChanges } from "../format/model-stream.js";
import type { ReplicaState } from "../format/state.js";
import type { Replica } from "../replica/replica.js";

export interface SyncOptions {
  /** Goes ahead even if others have changed the model since it was last synced or seeded. */
  force?: boolean;
  dryRun?: boolean;
  comment?: string;
  /** Told what is being done, as often as that changes. */
  onProgress?(doing: string): void;
}

export interface SyncResult {
  /** The store's state that the model was compared with. */
  base: ReplicaState;
  /** The store's revision afterwards. Undefined after a dry run on a store without a model. */
  revision: string | undefined;
  committed: boolean;
  counts: ChangeCounts;
  /** Worked out as they are asked for, since a first model can have millions. */
  changes(): Iterable<RecordedChange>;
  /** Whose changes this undoes, or would. */
  conflict: string | undefined;
  /** True if the store had lost an earlier model, with whatever else it held. */
  wasEmptied: boolean;
}

export const totalOf = ({ added, changed, removed }: ChangeCounts): number => added + changed + removed;

/** Makes the store's model equal to `wanted`, by committing only the difference, as one change set. */
export async function syncModel(replica: Replica, wanted: Model, options: SyncOptions = {}): Promise<SyncResult> {
  const { force, dryRun, comment, onProgress } = options;
  let found!: Omit<SyncResult, "revision" | "committed">;

  async function plan(base: ReplicaState): Promise<Plan | undefined> {
    onProgress?.("Comparing the model with the store");
    const changes = base.hasModel ? changesFor(await differences(base.model, wanted), wanted) : undefined;
    const counts = changes ? countsOf(changes, base.model) : countsOfModel(wanted);
    found = {
      base,
      counts,
      changes: () => withNotes(changes ?? modelAsChanges(wanted), base.model, wanted),
      conflict: totalOf(counts) > 0 ? conflictOf(base) : undefined,
      wasEmptied: !base.hasModel && (await wasEmptied(replica.store)),
    };
    if (found.conflict && !force && !dryRun) {
      const advice = "See what it would undo with --dry-run. Then bring the file up to date with `partyscope export`";
      throw new PartyscopeError("sync_conflict", `${found.conflict}. Nothing was synced. ${advice}, or add --force`);
    }
    onProgress?.("Checking the changes");
    const common = { origin: "sync", author: commandActor(), comment } as const;
    if (!changes) return { kind: "model", model: wanted, ...common };
    // A file that has caught up with the others' changes is recorded as synced, so that its next edit is no conflict.
    return changes.length > 0 || base.drift ? { kind: "changes", changes, ...common } : undefined;
  }

  onProgress?.("Loading the store");
  await replica.refresh();
  if (dryRun) {
    await plan(replica.head);
    return { ...found, revision: found.base.hasModel ? found.base.revision : undefined, committed: false };
  }
  const onWritten = (count: number): void => {
    const total = totalOf(found.counts);
    onProgress?.(`Writing: ${Math.min(count, total).toLocaleString("en")} of ${total.toLocaleString("en")} changes`);
  };
  // A replica that remembers what an emptied store held must put that back, and not a file that may lack a reduction.
  const { revision, entry } = await replica.commit(plan, { withoutModel: !replica.state, onWritten });
  return { ...found, revision, committed: entry !== undefined };
}

function countsOf(changes: RecordChange[], base: Model): ChangeCounts {
  const counts = { added: 0, changed: 0, removed: 0 };
  for (const change of changes) counts[effectOf(change, base)]++;
  return counts;
}

function conflictOf({ drift }: ReplicaState): string | undefined {
  if (!drift) return undefined;
  const latest = `last by ${actorInWords(drift.author)} at ${drift.time} (revision ${drift.revision})`;
  return `The store's model has been changed since it was last synced, ${latest}`;
}
