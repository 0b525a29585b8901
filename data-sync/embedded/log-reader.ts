import { type FileHandle, open } from "node:fs/promises";
import type { PartyscopeError } from "../../src/errors.js";
import { ORIGIN, revisionOf } from "../format/revision.js";
import type { Position, StoredEntry } from "../store.js";
import { Queue } from "../waiting.js";
import { unlessMissing } from "./disk.js";
import { readHead } from "./head-record.js";
import { damaged, type Layout } from "./layout.js";
import { decodeLine, linesOf, UNFINISHED } from "./log-lines.js";

/** Knows where each entry of the log is, and has checked every one up to `last`. It changes no file. */
export class LogReader {
  last: Position = ORIGIN;
  readonly #layout: Layout;
  readonly #scans = new Queue();
  /** Where each entry ends, by its sequence. */
  #ends = [0];

  constructor(layout: Layout) {
    this.#layout = layout;
  }

  /** How many bytes the sound entries take. */
  get length(): number {
    return this.#endOf(this.last.sequence);
  }

  /** Takes note of the entry after `last`, whose line has this many bytes. */
  add({ sequence, hash }: Position, bytes: number): void {
    this.#ends.push(this.length + bytes);
    this.last = { sequence, hash };
  }

  /** Moves `last` to the end of the log, or no further than `upTo`. A torn last write is passed over. */
  scan(upTo: number = Number.POSITIVE_INFINITY): Promise<void> {
    return this.#scans.run(async () => {
      // The head record is written after its entry, so it is read before it.
      const head = (await readHead(this.#layout)) ?? ORIGIN;
      const file = await unlessMissing(open(this.#layout.log, "r"));
      try {
        if (!file || !(await this.#holds(file, this.last))) [this.last, this.#ends] = [ORIGIN, [0]];
        if (file) await this.#scanOn(file, head, upTo);
        if (this.last.sequence < Math.min(head.sequence, upTo)) {
          throw this.#damaged(`its log is shortened: ${head.sequence} entries were written`);
        }
        if (file && this.last.sequence >= head.sequence && !(await this.#holds(file, head))) {
          throw damaged(this.#layout, `entry ${head.sequence} is not the one that its head record names`);
        }
      } finally {
        await file?.close();
      }
    });
  }

  /** Up to `limit` of the entries after `sequence`, as far as `last`. */
  async read(sequence: number, limit: number): Promise<StoredEntry[]> {
    const count = Math.min(limit, this.last.sequence - sequence);
    if (count <= 0) return [];
    const [start, end] = [this.#endOf(sequence), this.#endOf(sequence + count)];
    const file = await unlessMissing(open(this.#layout.log, "r"));
    const entries = file ? await entriesIn(file, sequence, start, end).finally(() => file.close()) : [];
    if (entries.length < count) {
      throw damaged(this.#layout, `entry ${sequence + entries.length + 1} of its log was changed or removed`);
    }
    return entries;
  }

  async #scanOn(file: FileHandle, head: Position, upTo: number): Promise<void> {
    let torn = false;
    for await (const lines of linesOf(file, this.length, (await file.stat()).size)) {
      for (const line of lines) {
        const next = this.last.sequence + 1;
        if (next > upTo || (line[0] === UNFINISHED && next > head.sequence)) return;
        const entry = decodeLine(line);
        if (entry?.sequence === next && !torn) this.add(entry, line.length);
        // Only a write that was never acknowledged can be torn, and nothing sound can follow it.
        else if (!entry && next > head.sequence) torn = true;
        else throw this.#damaged(`entry ${next} of its log is ${entry && !torn ? "missing" : "altered or cut short"}`);
      }
    }
  }

  /** False once the folder has been emptied, or restored from a backup. */
  async #holds(file: FileHandle, { sequence, hash }: Position): Promise<boolean> {
    if (sequence === 0) return true;
    const [entry] = await entriesIn(file, sequence - 1, this.#endOf(sequence - 1), this.#endOf(sequence));
    return entry?.hash === hash;
  }

  #endOf(sequence: number): number {
    return this.#ends[sequence] as number;
  }

  #damaged(what: string): PartyscopeError {
    const sound = this.last.sequence > 0 ? `. It can be read with --as-of ${revisionOf(this.last)}` : "";
    return damaged(this.#layout, what + sound);
  }
}

/** The entries after `sequence` between two offsets, up to the first that is not sound. */
async function entriesIn(file: FileHandle, sequence: number, start: number, end: number): Promise<StoredEntry[]> {
  const entries: StoredEntry[] = [];
  for await (const lines of linesOf(file, start, end)) {
    for (const line of lines) {
      const entry = decodeLine(line);
      if (entry?.sequence !== sequence + entries.length + 1) return entries;
      entries.push(entry);
    }
  }
  return entries;
}
