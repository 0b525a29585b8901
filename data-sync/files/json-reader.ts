import type { Problem } from "../../src/errors.js";
import { unreadable } from "../../src/file-errors.js";
import type { ModelBuilder } from "../../src/model/builder.js";
import { Pacer } from "../../src/pacer.js";
import {
  CLOSE_LIST,
  CLOSE_OBJECT,
  COLON,
  COMMA,
  duplicateKey,
  expectJsonEnd,
  jsonLocator,
  OPEN_LIST,
  OPEN_OBJECT,
  QUOTE,
  readJsonValue,
  syntaxFault,
} from "./json-values.js";
import { KIND_OF_LIST, type ModelReader } from "./model-reader.js";
import type { TextFile } from "./text-file.js";

/** Walks the top two levels of the document itself, and parses one record at a time. */
export class JsonReader implements ModelReader {
  readonly #file: TextFile;
  /** For each top-level key, the byte where it starts and those where its records do. */
  readonly #starts = new Map<unknown, { key: number; records: number[] }>();
  #lastLocated: { start: number; locate: (path: Problem["path"]) => string } | undefined;
  #at: number;

  constructor(file: TextFile) {
    this.#file = file;
    this.#at = file.skipBlanks(0);
  }

  async feed(builder: ModelBuilder): Promise<void> {
    builder.checkOutline(this.#take(OPEN_OBJECT) ? await this.#readLists(builder) : this.#value());
    expectJsonEnd(this.#file, this.#at);
  }

  locate([list, position, ...rest]: Problem["path"]): string {
    const starts = this.#starts.get(list);
    const start = starts?.records[position as number];
    if (start === undefined) return this.#file.locate(starts?.key ?? this.#file.skipBlanks(0));
    if (this.#lastLocated?.start !== start) this.#lastLocated = { start, locate: jsonLocator(this.#file, start) };
    return this.#lastLocated.locate(rest);
  }

  /** Returns the document without its records. */
  async #readLists(builder: ModelBuilder): Promise<object> {
    const outline: Record<string, unknown> = Object.create(null);
    const pacer = new Pacer();
    for (let more = !this.#take(CLOSE_OBJECT); more; more = this.#goesOn(CLOSE_OBJECT)) {
      const starts = { key: this.#at, records: [] as number[] };
      if (this.#file.bytes[this.#at] !== QUOTE) this.#expected("a key in double quotes");
      const key = this.#value() as string;
      if (this.#starts.has(key)) throw unreadable(this.#file.locate(starts.key), duplicateKey(key));
      this.#starts.set(key, starts);
      if (!this.#take(COLON)) this.#expected("a colon");
      const isList = this.#take(OPEN_LIST);
      outline[key] = isList ? [] : this.#value();
      const kind = KIND_OF_LIST.get(key);
      for (let more = isList && !this.#take(CLOSE_LIST); more; more = this.#goesOn(CLOSE_LIST)) {
        starts.records.push(this.#at);
        const record = this.#value();
        if (kind) builder.add(kind, record);
        if (pacer.due(kind === "group")) await pacer.pause();
      }
    }
    return outline;
  }

  #value(): unknown {
    const { value, end } = readJsonValue(this.#file, this.#at);
    this.#at = this.#file.skipBlanks(end);
    return value;
  }

  #take(byte: number): boolean {
    if (this.#file.bytes[this.#at] !== byte) return false;
    this.#at = this.#file.skipBlanks(this.#at + 1);
    return true;
  }

  #goesOn(closer: number): boolean {
    if (this.#take(COMMA)) return true;
    if (!this.#take(closer)) this.#expected(`a comma or "${String.fromCharCode(closer)}"`);
    return false;
  }

  #expected(what: string): never {
    const found = this.#file.text(this.#at, this.#at + 1);
    const hint = found === "" ? ", but the file ends" : found === "/" ? "; JSON has no comments" : "";
    throw syntaxFault(this.#file, this.#at, `${what} is expected here${hint}`);
  }
}
