import { checkMemory, spend } from "../budget.js";
import { RegoNumber } from "../values/rego-number.js";
import { type Bytes, type Entry, RegoObject, RegoSet, type Value } from "../values/value.js";
import type { Abi } from "./abi.js";
import type { Arena } from "./arena.js";
import { ARRAY, ENTRY, INTEGER_BYTES, NUMBER, OBJECT, SET_ENTRY, STRING, TYPE } from "./structs.js";

const STRING_HEAD_BYTES = 12;
/** About what a value takes on the host's side. */
const BYTES_PER_VALUE = 32;

/**
 * Carries values between an evaluation's memory and the host's builtins. OPA's allocator does not align what it hands
 * out, so everything here is read and written by bytes.
 */
export class Heap {
  readonly #abi: Abi;
  readonly #arena: Arena;
  /** Where the collections of the operands lie, so that a result that holds one need not copy it. */
  #addresses: Map<Value, number> | undefined;
  #bytesRead = 0;
  /** Where the evaluation under way began to allocate. */
  start = 0;

  constructor(abi: Abi, arena: Arena) {
    this.#abi = abi;
    this.#arena = arena;
  }

  /** Ends a call of a builtin. */
  forget(): void {
    this.#addresses = undefined;
    this.#bytesRead = 0;
  }

  /** Throws if the evaluation, with that many bytes more, is past its limit. */
  checkRoom(bytes: number): void {
    checkMemory(this.#abi.opa_heap_ptr_get() - this.start + bytes);
  }

  bytesAt(address: number, length: number): Bytes {
    spend(1 + (length >> 6));
    this.#bytesRead += length;
    return this.#arena.bytes.toString("latin1", address, address + length);
  }

  read(address: number): Value {
    spend();
    this.#bytesRead += BYTES_PER_VALUE;
    checkMemory(this.#bytesRead);
    const { bytes } = this.#arena;
    const type = bytes[address];
    if (type === TYPE.string || type === TYPE.internedString) {
      return this.bytesAt(this.#word(address, STRING.bytes), this.#word(address, STRING.length));
    }
    if (type === TYPE.number) {
      return bytes[address + 1] === NUMBER.asInteger
        ? RegoNumber.of(bytes.readBigInt64LE(address + 4 * NUMBER.low))
        : new RegoNumber(this.bytesAt(this.#word(address, NUMBER.digits), this.#word(address, NUMBER.length)));
    }
    if (type === TYPE.boolean || type === TYPE.internedBoolean) return bytes[address + 1] !== 0;
    if (type === TYPE.null) return null;
    const collection = this.#readCollection(address, type);
    this.#addresses ??= new Map();
    this.#addresses.set(collection, address);
    return collection;
  }

  /** The addresses of an array's items. */
  itemsOf(array: number): number[] {
    const [items, length] = [this.#word(array, ARRAY.items), this.#word(array, ARRAY.length)];
    checkMemory(8 * length);
    return Array.from({ length }, (_, index) => this.#word(items, 2 * index + 1));
  }

  /** The addresses of the entries of an object or a set. */
  entriesOf(table: number): number[] {
    const next = this.#arena.typeOf(table) === TYPE.set ? SET_ENTRY.next : ENTRY.next;
    const [buckets, count] = [this.#word(table, OBJECT.buckets), this.#word(table, OBJECT.bucketCount)];
    const entries: number[] = [];
    for (let bucket = 0; bucket < count; bucket++) {
      for (let entry = this.#word(buckets, bucket); entry; entry = this.#word(entry, next)) {
        spend();
        entries.push(entry);
      }
    }
    return entries;
  }

  #readCollection(address: number, type: number | undefined): Value {
    if (type === TYPE.array) return this.itemsOf(address).map((item) => this.read(item));
    if (type !== TYPE.set && type !== TYPE.object) throw new Error("a value is of no known type");
    const field = (entry: number, word: number): Value => this.read(this.#word(entry, word));
    const entries = this.entriesOf(address);
    if (type === TYPE.set) return new RegoSet(entries.map((entry) => field(entry, ENTRY.key)));
    return new RegoObject(entries.map((entry): Entry => [field(entry, ENTRY.key), field(entry, ENTRY.value)]));
  }

  write(value: Value): number {
    spend();
    if (typeof value === "string") return this.#writeText(TYPE.string, STRING, STRING_HEAD_BYTES, value);
    if (value instanceof RegoNumber) {
      const { text, approximate } = value;
      if (text !== String(approximate | 0)) {
        const head = TYPE.number | (NUMBER.asDigits << 8);
        return this.#writeText(head, { bytes: NUMBER.digits, length: NUMBER.length }, 4 * NUMBER.words, text);
      }
      return this.#setInteger(this.#allocate(INTEGER_BYTES), approximate);
    }
    if (value === null || typeof value === "boolean") {
      const address = this.#allocate(4);
      this.#set(address, 0, value === null ? TYPE.null : TYPE.boolean | (Number(value) << 8));
      return address;
    }
    return this.#addresses?.get(value) ?? this.#writeCollection(value);
  }

  #writeCollection(value: Value[] | RegoSet | RegoObject): number {
    const abi = this.#abi;
    if (value instanceof RegoSet) {
      const set = abi.opa_set();
      for (const item of value.items) abi.opa_set_add(set, this.write(item));
      return set;
    }
    if (value instanceof RegoObject) {
      const object = abi.opa_object();
      for (const [key, field] of value.entries) abi.opa_object_insert(object, this.write(key), this.write(field));
      return object;
    }
    const array = this.#allocate(4 * ARRAY.words + (8 + INTEGER_BYTES) * value.length);
    const items = array + 4 * ARRAY.words;
    this.#set(array, 0, TYPE.array);
    this.#set(array, ARRAY.items, items);
    this.#set(array, ARRAY.length, value.length);
    this.#set(array, ARRAY.capacity, value.length);
    for (const [index, item] of value.entries()) {
      this.#set(items, 2 * index, this.#setInteger(items + 8 * value.length + INTEGER_BYTES * index, index));
      this.#set(items, 2 * index + 1, this.write(item));
    }
    return array;
  }

  #writeText(head: number, fields: { bytes: number; length: number }, headBytes: number, text: Bytes): number {
    const address = this.#allocate(headBytes + text.length);
    for (let word = 0; 4 * word < headBytes; word++) this.#set(address, word, word === 0 ? head : 0);
    this.#set(address, fields.bytes, address + headBytes);
    this.#set(address, fields.length, text.length);
    this.#arena.bytes.write(text, address + headBytes, "latin1");
    return address;
  }

  #setInteger(address: number, value: number): number {
    this.#set(address, 0, TYPE.number | (NUMBER.asInteger << 8));
    this.#set(address, NUMBER.low, value);
    this.#set(address, NUMBER.high, value >> 31);
    return address;
  }

  #allocate(bytes: number): number {
    spend(bytes >> 6);
    this.checkRoom(bytes);
    return this.#abi.opa_malloc(bytes);
  }

  #word(address: number, word: number): number {
    return this.#arena.bytes.readInt32LE(address + 4 * word);
  }

  #set(address: number, word: number, value: number): void {
    this.#arena.bytes.writeInt32LE(value, address + 4 * word);
  }
}
