import { readContent } from "../../../data-sync/files/content.js";
import { parseSource, type ReadOptions } from "../../../data-sync/files/read-model.js";
import { openReplica } from "../../../data-sync/open.js";
import type { Replica } from "../../../data-sync/replica/replica.js";
import { watchAndSync } from "../../../data-sync/sync/keep-synced.js";
import { parseRemovalLimit } from "../../../data-sync/sync/removals.js";
import { type SyncOptions, type SyncResult, syncModel } from "../../../data-sync/sync/sync.js";
import { syncReport } from "../../admin/previewing/sync-report.js";
import { badUsage } from "../../errors.js";
import { tablesNamed } from "../../model/partial-model.js";
import { warningsTo } from "../../model/warnings/warning.js";
import { secretFromEnvironment } from "../options/environment.js";
import { commandLogger, type StoreFlags } from "../options/source-options.js";
import { Progress } from "../output/progress.js";
import { describeFailure, note, print, printJson } from "../output/terminal.js";
import { syncText } from "../text/sync-text.js";

export interface SyncFlags extends StoreFlags, ReadOptions {
  only?: string;
  feed?: string;
  maxRemovals?: string;
  dryRun?: boolean;
  watch?: boolean;
  force?: boolean;
  comment?: string;
  limit: number;
  json?: boolean;
}

/** One run of the command: where it writes, and how it reports. */
class Run {
  readonly progress = new Progress();
  readonly options: SyncOptions & ReadOptions;
  readonly #flags: SyncFlags;

  constructor(flags: SyncFlags) {
    const { force, dryRun, comment, dateOrder, timeZone, maxRemovals } = flags;
    const limit = maxRemovals === undefined ? undefined : parseRemovalLimit(maxRemovals);
    this.#flags = flags;
    const reading = { dateOrder, timeZone, onWarnings: warningsTo(commandLogger) };
    this.options = { force, dryRun, comment, ...reading, maxRemovals: limit, onProgress: this.progress.set };
  }

  async once(sync: (replica: Replica) => Promise<SyncResult>): Promise<void> {
    const replica = await this.#open();
    try {
      await this.report(await sync(replica));
      this.progress.set("Taking a snapshot");
      await replica.snapshotTaken();
    } finally {
      await replica.close();
    }
  }

  async untilStopped(watch: (replica: Replica) => Promise<void>): Promise<void> {
    const replica = await this.#open();
    const stop = (): void => void replica.close();
    process.once("SIGINT", stop).once("SIGTERM", stop);
    await watch(replica).finally(() => replica.close());
  }

  readonly report = async (result: SyncResult): Promise<void> => {
    const { dryRun, force, json, watch, limit } = this.#flags;
    if (dryRun) this.progress.set("Working out the impact");
    const report = await syncReport(result, this.#flags);
    this.progress.stop();
    if (result.conflict)
      note(`Warning: ${result.conflict}. ${dryRun && !force ? "A sync needs --force" : "--force overrides that"}.`);
    if (result.wasEmptied)
      note("Warning: this store was emptied. Changes that the file lacks, and any pushed policy, are lost.");
    if (!json) print(syncText(report, result, limit));
    else if (watch) print(JSON.stringify(report));
    else printJson(report);
  };

  readonly onError = (error: unknown): void => {
    this.progress.stop();
    describeFailure(error);
  };

  #open(): Promise<Replica> {
    const { store, namespace, dryRun } = this.#flags;
    return openReplica(store, { namespace, writable: !dryRun, logger: commandLogger });
  }
}

export async function runSync(path: string | undefined, flags: SyncFlags): Promise<void> {
  if ((path === undefined) === (flags.feed === undefined))
    throw badUsage("Give the path of a model, or --feed, and not both");
  const run = new Run(flags);
  run.progress.set(`Reading ${path ?? flags.feed}`);
  await (path === undefined ? fromFeed(flags.feed as string, flags, run) : fromFile(path, flags, run)).finally(() =>
    run.progress.stop(),
  );
}

async function fromFile(path: string, flags: SyncFlags, run: Run): Promise<void> {
  const only = flags.only === undefined ? undefined : tablesNamed(flags.only.split(",").map((name) => name.trim()));
  const options = { ...run.options, only };
  if (!flags.watch) {
    const wanted = await parseSource(await readContent(path), options);
    return run.once((replica) => syncModel(replica, wanted, options));
  }
  const onRefilled = (revision: string): void =>
    print(
      flags.json
        ? JSON.stringify({ revision, refilled: true })
        : `Refilled the emptied store with what it last held. Revision ${revision}.`,
    );
  await run.untilStopped((replica) =>
    watchAndSync(replica, path, { ...options, onSynced: run.report, onRefilled, onError: run.onError }),
  );
}

async function fromFeed(path: string, flags: SyncFlags, run: Run): Promise<void> {
  const feed = await (await import("../../../data-sync/feed/feed-file.js")).readFeedFile(path);
  const url = secretFromEnvironment("PARTYSCOPE_FEED_URL");
  if (!url)
    throw badUsage(
      "A feed needs its connection string in PARTYSCOPE_FEED_URL, or in the file that PARTYSCOPE_FEED_URL_FILE names",
    );
  const { keepFed, syncFeed } = await import("../../../data-sync/feed/keep-fed.js");
  if (!flags.watch) return run.once((replica) => syncFeed(replica, feed, url, run.options));
  let isNews = true;
  const onSynced = async (result: SyncResult): Promise<void> => {
    // The first round, and the first after a failure, show that the feed works.
    if (isNews || result.committed || result.held.length > 0) await run.report(result);
    run.progress.stop();
    isNews = false;
  };
  const onError = (error: unknown): void => {
    isNews = true;
    run.onError(error);
  };
  await run.untilStopped((replica) => keepFed(replica, feed, url, { ...run.options, onSynced, onError }));
}
