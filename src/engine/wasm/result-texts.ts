import type { Arena } from "./arena.js";
import { ENTRY, OBJECT, SET_ENTRY, TYPE } from "./structs.js";

const MAX_PARTS = 32;
const MAX_KNOWN = 256;

/** OPA's allocator does not round large sizes, so what follows a long string may start in the middle of a word. */
const isAligned = (address: number): boolean => address > 0 && (address & 3) === 0;

/**
 * Turns results into JSON text. Most are made only of the policy's own constants, whose addresses never change, so
 * the text is remembered by those addresses. That saves writing it out; every request is still evaluated.
 */
export class ResultTexts {
  readonly #arena: Arena;
  readonly #constantsEnd: number;
  readonly #dump: (value: number) => string;
  readonly #known = new Map<number, { parts: Int32Array; text: string }>();
  /** The result at hand, flattened: the type and size of each container, and the address of each constant. */
  readonly #parts = new Int32Array(MAX_PARTS);
  #count = 0;

  constructor(arena: Arena, constantsEnd: number, dump: (value: number) => string) {
    this.#constantsEnd = constantsEnd;
    this.#arena = arena;
    this.#dump = dump;
  }

  of(result: number): string {
    this.#count = 0;
    if (!this.#flatten(result, this.#arena.words)) return this.#dump(result);
    const parts = this.#parts;
    let hash = 0;
    for (let at = 0; at < this.#count; at++) hash = (Math.imul(hash, 31) + (parts[at] as number)) & 0x3fffffff;
    const known = this.#known.get(hash);
    if (known && this.#isAtHand(known.parts)) return known.text;
    const text = this.#dump(result);
    if (this.#known.size < MAX_KNOWN) this.#known.set(hash, { parts: parts.slice(0, this.#count), text });
    return text;
  }

  #isAtHand(parts: Int32Array): boolean {
    for (let at = 0; at < parts.length; at++) if (parts[at] !== this.#parts[at]) return false;
    return parts.length === this.#count;
  }

  /** False if the value is large, is not aligned, or holds anything but objects, sets and constants. */
  #flatten(value: number, words: Int32Array): boolean {
    if (this.#count + 2 > MAX_PARTS) return false;
    if (value > 0 && value < this.#constantsEnd) {
      this.#parts[this.#count++] = value;
      return true;
    }
    if (!isAligned(value)) return false;
    const type = (words[value >> 2] as number) & 0xff;
    if (type !== TYPE.object && type !== TYPE.set) return false;
    const size = words[(value >> 2) + OBJECT.size] as number;
    const buckets = words[(value >> 2) + OBJECT.buckets] as number;
    if (!isAligned(buckets)) return false;
    this.#parts[this.#count++] = -type;
    this.#parts[this.#count++] = size;
    for (let left = size, bucket = buckets >> 2, entry = 0; left > 0; left--) {
      while (entry === 0) entry = words[bucket++] as number;
      if (!isAligned(entry)) return false;
      const at = entry >> 2;
      if (!this.#flatten(words[at + ENTRY.key] as number, words)) return false;
      if (type === TYPE.object && !this.#flatten(words[at + ENTRY.value] as number, words)) return false;
      entry = words[at + (type === TYPE.object ? ENTRY.next : SET_ENTRY.next)] as number;
    }
    return true;
  }
}
