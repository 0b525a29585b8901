import type { Arena } from "./arena.js";
import { Strings, Text } from "./strings.js";
import { ARRAY, INTEGER_BYTES, NUMBER, TYPE } from "./structs.js";
import { Tables } from "./tables.js";

const text = new Text();

/** Rego's `data`, written straight into an instance's memory, where the policy reads it as if it had parsed it. */
export class DataDocument {
  readonly address: number;
  readonly #arena: Arena;
  readonly strings: Strings;
  readonly tables: Tables;
  readonly #constants = new Map<boolean | null, number>();
  /** The numbers 0, 1, 2 and so on, which every array shares. */
  readonly #indexes: number[] = [];
  #reference: ReadonlyMap<string, number> = new Map();

  /** It takes the whole arena. */
  constructor(arena: Arena) {
    arena.clear();
    this.#arena = arena;
    this.strings = new Strings(arena);
    this.tables = new Tables(arena, this.strings);
    this.address = this.tables.create(1);
    for (const constant of [null, false, true]) {
      const address = arena.allocate(4);
      arena.set(address, 0, constant === null ? TYPE.null : TYPE.boolean | (Number(constant) << 8));
      this.#constants.set(constant, address);
    }
  }

  /** Replaces the reference data: values that lie outside the arena, under keys that no patch may name. */
  setReference(reference: ReadonlyMap<string, number>): void {
    for (const key of this.#reference.keys()) this.tables.remove(this.address, text.of(key));
    for (const [key, value] of reference) this.tables.put(this.address, text.of(key), value);
    this.#reference = reference;
  }

  /** Sets a JSON value, and makes the objects on the way to it. With `expectedKeys`, the value is an empty object. */
  set(path: string[], value: unknown, expectedKeys?: number): void {
    let table = this.address;
    for (let step = 0; step < path.length - 1; step++) {
      let next = this.tables.get(table, text.of(path[step] as string));
      if (!next) {
        next = this.tables.create(1);
        this.tables.put(table, text, next);
      }
      table = next;
    }
    const written = expectedKeys === undefined ? this.#write(value) : this.tables.create(expectedKeys);
    this.#free(this.tables.put(table, text.of(path.at(-1) as string), written));
  }

  remove(path: string[]): void {
    let table = this.address;
    for (const key of path.slice(0, -1)) table &&= this.tables.get(table, text.of(key));
    if (table) this.#free(this.tables.remove(table, text.of(path.at(-1) as string)));
  }

  #write(value: unknown): number {
    if (typeof value === "string") return this.strings.acquire(text.of(value));
    if (typeof value === "boolean" || value === null) return this.#constants.get(value) as number;
    if (typeof value === "number" && Number.isFinite(value)) return this.#writeNumber(value);
    if (typeof value !== "object") throw new Error("a value is not JSON");
    if (Array.isArray(value)) return this.#writeArray(value);
    const fields = Object.entries(value).filter(([, field]) => field !== undefined);
    const table = this.tables.create(fields.length);
    for (const [name, field] of fields) {
      const written = this.#write(field);
      this.tables.put(table, text.of(name), written);
    }
    return table;
  }

  #writeArray(items: unknown[]): number {
    const arena = this.#arena;
    const array = arena.allocate(4 * (ARRAY.words + 2 * items.length));
    arena.set(array, 0, TYPE.array);
    arena.set(array, ARRAY.items, array + 4 * ARRAY.words);
    arena.set(array, ARRAY.length, items.length);
    arena.set(array, ARRAY.capacity, items.length);
    for (const [index, item] of items.entries()) {
      this.#indexes[index] ??= this.#writeNumber(index);
      arena.set(array, ARRAY.words + 2 * index, this.#indexes[index]);
      arena.set(array, ARRAY.words + 2 * index + 1, this.#write(item));
    }
    return array;
  }

  #writeNumber(value: number): number {
    const arena = this.#arena;
    if (value === (value | 0)) {
      const integer = arena.allocate(INTEGER_BYTES);
      arena.set(integer, 0, TYPE.number | (NUMBER.asInteger << 8));
      arena.set(integer, NUMBER.low, value);
      arena.set(integer, NUMBER.high, value >> 31);
      return integer;
    }
    const digits = JSON.stringify(value);
    const number = arena.allocate(4 * NUMBER.words + digits.length);
    arena.bytes.fill(0, number, number + 4 * NUMBER.words).write(digits, number + 4 * NUMBER.words);
    arena.set(number, 0, TYPE.number | (NUMBER.asDigits << 8));
    arena.set(number, NUMBER.digits, number + 4 * NUMBER.words);
    arena.set(number, NUMBER.length, digits.length);
    return number;
  }

  readonly #free = (value: number): void => {
    const arena = this.#arena;
    const type = value && arena.typeOf(value);
    if (type === TYPE.string) this.strings.release(value);
    else if (type === TYPE.object) this.tables.free(value, this.#free);
    else if (type === TYPE.array) {
      const length = arena.get(value, ARRAY.length);
      for (let index = 0; index < length; index++) this.#free(arena.get(value, ARRAY.words + 2 * index + 1));
      arena.free(value, 4 * (ARRAY.words + 2 * length));
    } else if (type === TYPE.number) {
      const isInteger = arena.bytes[value + 1] === NUMBER.asInteger;
      arena.free(value, isInteger ? INTEGER_BYTES : 4 * NUMBER.words + arena.get(value, NUMBER.length));
    }
  };
}
