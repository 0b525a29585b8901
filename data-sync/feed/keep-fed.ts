import { once } from "node:events";
import { hasCode } from "../../src/errors.js";
import type { WarningOptions } from "../../src/model/warnings/warning.js";
import { FaultReporter } from "../fault-reporter.js";
import type { Replica } from "../replica/replica.js";
import { noModel, type SyncOptions, type SyncResult, syncModel } from "../sync/sync.js";
import { Notifier, sleep } from "../waiting.js";
import { connect, hangUp } from "./database.js";
import type { Feed } from "./feed-file.js";
import { readFeed } from "./read-feed.js";

/** After a database or a store was away, however long `every` is. */
const RETRY_MS = 2000;

export interface WatchFeedOptions extends Omit<SyncOptions, "dryRun">, WarningOptions {
  /** Told of every round that ends well, whether or not it changed anything. */
  onSynced(result: SyncResult): void | Promise<void>;
  /** Bad rows, or a database or a store that is away. The watch goes on. */
  onError(error: unknown): void;
}

/** One round: a partial sync of the lists that the feed has a query for. */
export async function syncFeed(
  replica: Replica,
  feed: Feed,
  url: string,
  options: SyncOptions & WarningOptions,
): Promise<SyncResult> {
  const { onProgress, onWarnings } = options;
  onProgress?.("Loading the store");
  await replica.refresh();
  if (!replica.head.hasModel) throw noModel(replica);
  const partial = await readFeed(feed, url, {
    previous: replica.head.model,
    signal: replica.closing,
    onProgress,
    onWarnings,
  });
  return syncModel(replica, partial, options);
}

/** Runs rounds until the replica is closed. It fails only where the feed's first round is refused for what it says. */
export async function keepFed(replica: Replica, feed: Feed, url: string, options: WatchFeedOptions): Promise<void> {
  const { closing } = replica;
  const woken = new Notifier();
  const ending = new AbortController();
  const faults = new FaultReporter(options);
  let [isDue, hasSynced] = [false, false];
  const wake = (): void => {
    isDue = true;
    woken.notify();
  };
  closing.addEventListener("abort", wake);
  if (feed.listen !== undefined) void keepListening(url, feed.listen, wake, ending.signal);
  replica.follow();
  try {
    while (!closing.aborted) {
      let pauseMs = feed.everyMs;
      isDue = false;
      try {
        await options.onSynced(await syncFeed(replica, feed, url, options));
        hasSynced = true;
        faults.clear();
      } catch (error) {
        if (closing.aborted) return;
        const isPassing = hasCode(error, "feed_unavailable", "store_unavailable", "outcome_unknown", "not_ready");
        if (!isPassing && !hasSynced) throw error;
        if (isPassing) pauseMs = Math.min(pauseMs, RETRY_MS);
        faults.report(error);
      }
      if (!isDue) await woken.next(pauseMs);
    }
  } finally {
    ending.abort();
  }
}

/** A notification is only a hint, so a failure here is not reported: the rounds go on, and report their own. */
async function keepListening(url: string, channel: string, wake: () => void, signal: AbortSignal): Promise<void> {
  while (!signal.aborted) {
    const client = await connect(url).catch(() => undefined);
    try {
      client?.on("notification", wake);
      // NOTIFY lower-cases a name without quotes, and pg_notify does not.
      for (const name of [channel, channel.toLowerCase()])
        await client?.query(`listen ${client.escapeIdentifier(name)}`);
      // Something may have changed while nobody listened.
      if (client) wake();
      if (client) await once(client, "end", { signal });
    } catch {
      // It connects again below.
    }
    if (client) hangUp(client);
    await sleep(RETRY_MS, signal);
  }
}
