// This file and wasm/ reach below the SDK's public surface, to OPA's WASM ABI 1.3. The SDK is pinned for their sake.
import { messageOf, PartyscopeError } from "../errors.js";
import { type HostBuiltin, hostBuiltins } from "./host-builtins.js";
import type { CompiledPolicy } from "./policy.js";
import { inputFor } from "./request.js";
import { loadPolicySync } from "./sdk.js";
import type { Abi } from "./wasm/abi.js";
import { ResidentInput } from "./wasm/resident-input.js";
import { STACK_POINTER_EXPORT } from "./wasm/stack-pointer.js";

/** Sets the value at a path in the data document, or removes it when `value` is undefined. */
export interface Patch {
  path: string[];
  value: unknown;
  /** For an empty object that is about to be filled: how many keys it will get. */
  expectedKeys?: number;
}

interface SdkPolicy {
  wasmInstance: WebAssembly.Instance;
  mem: WebAssembly.Memory;
  baseHeapPtr: number;
  entrypoints: Record<string, number>;
}

const MIB = 1 << 20;
/** Addresses cross the ABI as signed 32-bit numbers. */
const MAX_MEMORY = 2047 * MIB;
const MAX_GROWTH = 256 * MIB;
/** Generous: parsed JSON takes up to this many times its text. Pages that are never touched cost nothing. */
const BYTES_PER_CHARACTER = 48;
const TEXT_BUFFER = 16 * 1024;
const FRESH_BUCKETS = 8;

/** One WASM instance: a data document that is patched in place, and evaluations against it. */
export class Instance {
  readonly #abi: Abi;
  readonly #memory: WebAssembly.Memory;
  readonly #entrypoints: Record<string, number>;
  readonly #heapBase: number;
  readonly #stackBase: number;
  #bytes: Buffer;
  #resident!: ResidentInput;
  #context = 0;
  #textBuffer = 0;
  #data = 0;
  /** The data lies below, and each evaluation's scratch space above. */
  #heapTop = 0;
  #nowMs: number | undefined;
  #builtinFault: string | undefined;
  #broken = false;

