// Just enough of WASM's binary format to edit a compiled policy.

const HEADER = Buffer.from("\0asm\x01\0\0\0");

export const SECTION = {
  custom: 0,
  type: 1,
  import: 2,
  function: 3,
  table: 4,
  global: 6,
  export: 7,
  code: 10,
  data: 11,
} as const;

export interface Section {
  id: number;
  body: Uint8Array;
}

export class Reader {
  readonly #bytes: Uint8Array;
  #position = 0;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  get done(): boolean {
    return this.#position === this.#bytes.length;
  }

  get position(): number {
    return this.#position;
  }

  take(length: number = this.#bytes.length - this.#position): Uint8Array {
    if (this.#position + length > this.#bytes.length) throw new Error("the module is cut short or damaged");
    this.#position += length;
    return this.#bytes.subarray(this.#position - length, this.#position);
  }

  byte(): number {
    const byte = this.#bytes[this.#position++];
    if (byte === undefined) throw new Error("the module is cut short or damaged");
    return byte;
  }

  unsigned(): number {
    let value = 0;
    for (let scale = 1; scale <= 128 ** 4; scale *= 128) {
      const byte = this.byte();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
    throw new Error("the module is damaged");
  }

  /** Bytes with their length before them. */
  sized(): Uint8Array {
    return this.take(this.unsigned());
  }

  name(): string {
    return Buffer.from(this.sized()).toString();
  }

  /** Items with their number before them. */
  list<T>(item: (reader: Reader) => T): T[] {
    const items: T[] = [];
    for (let left = this.unsigned(); left > 0; left--) items.push(item(this));
    return items;
  }

  sections(): Section[] {
    const sections: Section[] = [];
    while (!this.done) sections.push({ id: this.byte(), body: this.sized() });
    return sections;
  }
}

export function unsigned(value: number): number[] {
  return value < 0x80 ? [value] : [(value & 0x7f) | 0x80, ...unsigned(value >>> 7)];
}

/** Items with their number before them, and each with its length. */
export function sizedList(items: Uint8Array[]): Uint8Array {
  return Buffer.concat([
    Uint8Array.from(unsigned(items.length)),
    ...items.flatMap((item) => [Uint8Array.from(unsigned(item.length)), item]),
  ]);
}

export function sized(bytes: Uint8Array): Uint8Array {
  return Buffer.concat([Buffer.from(unsigned(bytes.length)), bytes]);
}

export function sectionOf(sections: Section[], id: number): Section {
  const section = sections.find((candidate) => candidate.id === id);
  if (!section) throw new Error("the module was not compiled by OPA");
  return section;
}

/** Adds an item to a section that is a list, and returns its number. */
export function append(section: Section, item: ArrayLike<number>): number {
  const reader = new Reader(section.body);
  const count = reader.unsigned();
  section.body = Buffer.concat([Buffer.from(unsigned(count + 1)), reader.take(), Uint8Array.from(item)]);
  return count;
}

export function sectionsOf(wasm: Uint8Array): Section[] {
  const reader = new Reader(wasm);
  if (!HEADER.equals(reader.take(HEADER.length))) throw new Error("it is not a WASM module");
  return reader.sections();
}

export function moduleOf(sections: Section[]): Uint8Array<ArrayBuffer> {
  return Buffer.concat([HEADER, ...sections.flatMap(({ id, body }) => [Buffer.of(id), sized(body)])]);
}
