import type { Abi } from "./abi.js";

const MIB = 1 << 20;
/** Addresses cross the ABI as signed 32-bit numbers. */
export const MAX_MEMORY = 2047 * MIB;
const MAX_GROWTH = 256 * MIB;
const MAX_EXACT_BYTES = 256;
/** Left free above a policy, so that a somewhat larger one can take its place. Pages that are never touched cost nothing. */
const ROOM_FOR_NEXT_POLICY = 2 * MIB;

/** Blocks come in few sizes, so that a freed one is soon wanted again. */
function blockSize(bytes: number): number {
  return bytes <= MAX_EXACT_BYTES ? (bytes + 7) & ~7 : 2 ** Math.ceil(Math.log2(bytes));
}

/**
 * The part of an instance's memory that holds the data. OPA's own allocator would triple its size, and a decision's
 * time is mostly cache misses. That allocator gets what lies above `top`, afresh for each evaluation.
 */
export class Arena {
  top: number;
  /** Below this lies what belongs to the policy, and outlasts `clear`: its constants and its reference data. */
  readonly base: number;
  readonly memory: WebAssembly.Memory;
  #abi: Abi;
  #policyEnd: number;
  /** By size, the first free block. Its first word is the address of the next. */
  readonly #freeBlocks = new Map<number, number>();
  #bytes: Buffer;
  #words: Int32Array;

  constructor(abi: Abi, memory: WebAssembly.Memory) {
    this.#abi = abi;
    this.memory = memory;
    this.#policyEnd = abi.opa_heap_ptr_get();
    this.base = this.top = (this.#policyEnd + ROOM_FOR_NEXT_POLICY + 7) & ~7;
    this.#bytes = Buffer.from(memory.buffer);
    this.#words = new Int32Array(memory.buffer);
  }

  /** What the policy and the data take. */
  get usedBytes(): number {
    return this.#policyEnd + this.top - this.base;
  }

  /** Whether the policy of another arena would fit below this one's data. */
  hasRoomFor(other: Arena): boolean {
    return other.#policyEnd <= this.base;
  }

  /** Erases the policy. The memory below `base` is then as a module expects to find it. */
  vacate(): void {
    this.bytes.fill(0, 0, this.#policyEnd);
  }

  /** Goes on with a module that has been started in the vacated memory. */
  passTo(abi: Abi): this {
    this.#abi = abi;
    this.#policyEnd = abi.opa_heap_ptr_get();
    if (this.#policyEnd > this.base) throw new Error("the policy has overwritten the data");
    return this;
  }

  /** Growth detaches every view, so neither this nor `words` may be kept across an allocation or an evaluation. */
  get bytes(): Buffer {
    if (this.#bytes.length === 0) this.#bytes = Buffer.from(this.memory.buffer);
    return this.#bytes;
  }

  get words(): Int32Array {
    if (this.#words.length === 0) this.#words = new Int32Array(this.memory.buffer);
    return this.#words;
  }

  get(address: number, word: number): number {
    return this.words[(address >> 2) + word] as number;
  }

  set(address: number, word: number, value: number): void {
    this.words[(address >> 2) + word] = value;
  }

  typeOf(value: number): number {
    return this.bytes[value] as number;
  }

  /** The address of a block, whose content is arbitrary. */
  allocate(bytes: number): number {
    const size = blockSize(bytes);
    const reused = this.#freeBlocks.get(size);
    if (reused) {
      this.#freeBlocks.set(size, this.get(reused, 0));
      return reused;
    }
    this.reserve(size);
    this.top += size;
    return this.top - size;
  }

  free(address: number, bytes: number): void {
    const size = blockSize(bytes);
    this.set(address, 0, this.#freeBlocks.get(size) ?? 0);
    this.#freeBlocks.set(size, address);
  }

  /** Frees everything. */
  clear(): void {
    this.top = this.base;
    this.#freeBlocks.clear();
  }

  /**
   * Makes room above `top`. The memory grows in large steps, since the module's own page-by-page growth is worse than
   * quadratic. It is done through OPA's allocator, which would not notice memory that the host added.
   * `spare` bytes more are added as far as they fit.
   */
  reserve(bytes: number, spare = 0): void {
    const size = this.bytes.length;
    if (this.top + bytes + spare + MIB <= size) return;
    const growth = Math.min(Math.max(bytes + spare + MIB, Math.min(size, MAX_GROWTH)), MAX_MEMORY - size - MIB);
    if (growth < MIB && this.top + bytes + MIB <= size) return;
    if (this.top + bytes + MIB > size + growth) throw new Error("the WASM memory is full at 2 GiB");
    this.#abi.opa_heap_ptr_set(size - 64);
    this.#abi.opa_malloc(growth);
  }
}
