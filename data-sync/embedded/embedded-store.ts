import { type FSWatcher, watch } from "node:fs";
import { readFile } from "node:fs/promises";
import { hasCode, PartyscopeError } from "../../src/errors.js";
import { systemCause } from "../../src/file-errors.js";
import { type Logger, silentLogger } from "../../src/log.js";
import { expecting, ORIGIN, samePosition } from "../format/revision.js";
import type { Position, Store, StoredEntry, StoredSnapshot } from "../store.js";
import { Notifier, Queue } from "../waiting.js";
import { Blobs } from "./blobs.js";
import { errnoOf, replaceFile, unlessMissing } from "./disk.js";
import { type Layout, layoutOf } from "./layout.js";
import { LogReader } from "./log-reader.js";
import { LogWriter } from "./log-writer.js";

const FOLLOW_BATCH = 256;
/** For a reader on a file system that reports no changes. */
const POLL_MS = 250;

/** A store in a folder. A writer makes the folder and locks it. Any number of readers can work beside it. */
export async function openEmbeddedStore(
  path: string,
  { writable = false, logger = silentLogger }: { writable?: boolean; logger?: Logger } = {},
): Promise<Store> {
  const layout = layoutOf(path);
  const reader = new LogReader(layout);
  const writer = writable ? await explaining(layout, "opened", LogWriter.open(layout, reader, logger)) : undefined;
  return new EmbeddedStore(layout, reader, writer);
}

class EmbeddedStore implements Store {
  readonly description: string;
  readonly #layout: Layout;
  readonly #reader: LogReader;
  readonly #writer: LogWriter | undefined;
  readonly #blobs: Blobs;
  readonly #writes = new Queue();
  readonly #changed = new Notifier();
  #changes = 0;
  #hints: FSWatcher | undefined;
  #closed: Promise<void> | undefined;

  constructor(layout: Layout, reader: LogReader, writer: LogWriter | undefined) {
    this.description = layout.folder;
    this.#layout = layout;
    this.#reader = reader;
    this.#writer = writer;
    this.#blobs = new Blobs(layout);
  }

  head(): Promise<Position | undefined> {
    return this.#reading(async () => {
      const writer = this.#writer;
      await (writer ? this.#writes.run(() => writer.confirmSoleWriter()) : this.#reader.scan());
      return expecting(this.#reader.last);
    });
  }

  append(expected: Position | undefined, entry: StoredEntry, blobs: string[] = []): Promise<boolean> {
    return this.#append(expected, blobs, (writer) => writer.append(entry), entry);
  }

  appendAll(
    expected: Position | undefined,
    entries: Iterable<StoredEntry> | AsyncIterable<StoredEntry>,
    blobs: string[],
  ): Promise<boolean> {
    return this.#append(expected, blobs, (writer) => writer.appendAll(entries));
  }

  /** An entry is flushed before `append` resolves. */
  async persisted(): Promise<void> {}

  async probe(): Promise<boolean> {
    this.#requireOpen();
    const writer = this.#writer;
    if (!writer) return false;
    await explaining(
      this.#layout,
      "written to",
      this.#writes.run(() => writer.probe()),
    );
    return true;
  }

