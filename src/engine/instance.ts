// This file and wasm/ reach below the SDK's public surface, to OPA's WASM ABI 1.3. The SDK is pinned for their sake.
import { messageOf, PartyscopeError } from "../errors.js";
import { type HostBuiltin, hostBuiltins } from "./host-builtins.js";
import type { CompiledPolicy } from "./policy.js";
import { inputFor } from "./request.js";
import { loadPolicySync } from "./sdk.js";
import type { Abi } from "./wasm/abi.js";
import { Arena, MAX_MEMORY } from "./wasm/arena.js";
import { DataDocument } from "./wasm/data-document.js";
import { ResidentInput } from "./wasm/resident-input.js";
import { ResultTexts } from "./wasm/result-texts.js";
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

/** Generous: parsed JSON takes up to this many times its text. Pages that are never touched cost nothing. */
const BYTES_PER_CHARACTER = 48;

/** One WASM instance: a data document that is patched in place, and evaluations against it. */
export class Instance {
  readonly #abi: Abi;
  readonly #arena: Arena;
  readonly #entrypoints: Record<string, number>;
  readonly #stackBase: number;
  readonly #resultTexts: ResultTexts;
  /** OPA's evaluation context, whose input is the resident one. */
  readonly #context: number;
  #data!: DataDocument;
  #resident!: ResidentInput;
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
    const abi = loaded.wasmInstance.exports as unknown as Abi;
    this.#abi = abi;
    this.#entrypoints = loaded.entrypoints;
    this.#stackBase = abi[STACK_POINTER_EXPORT].value;
    this.#context = abi.opa_eval_ctx_new();
    this.#arena = new Arena(abi, loaded.mem, loaded.baseHeapPtr);
    this.#resultTexts = new ResultTexts(this.#arena, (value) => this.#dump(value));
    this.clear();
  }

  /** Bytes that the data takes. */
  get heapBytes(): number {
    return this.#arena.top;
  }

  get entrypoints(): string[] {
    return Object.keys(this.#entrypoints);
  }

  /** The builtins that the module leaves to its host. */
  get builtins(): string[] {
    this.#abi.opa_heap_ptr_set(this.#arena.top);
    return Object.keys(JSON.parse(this.#dump(this.#abi.builtins())));
  }

  /** Empties the data document. */
  clear(): void {
    this.#broken = false;
    this.#data = new DataDocument(this.#arena);
    this.#resident = new ResidentInput(this.#arena, this.#data);
    this.#abi.opa_eval_ctx_set_data(this.#context, this.#data.address);
    this.#abi.opa_eval_ctx_set_input(this.#context, this.#resident.address);
  }

  /** The result set as JSON text: `[{"result":…}]`, or `[]` when the rule is undefined. */
  evaluate(entrypoint: string, input: string, nowMs?: number): string {
    return this.#run(entrypoint, input, nowMs);
  }

  /** The same for an evaluation request, which is checked first. */
  ask(entrypoint: string, request: unknown, nowMs?: number): string {
    return this.#run(entrypoint, this.#resident.take(request) ? undefined : inputFor(request), nowMs);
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
    abi.opa_heap_ptr_set(this.#arena.top);
    abi.opa_eval_ctx_set_entrypoint(this.#context, entrypoint);
    if (abi.eval(this.#context) !== 0) throw new Error("the evaluation failed");
    return this.#resultTexts.of(abi.opa_eval_ctx_get_result(this.#context));
  }

  #runText(entrypoint: number, input: string): string {
    this.#arena.reserve(input.length * BYTES_PER_CHARACTER);
    const start = this.#arena.top;
    const length = this.#arena.bytes.write(input, start);
    return this.#textAt(
      this.#abi.opa_eval(0, entrypoint, this.#data.address, start, length, (start + length + 8) & ~7, 0),
    );
  }

  #dump(value: number): string {
    return this.#textAt(this.#abi.opa_json_dump(value));
  }

  #textAt(address: number): string {
    const bytes = this.#arena.bytes;
    return bytes.toString("utf8", address, bytes.indexOf(0, address));
  }

  /** Applies patches in order. After a failure the data is unknown, so the instance refuses all work until it is cleared. */
  patch(patches: Patch[]): void {
    if (this.#broken) throw engineFault("its data could not be updated");
    try {
      for (const { path, value, expectedKeys } of patches) {
        if (value === undefined) this.#data.remove(path);
        else this.#data.set(path, value, expectedKeys);
      }
    } catch (thrown) {
      this.#broken = true;
      throw engineFault(`its data could not be updated: ${messageOf(thrown)}`);
    }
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