  constructor(policy: CompiledPolicy) {
    const builtins = hostBuiltins(() => {
      this.#nowMs ??= Date.now();
      return this.#nowMs;
    });
    const guarded = Object.entries(builtins).map(([name, builtin]) => [name, this.#guard(name, builtin)]);
    const memory = { initial: 64, maximum: MAX_MEMORY / 65536 };
    const loaded = loadPolicySync(policy.module, memory, Object.fromEntries(guarded)) as unknown as SdkPolicy;
    this.#abi = loaded.wasmInstance.exports as unknown as Abi;
    this.#memory = loaded.mem;
    this.#entrypoints = loaded.entrypoints;
    this.#heapBase = loaded.baseHeapPtr;
    this.#stackBase = this.#abi[STACK_POINTER_EXPORT].value;
    this.#bytes = Buffer.from(this.#memory.buffer);
    this.clear();
  }

  /** Bytes that the data takes. */
  get heapBytes(): number {
    return this.#heapTop;
  }

  get entrypoints(): string[] {
    return Object.keys(this.#entrypoints);
  }

  /** The builtins that the module leaves to its host. */
  get builtins(): string[] {
    this.#abi.opa_heap_ptr_set(this.#heapTop);
    return Object.keys(JSON.parse(this.#dump(this.#abi.builtins())));
  }

  /** Empties the data document. */
  clear(): void {
    this.#abi.opa_heap_stash_clear();
    this.#abi.opa_heap_ptr_set(this.#heapBase);
    this.#textBuffer = this.#abi.opa_malloc(TEXT_BUFFER);
    this.#data = this.#parse("{}");
    this.#resident = new ResidentInput(this.#abi, (text) => this.#parse(text));
    this.#context = this.#abi.opa_eval_ctx_new();
    this.#abi.opa_eval_ctx_set_data(this.#context, this.#data);
    this.#abi.opa_eval_ctx_set_input(this.#context, this.#resident.address);
    this.#heapTop = this.#abi.opa_heap_ptr_get();
  }

  /** The result set as JSON text: `[{"result":…}]`, or `[]` when the rule is undefined. */
  evaluate(entrypoint: string, input: string, nowMs?: number): string {
    return this.#run(entrypoint, input, nowMs);
  }

  /** The same for an evaluation request, which is checked first. */
  ask(entrypoint: string, request: unknown, nowMs?: number): string {
    return this.#run(entrypoint, this.#resident.take(request, this.#view()) ? undefined : inputFor(request), nowMs);
  }

  /** Without `input`, the resident one is used. */
  #run(entrypoint: string, input: string | undefined, nowMs: number | undefined): string {
    const id = this.#entrypoints[entrypoint];
    if (id === undefined) throw engineFault(`the policy has no entrypoint ${entrypoint}`);
    if (this.#broken) throw engineFault("its data could not be updated");
    this.#nowMs = nowMs;
    this.#builtinFault = undefined;
    let result: string;
    try {
      result = input === undefined ? this.#runResident(id) : this.#runText(id, input);
    } catch (thrown) {
      this.#abi[STACK_POINTER_EXPORT].value = this.#stackBase;
      throw engineFault(messageOf(thrown));
    }
    if (this.#builtinFault !== undefined) throw engineFault(this.#builtinFault);
    return result;
  }

  #runResident(entrypoint: number): string {
    const abi = this.#abi;
    abi.opa_heap_ptr_set(this.#heapTop);
    abi.opa_eval_ctx_set_entrypoint(this.#context, entrypoint);
    if (abi.eval(this.#context) !== 0) throw new Error("the evaluation failed");
    return this.#dump(abi.opa_eval_ctx_get_result(this.#context));
  }

  #runText(entrypoint: number, input: string): string {
    this.#reserve(input.length * BYTES_PER_CHARACTER);
    const start = this.#heapTop;
    const length = this.#view().write(input, start);
    return this.#textAt(this.#abi.opa_eval(0, entrypoint, this.#data, start, length, (start + length + 8) & ~7, 0));
  }

  #dump(value: number): string {
    return this.#textAt(this.#abi.opa_json_dump(value));
  }

  #textAt(address: number): string {
    const bytes = this.#view();
    return bytes.toString("utf8", address, bytes.indexOf(0, address));
  }

  /** Applies patches in order. After a failure the data is unknown, so the instance refuses all further work. */
  patch(patches: Patch[]): void {
    if (this.#broken) throw engineFault("its data could not be updated");
    const abi = this.#abi;
    try {
      const texts = patches.map(({ path, value }) => [JSON.stringify(path), JSON.stringify(value)] as const);
      this.#reserve(
        texts.reduce((sum, [path, value]) => sum + path.length + (value?.length ?? 0), 0) * BYTES_PER_CHARACTER,
      );
      abi.opa_heap_ptr_set(this.#heapTop);
      abi.opa_heap_blocks_restore();
      for (const [position, [path, value]] of texts.entries())
        this.#patchOne(path, value, patches[position]?.expectedKeys);
      // Large freed blocks rejoin the free list only at the next large allocation. Without one they would leak.
      abi.opa_free(abi.opa_malloc(128));
      abi.opa_heap_blocks_stash();
      this.#heapTop = abi.opa_heap_ptr_get();
    } catch (thrown) {
      this.#broken = true;
      throw engineFault(`its data could not be updated: ${messageOf(thrown)}`);
    }
  }

  #patchOne(pathText: string, valueText: string | undefined, expectedKeys: number | undefined): void {
    const value = valueText === undefined ? 0 : this.#parse(valueText);
    if (expectedKeys) this.#presize(value, expectedKeys);
    const path = this.#parse(pathText);
    const status = value
      ? this.#abi.opa_value_add_path(this.#data, path, value)
      : this.#abi.opa_value_remove_path(this.#data, path);
    if (status !== 0) throw new Error(`status ${status}`);
    this.#abi.opa_value_free(path);
  }

  /**
   * Gives an empty object its final hash table. Left to double by itself, a table of a million keys blocks for a
   * fifth of a second. An object is `{type, buckets, bucket count, key count}`; any other shape is left alone.
   */
  #presize(object: number, keys: number): void {
    const field = (index: number): number => this.#view().readUInt32LE(object + 4 * index);
    if (field(2) !== FRESH_BUCKETS || field(3) !== 0) return;
    const count = 2 ** Math.ceil(Math.log2(Math.max(FRESH_BUCKETS, keys * 1.75)));
    const buckets = this.#abi.opa_malloc(count * 4);
    this.#abi.opa_free(field(1));
    const bytes = this.#view().fill(0, buckets, buckets + count * 4);
    bytes.writeUInt32LE(buckets, object + 4);
    bytes.writeUInt32LE(count, object + 8);
  }

  #parse(text: string): number {
    const fits = text.length * 3 <= TEXT_BUFFER;
    const address = fits ? this.#textBuffer : this.#abi.opa_malloc(Buffer.byteLength(text));
    const value = this.#abi.opa_json_parse(address, this.#view().write(text, address));
    if (!fits) this.#abi.opa_free(address);
    if (value === 0) throw new Error("a value could not be parsed");
    return value;
  }

  /**
   * Grows the memory in large steps, since the module's own page-by-page growth is worse than quadratic. It is done
   * through the allocator, which would not notice memory that the host added.
   */
  #reserve(bytes: number): void {
    const size = this.#view().length;
    if (this.#heapTop + bytes + MIB <= size) return;
    const growth = Math.min(Math.max(bytes + MIB, Math.min(size, MAX_GROWTH)), MAX_MEMORY - size - MIB);
    if (growth < MIB) throw new Error("the WASM memory is full at 2 GiB");
    this.#abi.opa_heap_ptr_set(size - 64);
    this.#abi.opa_malloc(growth);
  }

  /** Growth detaches every view of the memory. */
  #view(): Buffer {
    if (this.#bytes.length === 0) this.#bytes = Buffer.from(this.#memory.buffer);
    return this.#bytes;
  }

  /** Rego would read a failed builtin as undefined, and a restriction would then not apply. Here it is a fault. */
  #guard(name: string, builtin: HostBuiltin): HostBuiltin {
    return (...args) => {
      try {
        return builtin(...args);
      } catch (thrown) {
        this.#builtinFault ??= `${name}: ${messageOf(thrown)}`;
        return undefined;
      }
    };
  }
}

export function engineFault(cause: string): PartyscopeError {
  return new PartyscopeError("engine_fault", `The policy engine cannot decide: ${cause}`);
}

/** The value in a result set from `evaluate`. An undefined rule is a fault, never a denial. */
export function resultOf(resultSet: string, entrypoint: string): unknown {
  const [first] = JSON.parse(resultSet) as { result: unknown }[];
  if (!first) throw engineFault(`${entrypoint} is undefined for this request`);
  return first.result;
}
