import type { Problem } from "../../src/errors.js";
import { unreadable } from "../../src/file-errors.js";
import type { ModelBuilder } from "../../src/model/builder.js";
import { isPlainObject } from "../../src/model/json.js";
import { documentSchema } from "../../src/model/schema.js";
import { Pacer } from "../../src/pacer.js";
import { duplicateKey } from "./json-values.js";
import { KIND_OF_LIST, type ModelReader } from "./model-reader.js";
import type { TextFile } from "./text-file.js";
import { flatRecords } from "./yaml-flat-records.js";
import { type Shape, YamlPiece, YamlValues } from "./yaml-values.js";

const PIECE_BYTES = 4096;

interface Stretch {
  start: number;
  end: number;
  /** The top-level list that it carries on with. */
  continues?: string;
}

/**
 * Cuts a file between the items of its top-level block lists. That is safe without parsing: whatever belongs to an
 * item, a quoted or block text included, must be indented further than the item's dash.
 */
function* stretchesOf(file: TextFile): Generator<Stretch> {
  const { bytes } = file;
  let open: Omit<Stretch, "end"> = { start: 0 };
  let list: { name: string; indent?: number } | undefined;
  for (let start = 0, end = 0; start < bytes.length; start = end) {
    end = bytes.indexOf(0x0a, start) + 1 || bytes.length;
    const line = file.text(start, end);
    if (/^\s*(#|$)/.test(line)) continue;
    const indent = line.search(/[^ ]/);
    const isItem = /^ *-[ \r\n]/.test(line);
    if (list && isItem && list.indent === undefined) list.indent = indent;
    else if (list && isItem && list.indent === indent) {
      if (start - open.start < PIECE_BYTES) continue;
      yield { ...open, end: start };
      open = { start, continues: list.name };
    } else if (list?.indent === undefined || indent <= list.indent) {
      const name = /^(\w+):(?:\s+#.*)?\s*$/.exec(line)?.[1];
      list = name === undefined ? undefined : { name };
    }
  }
  yield { ...open, end: bytes.length };
}

/** Parses a few records at a time, so that time is linear and memory stays flat. */
export class YamlReader implements ModelReader {
  readonly #file: TextFile;
  /** For each top-level key, the stretches that hold it, each with the position of its first record. */
  readonly #stretches = new Map<unknown, { stretch: Stretch; first: number; next: number }[]>();
  #lastParsed: { stretch: Stretch; piece: YamlPiece } | undefined;

  constructor(file: TextFile) {
    this.#file = file;
  }

  async feed(builder: ModelBuilder): Promise<void> {
    const outline: Record<string, unknown> = Object.create(null);
    const values = new YamlValues(this.#file);
    const pacer = new Pacer();
    for (const stretch of stretchesOf(this.#file)) {
      const part = this.#flatPart(stretch) ?? values.of(this.#parse(stretch), documentSchema as Shape);
      if (part === null) throw unreadable(this.#file.name, "it is empty, apart from comments");
      if (!isPlainObject(part)) return builder.checkOutline(part);
      for (const [key, value] of Object.entries(part)) {
        if (key in outline && key !== stretch.continues)
          throw unreadable(this.#parse(stretch).locate([key]), duplicateKey(key));
        const records = Array.isArray(value) ? value : [];
        outline[key] = records === value ? [] : value;
        const known = this.#stretches.get(key) ?? [];
        const first = known.at(-1)?.next ?? 0;
        known.push({ stretch, first, next: first + records.length });
        this.#stretches.set(key, known);
        const kind = KIND_OF_LIST.get(key);
        if (kind) for (const record of records) builder.add(kind, record);
      }
      if (pacer.due(true)) await pacer.pause();
    }
    builder.checkOutline(outline);
  }

  locate(path: Problem["path"]): string {
    const [list, position = 0, ...rest] = path;
    const found = this.#stretches.get(list)?.findLast(({ first }) => first <= Number(position));
    if (!found) return this.#file.locate(0);
    const pathInPiece = path.length > 1 ? [list as string, Number(position) - found.first, ...rest] : path;
    return this.#parse(found.stretch).locate(pathInPiece);
  }

  #flatPart({ start, end, continues }: Stretch): object | undefined {
    if (continues === undefined || end - start > 2 * PIECE_BYTES) return undefined;
    const records = flatRecords(this.#file.text(start, end), (documentSchema as Shape).properties?.[continues]?.items);
    return records && { [continues]: records };
  }

  #parse(stretch: Stretch): YamlPiece {
    if (this.#lastParsed?.stretch !== stretch) {
      const { start, end, continues } = stretch;
      this.#lastParsed = { stretch, piece: new YamlPiece(this.#file, start, end, continues && `${continues}:\n`) };
    }
    return this.#lastParsed.piece;
  }
}
