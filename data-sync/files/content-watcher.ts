import { type FSWatcher, watch } from "node:fs";
import { stat } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { cannotRead, unreadable } from "../../src/file-errors.js";
import { FaultReporter } from "../fault-reporter.js";
import { type Content, namesIn, readContent } from "./content.js";
import { canEndAnywhere, refuseIfCutShort } from "./cut-short.js";

/** On some file systems two writes this close together leave the same timestamps. */
const CLOCK_GRAIN_MS = 2000;
const SETTLE_MS = 300;
const POLL_MS = 1000;
/** A half-written file is shorter than the whole one, so content that shrank must stand still for longer. */
const SHRUNK_SETTLE_FACTOR = 7;
const MAX_SETTLE_ATTEMPTS = 20;

export interface WatchOptions {
  /** The content that the caller already has. Without it, `onChange` first gets the present content. */
  since?: Content;
  /** The path is missing, unreadable, empty or cut short, or `onChange` threw. Called once for each fault in a row. */
  onError(error: unknown): void;
  /** How long content must stand still before it counts. */
  settleMs?: number;
  pollMs?: number;
  /** Whether the watch keeps the process running. It does not by default. */
  persistent?: boolean;
}

export interface Watch {
  /** Resolves once no callback is running, and none will. */
  close(): Promise<void>;
}

interface Glance {
  stamp: string;
  size: number;
  changedAtMs: number;
}

/** Follows symbolic links, so a swapped link shows as another inode. */
async function glanceAt(path: string): Promise<Glance> {
  try {
    const top = await stat(path);
    const names = top.isDirectory() ? await namesIn(path) : undefined;
    const stats = names ? await Promise.all(names.map((name) => stat(join(path, name)))) : [top];
    return {
      stamp: JSON.stringify([names, stats.map(({ ino, size, mtimeMs, ctimeMs }) => [ino, size, mtimeMs, ctimeMs])]),
      size: stats.reduce((sum, { size }) => sum + size, 0),
      changedAtMs: Math.max(0, ...stats.map(({ ctimeMs }) => ctimeMs)),
    };
  } catch (error) {
    throw cannotRead(path, error);
  }
}

/** Reads a path that may be being written just now. One that has long stood still is read at once. */
export async function readSettledContent(path: string, settleMs: number = SETTLE_MS): Promise<Content> {
  for (let attempt = 0; attempt < MAX_SETTLE_ATTEMPTS; attempt++) {
    const { stamp, changedAtMs } = await glanceAt(path);
    const waitMs = Math.min(settleMs, changedAtMs + settleMs - Date.now());
    if (waitMs > 0) await sleep(waitMs);
    const content = await readContent(path);
    if ((await glanceAt(path)).stamp === stamp) return content;
  }
  throw unreadable(path, "it keeps changing; write a new file, and rename it into place");
}

class ContentWatch implements Watch {
  readonly #path: string;
  readonly #onChange: (content: Content) => void | Promise<void>;
  readonly #options: WatchOptions;
  readonly #closing = new AbortController();
  readonly #running: Promise<void>;
  #hints: FSWatcher[] = [];
  readonly #faults: FaultReporter;
  #wake = new AbortController();
  #digest: string | undefined;
  #stamp: string | undefined;
  #size = 0;
  /** The last content that was taken, where a later one could be a part of it. */
  #whole: Content | undefined;

  constructor(path: string, onChange: (content: Content) => void | Promise<void>, options: WatchOptions) {
    this.#path = path;
    this.#onChange = onChange;
    // Not `since` too, which may be large.
    const { since, ...kept } = options;
    this.#options = kept;
    this.#faults = new FaultReporter(kept);
    this.#digest = since?.digest;
    if (since) this.#remember(since);
    this.#running = this.#run();
  }

  async close(): Promise<void> {
    this.#closing.abort();
    this.#wake.abort();
    for (const hint of this.#hints) hint.close();
    await this.#running;
  }

  async #run(): Promise<void> {
    this.#listenForHints();
    while (!this.#closing.signal.aborted) {
      this.#wake = new AbortController();
      await this.#look().catch((error) => this.#report(error));
      await this.#pause(this.#options.pollMs ?? POLL_MS, this.#wake.signal);
      // Files that come and go in the same folder must not keep this loop spinning.
      await this.#pause(25, this.#closing.signal);
    }
  }

  /** Events only bring the next look forward. Where there are none, as on NFS, polling finds the change. */
  #listenForHints(): void {
    const path = resolve(this.#path);
    this.#hints = [dirname(path), path].flatMap((target) => {
      try {
        const hint = watch(target, { persistent: false }, (event, name) => {
          const isNeighbourWritten = target !== path && event === "change" && name !== basename(path);
          if (!isNeighbourWritten) this.#wake.abort();
        });
        return hint.on("error", () => hint.close());
      } catch {
        return [];
      }
    });
  }

  async #look(): Promise<void> {
    const content = await this.#settledContent().catch((error) => {
      // Whatever comes back is news, even the content from before the fault.
      this.#digest = this.#stamp = undefined;
      throw error;
    });
    if (!content || content.digest === this.#digest || this.#closing.signal.aborted) return;
    this.#digest = content.digest;
    this.#faults.clear();
    if (this.#whole) refuseIfCutShort(this.#whole, content);
    await this.#onChange(content);
    this.#remember(content);
  }

  #remember(content: Content): void {
    this.#size = [...(content.files?.values() ?? [content.bytes])].reduce((sum, { length }) => sum + length, 0);
    this.#whole = canEndAnywhere(content) ? content : undefined;
  }

  async #settledContent(): Promise<Content | undefined> {
    const settleMs = this.#options.settleMs ?? SETTLE_MS;
    // Some editors remove the file for a moment while they save it.
    const { stamp, size, changedAtMs } = await glanceAt(this.#path).catch(() =>
      this.#pause(settleMs, this.#closing.signal).then(() => glanceAt(this.#path)),
    );
    if (stamp === this.#stamp) return undefined;
    const standsStill = async (): Promise<boolean> =>
      !this.#closing.signal.aborted && (await glanceAt(this.#path).catch(() => undefined))?.stamp === stamp;
    for (let round = size < this.#size ? SHRUNK_SETTLE_FACTOR : 1; round > 0; round--) {
      await this.#pause(settleMs, this.#closing.signal);
      if (!(await standsStill())) return undefined;
    }
    if (size === 0) throw unreadable(this.#path, "it is empty");
    const readAtMs = Date.now();
    const content = await readContent(this.#path);
    if (!(await standsStill())) return undefined;
    this.#stamp = Math.abs(readAtMs - changedAtMs) > CLOCK_GRAIN_MS ? stamp : undefined;
    return content;
  }

  #report(error: unknown): void {
    if (!this.#closing.signal.aborted) this.#faults.report(error);
  }

  async #pause(ms: number, signal: AbortSignal): Promise<void> {
    await sleep(ms, undefined, { signal, ref: this.#options.persistent ?? false }).catch(() => undefined);
  }
}

/**
 * Calls `onChange` each time a file, or a folder of files, has settled on other content. Calls never overlap, and
 * content that `onChange` threw on is not offered again until it changes.
 */
export function watchContent(
  path: string,
  onChange: (content: Content) => void | Promise<void>,
  options: WatchOptions,
): Watch {
  return new ContentWatch(path, onChange, options);
}
