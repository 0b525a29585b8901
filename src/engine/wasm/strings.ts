import type { Arena } from "./arena.js";
import { FNV, HOST_STRING, STRING, TYPE } from "./structs.js";

const { uses: USES, hash: HASH, headBytes: HEAD_BYTES } = HOST_STRING;
const SLOTS = 1 << 16;

export function hashOf(bytes: Uint8Array, length: number): number {
  let hash = FNV.start | 0;
  for (let at = 0; at < length; at++) hash = Math.imul(hash, FNV.prime) ^ (bytes[at] as number);
  return hash;
}

/** A text as OPA compares and hashes it. One object is used over and over, since a load handles millions. */
export class Text {
  hash = 0;
  length = 0;
  bytes = Buffer.alloc(1024);

  of(text: string): this {
    if (this.bytes.length < 3 * text.length) this.bytes = Buffer.alloc(3 * text.length);
    const { bytes } = this;
    let length = 0;
    while (length < text.length && text.charCodeAt(length) < 0x80) bytes[length] = text.charCodeAt(length++);
    if (length < text.length) length = bytes.write(text);
    this.hash = hashOf(bytes, length);
    this.length = length;
    return this;
  }
}

/** The strings in the data. Those that recur, such as field names, roles and owners, are held once. */
export class Strings {
  readonly #arena: Arena;
  /** The address of a list of some of the strings in use, by hash. One that is missing there is merely held twice. */
  readonly #known: number;

  constructor(arena: Arena) {
    this.#arena = arena;
    this.#known = arena.allocate(4 * SLOTS);
    arena.bytes.fill(0, this.#known, this.#known + 4 * SLOTS);
  }

  hashOf(string: number): number {
    return this.#arena.get(string, HASH);
  }

  equals(string: number, text: Text): boolean {
    if (this.hashOf(string) !== text.hash || this.#arena.get(string, STRING.length) !== text.length) return false;
    const { bytes } = this.#arena;
    for (let at = 0; at < text.length; at++) if (bytes[string + HEAD_BYTES + at] !== text.bytes[at]) return false;
    return true;
  }

  /** The address of a string with this text, which the caller must `release`. */
  acquire(text: Text): number {
    const arena = this.#arena;
    const slot = text.hash & (SLOTS - 1);
    const known = arena.get(this.#known, slot);
    const uses = known && arena.get(known, USES);
    if (known && this.equals(known, text)) {
      arena.set(known, USES, uses + 1);
      return known;
    }
    const string = this.createPrivate(text.length);
    arena.set(string, HASH, text.hash);
    const { bytes } = arena;
    for (let at = 0; at < text.length; at++) bytes[string + HEAD_BYTES + at] = text.bytes[at] as number;
    // A million ids that are used once must not push out those that recur.
    if (uses <= 1) arena.set(this.#known, slot, string);
    return string;
  }

  /** A string that is not shared. Its bytes and its hash are still to be written. */
  createPrivate(length: number): number {
    const arena = this.#arena;
    const string = arena.allocate(HEAD_BYTES + length);
    arena.set(string, 0, TYPE.string);
    arena.set(string, STRING.length, length);
    arena.set(string, STRING.bytes, string + HEAD_BYTES);
    arena.set(string, USES, 1);
    return string;
  }

  release(string: number): void {
    const arena = this.#arena;
    const uses = arena.get(string, USES) - 1;
    arena.set(string, USES, uses);
    if (uses > 0) return;
    const slot = this.hashOf(string) & (SLOTS - 1);
    if (arena.get(this.#known, slot) === string) arena.set(this.#known, slot, 0);
    arena.free(string, HEAD_BYTES + arena.get(string, STRING.length));
  }
}
