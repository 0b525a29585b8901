// How OPA's runtime lays out its values, in every version from 0.70 to 1.23. Offsets are in 32-bit words, and the first
// byte of a value is its type. The gate tries each of these on a bundle's own runtime: see bundle/assumptions.ts.

export const TYPE = {
  null: 1,
  boolean: 2,
  number: 3,
  string: 4,
  array: 5,
  object: 6,
  set: 7,
  /** The constants in a module's code. */
  internedString: 8,
  internedBoolean: 9,
} as const;

/** The second byte of a number says whether it is a 64-bit integer, or points to its digits. */
export const NUMBER = { asInteger: 1, asDigits: 2, low: 2, high: 3, digits: 2, length: 3, words: 6 } as const;
export const STRING = { length: 1, bytes: 2 } as const;
/**
 * A string that the host wrote has two more fields, and then its bytes. No string of OPA's has its bytes at that
 * distance, where its allocator keeps the head of the next block.
 */
export const HOST_STRING = { uses: 3, hash: 4, headBytes: 20 } as const;
/** Each item is two words: its index, as a number, and its value. */
export const ARRAY = { items: 1, length: 2, capacity: 3, words: 4 } as const;
/** A hash table whose buckets are chains of entries. A set is the same, but its entries have no value. */
export const OBJECT = { buckets: 1, bucketCount: 2, size: 3, words: 4 } as const;
export const ENTRY = { key: 0, value: 1, next: 2, words: 3 } as const;
export const SET_ENTRY = { next: 1 } as const;

/** A string's hash is the 32-bit FNV-1 of its UTF-8 bytes. */
export const FNV = { start: 0x811c9dc5, prime: 0x01000193 } as const;

/** A number that is held as an integer. */
export const INTEGER_BYTES = 16;
