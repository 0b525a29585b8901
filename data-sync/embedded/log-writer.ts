import { constants } from "node:fs";
import { type FileHandle, mkdir, open, readdir, rm, stat } from "node:fs/promises";
import { dirname, join } from "node:path";
import { messageOf, PartyscopeError } from "../../src/errors.js";
import type { Logger } from "../../src/log.js";
import { ORIGIN } from "../format/revision.js";
import type { Position, StoredEntry } from "../store.js";
import { flushFolder, replaceFile, TEMPORARY_SUFFIX, unlessMissing, writeAt } from "./disk.js";
import { encodeHead, readHead } from "./head-record.js";
import { damaged, type Layout } from "./layout.js";
import { acquireLock, type Lock } from "./lock.js";
import { encodeLine, UNFINISHED } from "./log-lines.js";
import type { LogReader } from "./log-reader.js";

const LINES_PER_WRITE = 256;
/** Room for a small change set. */
const PROBE_BYTES = 4096;

function lineAfter(last: Position, entry: StoredEntry): Buffer {
  if (entry.sequence === last.sequence + 1 && !entry.body.includes("\n")) return encodeLine(entry);
  throw new PartyscopeError("internal_error", `Entry ${entry.sequence} is not one line that follows the head`);
}

interface Held {
  lock: Lock;
  log: FileHandle;
  head: FileHandle;
  logInode: number;
}

/** The one writer of a folder. Its caller makes one call at a time. */
export class LogWriter {
  readonly #layout: Layout;
  readonly #reader: LogReader;
  readonly #logger: Logger;
  readonly #held: Held;
  /** A failed write could not be taken back, so the log's end is unknown until it is opened again. */
  #stuck: PartyscopeError | undefined;

  private constructor(layout: Layout, reader: LogReader, logger: Logger, held: Held) {
    this.#layout = layout;
    this.#reader = reader;
    this.#logger = logger;
    this.#held = held;
  }

  /** Takes the lock, makes the store if there is none, checks the whole log, and clears up after a crash. */
  static async open(layout: Layout, reader: LogReader, logger: Logger): Promise<LogWriter> {
    if (await mkdir(layout.folder, { recursive: true })) await flushFolder(dirname(layout.folder));
    const lock = await acquireLock(layout);
    const files: FileHandle[] = [];
    try {
      if (!(await readHead(layout))) await replaceFile(layout.head, encodeHead(ORIGIN));
      await reader.scan();
      files.push(await open(layout.log, constants.O_WRONLY | constants.O_CREAT));
      files.push(await open(layout.head, "r+"));
      const [log, head] = files as [FileHandle, FileHandle];
      const writer = new LogWriter(layout, reader, logger, { lock, log, head, logInode: (await log.stat()).ino });
      await writer.#recover();
      return writer;
    } catch (error) {
      await Promise.allSettled([...files.map((file) => file.close()), lock.release()]);
      throw error;
    }
  }

  /** Fails if anything else has removed, replaced or written to the log, or has removed the lock. */
  async confirmSoleWriter(): Promise<void> {
    if (this.#stuck) throw this.#stuck;
    const [log, isHeld] = await Promise.all([unlessMissing(stat(this.#layout.log)), this.#held.lock.isHeld()]);
    if (log?.ino !== this.#held.logInode || log.size !== this.#reader.length) {
      throw damaged(this.#layout, "something else removed or changed its log while this process had it open");
    }
    if (!isHeld) throw damaged(this.#layout, "its lock was removed while this process held it");
  }

  async append(entry: StoredEntry): Promise<void> {
    const line = lineAfter(this.#reader.last, entry);
    await this.#orTakeBack(async () => {
      await this.#write(line, this.#reader.length);
      await this.#held.log.datasync();
    });
    this.#reader.add(entry, line.length);
    await this.#writeHead();
  }

  /** The first byte is written last. Until then readers, and a writer after a crash, take all of it for unfinished. */
  async appendAll(entries: Iterable<StoredEntry> | AsyncIterable<StoredEntry>): Promise<void> {
    const start = this.#reader.length;
    const written: (Position & { bytes: number })[] = [];
    await this.#orTakeBack(async () => {
      const lines: Buffer[] = [];
      let end = start;
      const flush = async (): Promise<void> => {
        const bytes = Buffer.concat(lines.splice(0));
        if (end === start) bytes[0] = UNFINISHED;
        await this.#write(bytes, end);
        end += bytes.length;
      };
      for await (const entry of entries) {
        const line = lineAfter(written.at(-1) ?? this.#reader.last, entry);
        written.push({ sequence: entry.sequence, hash: entry.hash, bytes: line.length });
        if (lines.push(line) === LINES_PER_WRITE) await flush();
      }
      await flush();
      if (!written[0]) return;
      await this.#held.log.datasync();
      await this.#write(Buffer.from(String(written[0].sequence).charAt(0)), start);
      await this.#held.log.datasync();
    });
    for (const position of written) this.#reader.add(position, position.bytes);
    await this.#writeHead();
  }

  /** Writes a file as far as the next entry would reach, which meets a full disk, a quota and a size limit alike. */
  async probe(): Promise<void> {
    await this.confirmSoleWriter();
    const path = join(this.#layout.folder, `probe${TEMPORARY_SUFFIX}`);
    try {
      const file = await open(path, "w");
      await writeAt(file, Buffer.alloc(PROBE_BYTES), this.#reader.length).finally(() => file.close());
    } finally {
      await rm(path, { force: true });
    }
  }

  async close(): Promise<void> {
    const { lock, log, head } = this.#held;
    await Promise.allSettled([log.close(), head.datasync().finally(() => head.close())]);
    await lock.release();
  }

  #write(bytes: Buffer, at: number): Promise<void> {
    return writeAt(this.#held.log, bytes, at);
  }

  async #orTakeBack(write: () => Promise<void>): Promise<void> {
    try {
      await write();
    } catch (error) {
      await this.#takeBack();
      throw error;
    }
  }

  async #recover(): Promise<void> {
    const { folder, blobs } = this.#layout;
    const tornBytes = (await this.#held.log.stat()).size - this.#reader.length;
    if (tornBytes > 0) {
      await this.#held.log.truncate(this.#reader.length);
      this.#logger.warn({ store: folder, bytes: tornBytes }, "Removed a torn last write, which was never acknowledged");
    }
    await this.#held.log.datasync();
    await this.#writeHead();
    await mkdir(blobs, { recursive: true });
    await flushFolder(folder);
    for (const name of await readdir(blobs)) if (name.endsWith(TEMPORARY_SUFFIX)) await rm(join(blobs, name));
  }

  /** The entry is durable without it: the record is only a lower bound, so it needs no flush and may fail. */
  async #writeHead(): Promise<void> {
    await this.#held.head.write(encodeHead(this.#reader.last), 0).catch((error) => {
      this.#logger.error({ store: this.#layout.folder, cause: messageOf(error) }, "Cannot update the head record");
    });
  }

  async #takeBack(): Promise<void> {
    try {
      await this.#held.log.truncate(this.#reader.length);
      await this.#held.log.datasync();
    } catch (cause) {
      const what = `The store ${this.#layout.folder} could not take back a failed write (${messageOf(cause)})`;
      this.#stuck = new PartyscopeError("store_unavailable", `${what}. Restart this process`, { cause });
      throw new PartyscopeError("outcome_unknown", `${what}, so the change may or may not be kept`, { cause });
    }
  }
}