  read(sequence: number, limit: number): Promise<StoredEntry[]> {
    return this.#reading(async () => {
      // No further than is asked for, so that what comes before any damage can still be read.
      if (!this.#writer) await this.#reader.scan(sequence + limit);
      return this.#reader.read(sequence, limit);
    });
  }

  async waitForEntries(sequence: number, timeoutMs: number): Promise<StoredEntry[]> {
    const deadline = performance.now() + timeoutMs;
    while (!this.#closed) {
      if (!this.#writer) this.#listenForHints();
      const changesSeen = this.#changes;
      const entries = await this.read(sequence, FOLLOW_BATCH);
      const leftMs = deadline - performance.now();
      if (entries.length > 0 || leftMs <= 0) return entries;
      if (this.#changes === changesSeen) await this.#changed.next(Math.min(leftMs, POLL_MS));
    }
    return [];
  }

  putBlob(name: string, bytes: Uint8Array): Promise<void> {
    return this.#writing(() => this.#blobs.put(name, bytes));
  }

  getBlob(name: string): Promise<Uint8Array | undefined> {
    return this.#reading(() => this.#blobs.get(name));
  }

  deleteBlobs(names: string[]): Promise<void> {
    return this.#writing(() => this.#blobs.delete(names));
  }

  snapshot(): Promise<StoredSnapshot | undefined> {
    return this.#reading(() => this.#readSnapshot());
  }

  putSnapshot(expectedManifest: string | undefined, snapshot: StoredSnapshot, blobs: string[] = []): Promise<boolean> {
    return this.#writing(async () => {
      if ((await this.#readSnapshot())?.manifest !== expectedManifest) return false;
      if (!(await this.#holds(snapshot)) || !(await this.#blobs.hasAll(blobs))) return false;
      this.#blobs.claim(blobs);
      await replaceFile(this.#layout.snapshot, `${snapshot.sequence} ${snapshot.hash} ${snapshot.manifest}`);
      return true;
    });
  }

  close(): Promise<void> {
    this.#closed ??= this.#writes.run(async () => this.#writer?.close());
    this.#hints?.close();
    this.#noteChange();
    return this.#closed;
  }

  #append(
    expected: Position | undefined,
    blobs: string[],
    write: (writer: LogWriter) => Promise<void>,
    only?: StoredEntry,
  ): Promise<boolean> {
    return this.#writing(async (writer) => {
      if (!samePosition(expected ?? ORIGIN, this.#reader.last)) return only !== undefined && this.#holds(only);
      if (!(await this.#blobs.hasAll(blobs))) throw new Error("it lost a part of the change");
      await write(writer);
      this.#blobs.claim(blobs);
      this.#noteChange();
      return true;
    });
  }

  async #readSnapshot(): Promise<StoredSnapshot | undefined> {
    const text = await unlessMissing(readFile(this.#layout.snapshot, "utf8"));
    if (text === undefined) return undefined;
    // The entries hold everything, so a broken record is only a snapshot that fails to match them, and gets replaced.
    const [prefix = "", sequence = 0, hash = ""] = /^(\d+) (\w+) /.exec(text) ?? [];
    return { sequence: Number(sequence), hash, manifest: text.slice(prefix.length) };
  }

  async #holds({ sequence, hash }: Position): Promise<boolean> {
    return sequence > 0 && (await this.#reader.read(sequence - 1, 1))[0]?.hash === hash;
  }

  #noteChange(): void {
    this.#changes++;
    this.#changed.notify();
  }

  #listenForHints(): void {
    if (this.#hints) return;
    const forget = (): void => {
      this.#hints?.close();
      this.#hints = undefined;
    };
    try {
      this.#hints = watch(this.#layout.log, { persistent: false }, (event) => {
        if (event === "rename") forget();
        this.#noteChange();
      }).on("error", forget);
    } catch {
      // There is no log yet, or no watch to be had. Polling finds the change.
    }
  }

  async #reading<T>(work: () => Promise<T>): Promise<T> {
    this.#requireOpen();
    return explaining(this.#layout, "read", work());
  }

  async #writing<T>(work: (writer: LogWriter) => Promise<T>): Promise<T> {
    this.#requireOpen();
    const writer = this.#writer;
    if (!writer) throw new PartyscopeError("read_only", `The store ${this.description} was opened for reading only`);
    const done = this.#writes.run(async () => {
      await writer.confirmSoleWriter();
      return work(writer).catch(async (error) => {
        if (!hasCode(error, "outcome_unknown")) await this.#blobs.dropUnclaimed();
        throw error;
      });
    });
    return explaining(this.#layout, "written", done);
  }

  #requireOpen(): void {
    if (this.#closed) throw new PartyscopeError("store_unavailable", `The store ${this.description} is closed`);
  }
}

function explaining<T>(
  { folder }: Layout,
  verb: "opened" | "read" | "written" | "written to",
  work: Promise<T>,
): Promise<T> {
  return work.catch((cause) => {
    if (cause instanceof PartyscopeError) throw cause;
    const why = ["ENOTDIR", "EEXIST"].includes(errnoOf(cause) ?? "") ? "it is not a folder" : systemCause(cause);
    const outcome = verb === "written" ? ". Nothing was changed" : "";
    throw new PartyscopeError("store_unavailable", `The store ${folder} cannot be ${verb}: ${why}${outcome}`, {
      cause,
    });
  });
}
