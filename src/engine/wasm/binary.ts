// Just enough of WASM's binary format to make a few small edits to a compiled policy.

const HEADER_BYTES = 8;

export const SECTION = { custom: 0, type: 1, import: 2, function: 3, global: 6, export: 7, code: 10 } as const;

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

  take(length: number = this.#bytes.length - this.#position): Uint8Array {
    if (this.#position + length > this.#bytes.length) throw new Error("the module is cut short or damaged");
    this.#position += length;
    return this.#bytes.subarray(this.#position - length, this.#position);
  }

  byte(): number {
    return this.take(1)[0] as number;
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

/** The module after `edit` has changed the bodies of its sections. */
export function editSections(wasm: Uint8Array, edit: (sections: Section[]) => void): Uint8Array<ArrayBuffer> {
  const reader = new Reader(wasm);
  const header = reader.take(HEADER_BYTES);
  if (Buffer.from(header).toString("latin1", 0, 4) !== "\0asm") throw new Error("it is not a WASM module");
  const sections = reader.sections();
  edit(sections);
  return Buffer.concat([header, ...sections.flatMap(({ id, body }) => [Buffer.of(id), sized(body)])]);
}
