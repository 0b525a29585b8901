import { PartyscopeError } from "../../src/errors.js";
import type { Finding } from "../../src/model/cautions/find.js";
import { changesOf, findingsOf } from "../../src/model/changes/transaction.js";
import type { Model } from "../../src/model/model.js";
import type { PartialModel } from "../../src/model/partial-model.js";
import { actorInWords, commandActor } from "../actor.js";
import { countsOfModel, effectOf, withNotes } from "../format/change-notes.js";
import { wasEmptied } from "../format/emptied.js";
import type { Actor, ChangeCounts, Plan, RecordedChange } from "../format/entries.js";
import { modelAsChanges } from "../format/model-stream.js";
import type { ReplicaState } from "../format/state.js";
import type { Replica } from "../replica/replica.js";
import type { Held } from "./partial-resolver.js";
import { isPartial, type Reconciled, Reconciliation } from "./reconciliation.js";
import { DEFAULT_REMOVAL_LIMIT, type RemovalLimit, refuseTooManyRemovals } from "./removals.js";

export interface SyncOptions {
  /** For a whole model: goes ahead even if that undoes others' changes. For a partial model: holds nothing back. */
  force?: boolean;
  dryRun?: boolean;
  comment?: string;
  /** A whole model has no limit unless it is given one. */
  maxRemovals?: RemovalLimit;
  author?: Actor;
  /** Told what is being done, as often as that changes. */
  onProgress?(doing: string): void;
}

export interface SyncResult {
  /** The store's state that the source was compared with. */
  base: ReplicaState;
  /** What the store's model comes to. */
  model: Model;
  /** The store's revision afterwards. Undefined after a dry run on a store without a model. */
  revision: string | undefined;
  committed: boolean;
  counts: ChangeCounts;
  /** Worked out as they are asked for, since a first model can have millions. */
  changes(): Iterable<RecordedChange>;
  findings: Finding[];
  held: Held[];
  /** Why it needs `force`: whose changes it undoes, or that the store was emptied. */
  conflict: string | undefined;
  /** True if the store had lost an earlier model, with whatever else it held. */
  wasEmptied: boolean;
}

type Found = Omit<SyncResult, "revision" | "committed">;

export const totalOf = ({ added, changed, removed }: ChangeCounts): number => added + changed + removed;

const EMPTIED = "The store was emptied, and this file may lack reductions that it held";

/** Makes the store's model, or the lists that a partial model owns, equal to `wanted`. It commits one change set, or none. */
export async function syncModel(
  replica: Replica,
  wanted: Model | PartialModel,
  options: SyncOptions = {},
): Promise<SyncResult> {
  const { force = false, dryRun, comment, author = commandActor(), onProgress } = options;
  const partial = isPartial(wanted) ? wanted : undefined;
  const limit = options.maxRemovals ?? (partial && DEFAULT_REMOVAL_LIMIT);
  const reconciliation = new Reconciliation(wanted, force);
  const common = { origin: partial ? "feed" : "sync", author, comment } as const;
  let describe!: () => Found;
  let total = 0;

  async function planFirstModel(base: ReplicaState): Promise<Plan> {
    if (isPartial(wanted)) throw noModel(replica);
    const emptied = await wasEmptied(replica.store);
    if (emptied && !force && !dryRun) {
      const advice = "Put its history back with `partyscope copy`, or add --force to start a new one";
      throw new PartyscopeError("sync_conflict", `${EMPTIED}. Nothing was synced. ${advice}`);
    }
    const counts = countsOfModel(wanted);
    const changes = (): Iterable<RecordedChange> => withNotes(modelAsChanges(wanted), base.model, wanted);
    total = totalOf(counts);
    describe = () => ({
      base,
      model: wanted,
      counts,
      changes,
      findings: [],
      held: [],
      conflict: emptied ? EMPTIED : undefined,
      wasEmptied: emptied,
    });
    return { kind: "model", model: wanted, ...common };
  }

  async function plan(base: ReplicaState): Promise<Plan | undefined> {
    onProgress?.("Comparing the source with the store");
    if (!base.hasModel) return planFirstModel(base);
    const reconciled = await reconciliation.on(base.model);
    total = reconciled.parts.reduce((sum, part) => sum + part.changes.length, 0);
    const conflict = total > 0 && !partial ? conflictOf(base) : undefined;
    if (conflict && !force && !dryRun) {
      const advice = "See what it would undo with --dry-run. Then let the file own only some lists with --only";
      throw new PartyscopeError(
        "sync_conflict",
        `${conflict}. Nothing was synced. ${advice}, bring it up to date with \`partyscope export\`, or add --force`,
      );
    }
    if (limit) refuseTooManyRemovals(reconciled, limit, partial);
    describe = () => ({ ...summaryOf(reconciled), base, conflict, wasEmptied: false });
    // A file that has caught up with the others' changes is recorded as synced, so that its next edit is no conflict.
    return total > 0 || (base.drift && !partial) ? { kind: "changes", changes: reconciled, ...common } : undefined;
  }

  onProgress?.("Loading the store");
  await replica.refresh();
  if (partial && !replica.head.hasModel) throw noModel(replica);
  if (dryRun) {
    await plan(replica.head);
    const found = describe();
    return { ...found, revision: found.base.hasModel ? found.base.revision : undefined, committed: false };
  }
  const onWritten = (count: number): void =>
    onProgress?.(`Writing: ${Math.min(count, total).toLocaleString("en")} of ${total.toLocaleString("en")} changes`);
  // A replica that remembers what an emptied store held must put that back, and not a file that may lack a reduction.
  const { revision, entry } = await replica.commit(plan, { withoutModel: !replica.state && !partial, onWritten });
  const found = describe();
  return {
    ...found,
    counts: entry && "counts" in entry ? entry.counts : found.counts,
    revision,
    committed: entry !== undefined,
  };
}

/** A feed must not start a history, which would then lack the reductions. */
export function noModel({ store }: Replica): PartyscopeError {
  const advice = "Load one with a sync of a whole model, or put its history back with `partyscope copy`";
  return new PartyscopeError(
    "not_ready",
    `The store ${store.description} holds no model, so a partial sync cannot start. ${advice}`,
  );
}

function summaryOf(reconciled: Reconciled): Pick<Found, "model" | "counts" | "changes" | "findings" | "held"> {
  const { base, model, held } = reconciled;
  const findings = findingsOf(reconciled);
  const counts = { added: 0, changed: 0, removed: 0 };
  for (const change of changesOf(reconciled)) counts[effectOf(change, base)]++;
  return { model, counts, changes: () => withNotes(changesOf(reconciled), base, model), findings, held };
}

function conflictOf({ drift }: ReplicaState): string | undefined {
  if (!drift) return undefined;
  const latest = `last by ${actorInWords(drift.author)} at ${drift.time} (revision ${drift.revision})`;
  return `The store's model has been changed since it was last synced, ${latest}`;
}
