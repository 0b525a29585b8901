import { hasCode, PartyscopeError } from "../../src/errors.js";
import { FaultReporter } from "../fault-reporter.js";
import { type Chunk, readBlob } from "../format/chunks.js";
import { chunksOf, entriesBetween, holds } from "../format/entries.js";
import { expecting, ORIGIN, revisionOf, samePosition } from "../format/revision.js";
import { chunksOfSnapshot, replaceSnapshot, soundManifestOf } from "../format/snapshot.js";
import type { Position, Store, StoredSnapshot } from "../store.js";
import { sleep } from "../waiting.js";

const WAIT_FOR_ENTRIES_MS = 500;
const RETRY_MS = 1000;

export interface Copied {
  /** How many entries the target gained. */
  entries: number;
  revision: string;
}

export interface CopyOptions {
  onProgress?(doing: string): void;
}

/** Brings `target` level with `source`, in one step at the end. Its history must be a beginning of the source's. */
export async function copyHistory(source: Store, target: Store, { onProgress }: CopyOptions = {}): Promise<Copied> {
  // In this order, a snapshot that is taken meanwhile cannot be beyond the head.
  const snapshot = await source.snapshot();
  const [end, start = ORIGIN] = await Promise.all([source.head(), target.head()]);
  if (!end) throw new PartyscopeError("not_ready", `The store ${source.description} holds no history`);
  if (start.sequence > end.sequence || !(await holds(source, start))) throw divergence(source, target, start);
  const snapshotBlobs = await copySnapshotBlobs(source, target, snapshot);
  if (!samePosition(start, end)) {
    const blobs: string[] = [];
    for await (const { sequence, entry } of entriesBetween(source, start, end)) {
      onProgress?.(`Checking entry ${sequence.toLocaleString("en")} of ${end.sequence.toLocaleString("en")}`);
      blobs.push(...(await copyBlobs(source, target, chunksOf(entry))));
    }
    onProgress?.("Writing the entries");
    if (!(await target.appendAll(expecting(start), entriesBetween(source, start, end), blobs))) {
      const message = `Something else wrote to ${target.description} during the copy. Nothing was copied`;
      throw new PartyscopeError("store_unavailable", message);
    }
    await target.persisted(end);
  }
  if (snapshot && snapshotBlobs) await replaceSnapshot(target, await target.snapshot(), snapshot);
  return { entries: end.sequence - start.sequence, revision: revisionOf(end) };
}

function divergence(source: Store, target: Store, head: Position): PartyscopeError {
  const fact = `The history of ${target.description} is not a beginning of that of ${source.description}`;
  const message = `${fact}: its revision ${revisionOf(head)} is not there. Neither store was changed`;
  return new PartyscopeError("histories_diverge", message);
}

async function copyBlobs(source: Store, target: Store, chunks: Chunk[]): Promise<string[]> {
  for (const chunk of chunks) await target.putBlob(chunk.name, await readBlob(source, chunk));
  return chunks.map(({ name }) => name);
}

/** Undefined if there is no snapshot to copy. The entries hold everything, so one that cannot be read is left out. */
async function copySnapshotBlobs(
  source: Store,
  target: Store,
  snapshot: StoredSnapshot | undefined,
): Promise<string[] | undefined> {
  const manifest = soundManifestOf(snapshot);
  const present = manifest && soundManifestOf(await target.snapshot());
  if (!manifest || (present && present.sequence >= manifest.sequence && (await holds(source, present))))
    return undefined;
  return copyBlobs(source, target, chunksOfSnapshot(manifest)).catch((error) => {
    if (!hasCode(error, "store_damaged")) throw error;
    return undefined;
  });
}

export interface WatchCopyOptions extends CopyOptions {
  signal: AbortSignal;
  /** The source for writing, which is needed only to put entries back. It is closed afterwards. */
  openSourceToWrite(): Promise<Store>;
  onCopied(copied: Copied): void;
  onPutBack(copied: Copied): void;
  /** A store that is away, or histories that have diverged. The watch goes on. */
  onError(error: unknown): void;
}

/** Keeps the shorter of two histories level with the longer, until the signal. It fails only if the first look does. */
export async function keepCopying(source: Store, target: Store, options: WatchCopyOptions): Promise<void> {
  const { signal } = options;
  const faults = new FaultReporter(options);
  let isFirst = true;
  while (!signal.aborted) {
    try {
      const [ours = ORIGIN, theirs = ORIGIN] = await Promise.all([source.head(), target.head()]);
      if (ours.sequence < theirs.sequence && (await holds(target, ours))) {
        const writer = await options.openSourceToWrite();
        options.onPutBack(await copyHistory(target, writer, options).finally(() => writer.close()));
      } else if (ours.sequence > 0) {
        const copied = await copyHistory(source, target, options);
        if (isFirst || copied.entries > 0) options.onCopied(copied);
      }
      isFirst = false;
      faults.clear();
      await source.waitForEntries(Math.max(ours.sequence, theirs.sequence), WAIT_FOR_ENTRIES_MS);
    } catch (error) {
      if (signal.aborted) return;
      if (isFirst && !hasCode(error, "store_unavailable", "outcome_unknown")) throw error;
      faults.report(error);
      await sleep(RETRY_MS, signal);
    }
  }
}
