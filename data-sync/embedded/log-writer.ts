import { constants } from "node:fs";
import { type FileHandle, mkdir, open, readdir, rm, stat } from "node:fs/promises";
import { dirname, join } from "node:path";
import { messageOf, PartyscopeError } from "../../src/errors.js";
import type { Logger } from "../../src/log.js";
import { ORIGIN } from "../format/revision.js";
import type { StoredEntry } from "../store.js";
import { flushFolder, replaceFile, TEMPORARY_SUFFIX, unlessMissing } from "./disk.js";
import { encodeHead, readHead } from "./head-record.js";
import { damaged, type Layout } from "./layout.js";
import { acquireLock, type Lock } from "./lock.js";
import { encodeLine } from "./log-lines.js";
import type { LogReader } from "./log-reader.js";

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
    const { log } = this.#held;
    const line = encodeLine(entry);
    try {
      // A disk that fills up takes a part of a write, and reports it only at the next.
      for (let done = 0; done < line.length; ) {
        done += (await log.write(line, done, line.length - done, this.#reader.length + done)).bytesWritten;
      }
      await log.datasync();
    } catch (error) {
      await this.#takeBack();
      throw error;
    }
    this.#reader.add(entry, line.length);
    await this.#writeHead();
  }

  async close(): Promise<void> {
    const { lock, log, head } = this.#held;
    await Promise.allSettled([log.close(), head.datasync().finally(() => head.close())]);
    await lock.release();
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
