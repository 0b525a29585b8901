import { type ReadOptions, readModelFile } from "../../../data-sync/files/read-model.js";
import type { RecordedChange } from "../../../data-sync/format/entries.js";
import { openReplica } from "../../../data-sync/open.js";
import type { Replica } from "../../../data-sync/replica/replica.js";
import { watchAndSync } from "../../../data-sync/sync/keep-synced.js";
import { type SyncResult, syncModel, totalOf } from "../../../data-sync/sync/sync.js";
import { impactOf } from "../../admin/previewing/impact.js";
import { stillReached } from "../../admin/previewing/still-reached.js";
import { builtinPolicy } from "../../engine/policy.js";
import type { Model } from "../../model/model.js";
import { commandLogger, type StoreFlags } from "../options/source-options.js";
import { Progress } from "../output/progress.js";
import { describeFailure, note, print, printJson } from "../output/terminal.js";
import { changeText, countsText } from "../text/change-text.js";
import { impactText } from "../text/impact-text.js";

export interface SyncFlags extends StoreFlags, ReadOptions {
  dryRun?: boolean;
  watch?: boolean;
  force?: boolean;
  comment?: string;
  limit: number;
  json?: boolean;
}

export async function runSync(path: string, flags: SyncFlags): Promise<void> {
  const progress = new Progress();
  progress.set(`Reading ${path}`);
  await (flags.watch ? keepSyncing : syncOnce)(path, flags, progress).finally(() => progress.stop());
}

function open({ store, namespace, dryRun }: SyncFlags): Promise<Replica> {
  return openReplica(store, { namespace, writable: !dryRun, logger: commandLogger });
}

async function syncOnce(path: string, flags: SyncFlags, progress: Progress): Promise<void> {
  const wanted = await readModelFile(path, flags);
  const replica = await open(flags);
  try {
    const result = await syncModel(replica, wanted, { ...flags, onProgress: progress.set });
    progress.set("Working out the impact");
    const preview = flags.dryRun ? await previewOf(result.base.model, wanted, flags.limit) : undefined;
    progress.stop();
    warn(result, flags);
    if (flags.json) printJson({ ...asJson(result, flags), ...preview?.json });
    else print(asText(result, flags, preview?.text));
    progress.set("Taking a snapshot");
    await replica.snapshotTaken();
  } finally {
    await replica.close();
  }
}

/** Restrictions have no part in a data scope, so the built-in policy serves for every store. */
async function previewOf(before: Model, after: Model, limit: number): Promise<{ json: object; text: string }> {
  const policy = await builtinPolicy();
  const impact = await impactOf(policy, before, after, { limit });
  const json = { impact, stillReached: await stillReached(policy, after, impact.lost) };
  return { json, text: impactText(json, before, after) };
}

async function keepSyncing(path: string, flags: SyncFlags, progress: Progress): Promise<void> {
  const replica = await open(flags);
  const stop = (): void => void replica.close();
  process.once("SIGINT", stop).once("SIGTERM", stop);
  const say = (text: string, json: object): void => print(flags.json ? JSON.stringify(json) : text);
  await watchAndSync(replica, path, {
    ...flags,
    onProgress: progress.set,
    onSynced(result) {
      progress.stop();
      warn(result, flags);
      say(asText(result, flags), asJson(result, flags));
    },
    onRefilled(revision) {
      say(`Refilled the emptied store with what it last held. Revision ${revision}.`, { revision, refilled: true });
    },
    onError(error) {
      progress.stop();
      describeFailure(error);
    },
  }).finally(() => replica.close());
}

function warn({ conflict, wasEmptied }: SyncResult, { dryRun, force }: SyncFlags): void {
  if (conflict) note(`Warning: ${conflict}. ${dryRun && !force ? "A sync needs --force" : "--force overrides that"}.`);
  if (wasEmptied)
    note("Warning: this store was emptied. Changes that the file lacks, and any pushed policy, are lost.");
}

function listed(result: SyncResult, limit: number): { changes: RecordedChange[]; complete: boolean } {
  const changes: RecordedChange[] = [];
  for (const change of result.changes()) {
    if (changes.length === limit) return { changes, complete: false };
    changes.push({ ...change, lines: undefined });
  }
  return { changes, complete: true };
}

function asJson(result: SyncResult, { limit }: SyncFlags): object {
  const { revision = null, committed, counts, conflict = null } = result;
  return { revision, committed, counts, conflict, ...listed(result, limit) };
}

function asText(result: SyncResult, { limit, dryRun }: SyncFlags, impact?: string): string {
  const { revision, counts, base } = result;
  if (totalOf(counts) === 0 && base.hasModel) return `The store already holds this model. Revision ${revision}.`;
  const { changes, complete } = listed(result, limit);
  const summary = dryRun
    ? `Dry run: ${countsText(counts)}. Nothing was committed.`
    : `Synced: ${countsText(counts)}. Revision ${revision}.`;
  const lines = changes.map(changeText);
  if (!complete) lines.push("... and more; raise --limit to see them");
  if (impact) lines.push("", impact, "");
  return [...lines, summary].join("\n");
}
