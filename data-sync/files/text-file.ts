import { unreadable } from "../../src/file-errors.js";
import { toUtf8, withLineFeeds } from "./encoding.js";

const CHECKPOINT_BYTES = 1 << 16;
type Place = [line: number, column: number];

export const isBlank = (byte: number | undefined): boolean =>
  byte === 0x20 || byte === 0x0a || byte === 0x0d || byte === 0x09;

/** A JSON or YAML file as UTF-8 bytes. A large one never becomes a single string. */
export class TextFile {
  readonly name: string;
  readonly bytes: Buffer;
  readonly #checkpoints: Place[] = [[1, 1]];

  constructor(name: string, bytes: Buffer) {
    this.name = name;
    this.bytes = withLineFeeds(toUtf8(name, bytes));
    if (this.skipBlanks(0) === this.bytes.length) throw unreadable(name, "it is empty");
    const start = this.skipBlanks(0);
    if (this.text(start, start + 3) === "```") {
      throw unreadable(
        this.locate(start),
        "the lines of backticks are Markdown's, and no part of the file; delete them",
      );
    }
  }

  /** By its name, or else by its first character. */
  get isJson(): boolean {
    if (/\.(json|ya?ml)$/i.test(this.name)) return /\.json$/i.test(this.name);
    return this.bytes[this.skipBlanks(0)] === 0x7b;
  }

  skipBlanks(from: number): number {
    let at = from;
    while (isBlank(this.bytes[at])) at++;
    return at;
  }

  text(start: number, end: number): string {
    return this.bytes.toString("utf8", start, end);
  }

  /** `file:line:column` of the place that comes after `passed`, which is the text from the byte `start` on. */
  locate(start: number, passed = ""): string {
    const offset = Math.min(start + Buffer.byteLength(passed), this.bytes.length);
    const last = Math.floor(offset / CHECKPOINT_BYTES);
    for (let next = this.#checkpoints.length; next <= last; next++) {
      this.#checkpoints.push(this.#walk(next - 1, next * CHECKPOINT_BYTES));
    }
    return [this.name, ...this.#walk(last, offset)].join(":");
  }

  #walk(checkpoint: number, end: number): Place {
    let [line, column] = this.#checkpoints[checkpoint] as Place;
    for (let at = checkpoint * CHECKPOINT_BYTES; at < end; at++) {
      const byte = this.bytes[at] as number;
      if (byte === 0x0a) {
        line++;
        column = 1;
      } else if (byte >> 6 !== 0b10) column++;
    }
    return [line, column];
  }
}
