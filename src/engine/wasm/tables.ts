import type { Arena } from "./arena.js";
import { type Strings, Text } from "./strings.js";
import { ENTRY, OBJECT, TYPE } from "./structs.js";

/** Up to this many keys, trying each is quicker than hashing. */
const FEW_KEYS = 4;

/** A power of two, and at least twice the keys: most look-ups are for a key that is not there. */
const bucketsFor = (keys: number): number => (keys <= FEW_KEYS ? 1 : 2 << (32 - Math.clz32(keys - 1)));

/** The objects in the data. A table owns its keys; its values are for the caller to free. */
export class Tables {
  readonly #arena: Arena;
  readonly #strings: Strings;

  constructor(arena: Arena, strings: Strings) {
    this.#arena = arena;
    this.#strings = strings;
  }

  /** An empty table with room for `keys`. Growing one of a million keys would hold up decisions. */
  create(keys: number): number {
    const table = this.#arena.allocate(4 * OBJECT.words);
    this.#arena.set(table, 0, TYPE.object);
    this.#arena.set(table, OBJECT.size, 0);
    this.#giveBuckets(table, bucketsFor(keys));
    return table;
  }

  /** A table of values that are already written. */
  of(values: Record<string, number>): number {
    const [table, key] = [this.create(1), new Text()];
    for (const [name, value] of Object.entries(values)) this.put(table, key.of(name), value);
    return table;
  }

  /** The value of a key, or 0. */
  get(table: number, key: Text): number {
    const entry = this.#arena.get(this.#linkTo(table, key), 0);
    return entry && this.#arena.get(entry, ENTRY.value);
  }

  /** Returns the value that is replaced, or 0. */
  put(table: number, key: Text, value: number): number {
    const arena = this.#arena;
    const existing = arena.get(this.#linkTo(table, key), 0);
    if (existing) {
      const old = arena.get(existing, ENTRY.value);
      arena.set(existing, ENTRY.value, value);
      return old;
    }
    const size = arena.get(table, OBJECT.size) + 1;
    arena.set(table, OBJECT.size, size);
    if (size > Math.max(FEW_KEYS, arena.get(table, OBJECT.bucketCount))) this.#grow(table, bucketsFor(size));
    const entry = arena.allocate(4 * ENTRY.words);
    arena.set(entry, ENTRY.key, this.#strings.acquire(key));
    arena.set(entry, ENTRY.value, value);
    this.#chain(table, entry);
    return 0;
  }

  /** Returns the value that is removed, or 0. */
  remove(table: number, key: Text): number {
    const arena = this.#arena;
    const link = this.#linkTo(table, key);
    const entry = arena.get(link, 0);
    if (!entry) return 0;
    arena.set(link, 0, arena.get(entry, ENTRY.next));
    arena.set(table, OBJECT.size, arena.get(table, OBJECT.size) - 1);
    return this.#freeEntry(entry);
  }

  free(table: number, freeValue: (value: number) => void): void {
    const [buckets, count] = this.#bucketsOf(table);
    this.#emptyBuckets(buckets, count, (entry) => freeValue(this.#freeEntry(entry)));
    this.#arena.free(table, 4 * OBJECT.words);
  }

  /** The address of the word that points to the key's entry. It holds 0 if there is none. */
  #linkTo(table: number, key: Text): number {
    const arena = this.#arena;
    if (arena.typeOf(table) !== TYPE.object) throw new Error("a path leads through a value that is not an object");
    let link = this.#bucketOf(table, key.hash);
    for (let entry = arena.get(link, 0); entry; entry = arena.get(link, 0)) {
      if (this.#strings.equals(arena.get(entry, ENTRY.key), key)) break;
      link = entry + 4 * ENTRY.next;
    }
    return link;
  }

  #bucketOf(table: number, hash: number): number {
    return this.#arena.get(table, OBJECT.buckets) + 4 * (hash & (this.#arena.get(table, OBJECT.bucketCount) - 1));
  }

  #bucketsOf(table: number): [address: number, count: number] {
    return [this.#arena.get(table, OBJECT.buckets), this.#arena.get(table, OBJECT.bucketCount)];
  }

  #giveBuckets(table: number, count: number): void {
    const buckets = this.#arena.allocate(4 * count);
    const { words } = this.#arena;
    for (let bucket = 0; bucket < count; bucket++) words[(buckets >> 2) + bucket] = 0;
    this.#arena.set(table, OBJECT.buckets, buckets);
    this.#arena.set(table, OBJECT.bucketCount, count);
  }

  #chain(table: number, entry: number): void {
    const bucket = this.#bucketOf(table, this.#strings.hashOf(this.#arena.get(entry, ENTRY.key)));
    this.#arena.set(entry, ENTRY.next, this.#arena.get(bucket, 0));
    this.#arena.set(bucket, 0, entry);
  }

  #grow(table: number, count: number): void {
    const [oldBuckets, oldCount] = this.#bucketsOf(table);
    this.#giveBuckets(table, count);
    this.#emptyBuckets(oldBuckets, oldCount, (entry) => this.#chain(table, entry));
  }

  /** Hands each entry to `take`, and frees the buckets. */
  #emptyBuckets(buckets: number, count: number, take: (entry: number) => void): void {
    for (let bucket = 0; bucket < count; bucket++) {
      for (let entry = this.#arena.get(buckets, bucket); entry; ) {
        const next = this.#arena.get(entry, ENTRY.next);
        take(entry);
        entry = next;
      }
    }
    this.#arena.free(buckets, 4 * count);
  }

  #freeEntry(entry: number): number {
    const value = this.#arena.get(entry, ENTRY.value);
    this.#strings.release(this.#arena.get(entry, ENTRY.key));
    this.#arena.free(entry, 4 * ENTRY.words);
    return value;
  }
}
