import type { FileHandle } from "node:fs/promises";
import { sha256 } from "../format/revision.js";
import type { StoredEntry } from "../store.js";

const BLOCK_BYTES = 128 * 1024;
const NEWLINE = 0x0a;
/** In place of a line's first byte: this line and all after it are still being written. */
export const UNFINISHED = 0x23;
const PREFIX = /^([1-9]\d{0,14}) ([0-9a-f]{64}) /;
const MAX_PREFIX_BYTES = 81;

export function encodeLine({ sequence, hash, body }: StoredEntry): Buffer {
  return Buffer.from(`${sequence} ${hash} ${body}\n`);
}

/** Undefined unless the line is whole, and its body matches its hash. */
export function decodeLine(line: Buffer): StoredEntry | undefined {
  const [prefix, sequence, hash] = PREFIX.exec(line.toString("latin1", 0, MAX_PREFIX_BYTES)) ?? [];
  if (!prefix || line.at(-1) !== NEWLINE) return undefined;
  const body = line.subarray(prefix.length, -1);
  return sha256(body) === hash ? { sequence: Number(sequence), hash, body: body.toString() } : undefined;
}

/** The lines between two offsets, a block at a time. Each has its newline, except an unfinished last one. */
export async function* linesOf(file: FileHandle, start: number, end: number): AsyncGenerator<Buffer[]> {
  let unfinished: Buffer[] = [];
  for (let offset = start; offset < end; ) {
    const size = Math.min(BLOCK_BYTES, end - offset);
    const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(size), 0, size, offset);
    if (bytesRead === 0) break;
    offset += bytesRead;
    const block = buffer.subarray(0, bytesRead);
    const lines: Buffer[] = [];
    let from = 0;
    for (let at = block.indexOf(NEWLINE); at >= 0; at = block.indexOf(NEWLINE, from)) {
      const piece = block.subarray(from, at + 1);
      lines.push(unfinished.length > 0 ? Buffer.concat([...unfinished, piece]) : piece);
      unfinished = [];
      from = at + 1;
    }
    if (from < block.length) unfinished.push(block.subarray(from));
    yield lines;
  }
  if (unfinished.length > 0) yield [Buffer.concat(unfinished)];
}
