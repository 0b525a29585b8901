import { constants, type Stats, write } from "node:fs";
import { type FileHandle, open, stat } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";

/** Not blocking, so that a pipe that nobody reads cannot hold a thread, and with it the end of the process. */
const FLAGS = constants.O_WRONLY | constants.O_APPEND | constants.O_CREAT | (constants.O_NONBLOCK ?? 0);
const OWNER_AND_GROUP = 0o640;
const FULL_PIPE_PAUSE_MS = 5;
const NEWLINE = 0x0a;
/** Opening /dev/stdout fails where descriptor 1 is a socket, as under systemd, or another user's pipe. */
const STANDARD_OUTPUT = ["-", "/dev/stdout"];
const writeTo = promisify(write);

export interface Appended {
  /** How many of the lines are not in the file, or not whole. */
  lost: number;
  cause?: unknown;
}

/** A file of lines that follows its path: once it is renamed or removed, as by logrotate, a new one is started. */
export class LogFile {
  readonly #path: string;
  /** Undefined for standard output. */
  #handle: FileHandle | undefined;
  #held: Stats | undefined;
  #endsInMidLine = false;

  private constructor(path: string, handle: FileHandle | undefined) {
    this.#path = path;
    this.#handle = handle;
  }

  static async open(path: string): Promise<LogFile> {
    if (STANDARD_OUTPUT.includes(path)) return new LogFile(path, undefined);
    const file = new LogFile(path, await open(path, FLAGS, OWNER_AND_GROUP));
    file.#endsInMidLine = await endsInMidLine(path);
    return file;
  }

  /** Takes whole lines, and never rejects. It waits for a full pipe until `signal` is aborted. */
  async append(lines: Buffer, signal: AbortSignal): Promise<Appended> {
    // What a full disk or a crash left of a line must not spoil the next.
    const start = this.#endsInMidLine ? 1 : 0;
    const bytes = start > 0 ? Buffer.concat([Buffer.of(NEWLINE), lines]) : lines;
    let done = 0;
    try {
      await this.#followPath();
      while (done < bytes.length) done += await this.#write(bytes, done, signal);
      return { lost: 0 };
    } catch (cause) {
      let lost = 0;
      for (let at = Math.max(done, start); at < bytes.length; at = bytes.indexOf(NEWLINE, at) + 1) lost++;
      return { lost, cause };
    } finally {
      if (done > 0) this.#endsInMidLine = bytes[done - 1] !== NEWLINE;
    }
  }

  async close(): Promise<void> {
    await this.#handle?.close();
  }

  async #write(bytes: Buffer, offset: number, signal: AbortSignal): Promise<number> {
    try {
      // Reading `process.stdout` makes a pipe or a socket non-blocking.
      return (await writeTo((this.#handle ?? process.stdout).fd, bytes, offset)).bytesWritten;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EAGAIN" || signal.aborted) throw error;
      return sleep(FULL_PIPE_PAUSE_MS, 0);
    }
  }

  async #followPath(): Promise<void> {
    const old = this.#handle;
    if (!old) return;
    this.#held ??= await old.stat();
    const named = await stat(this.#path).catch(() => undefined);
    if (this.#held.ino === named?.ino && this.#held.dev === named.dev) return;
    this.#handle = await open(this.#path, FLAGS, OWNER_AND_GROUP);
    this.#held = undefined;
    await old.close();
  }
}

async function endsInMidLine(path: string): Promise<boolean> {
  const found = await stat(path);
  if (!found.isFile() || found.size === 0) return false;
  // A log may be writable and not readable.
  const reader = await open(path).catch(() => undefined);
  const last = await reader?.read(Buffer.alloc(1), 0, 1, found.size - 1).finally(() => reader.close());
  return last !== undefined && last.buffer[0] !== NEWLINE;
}
