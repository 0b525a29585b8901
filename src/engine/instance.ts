// This file, wasm/ and edits/ reach below the SDK's public surface, to OPA's WASM ABI 1.3. It is pinned for their sake.
import { messageOf, PartyscopeError } from "../errors.js";
import { DEFAULT_LIMIT, type DecisionLimit, LimitExceeded, setBudget } from "./budget.js";
import type { CompiledPolicy } from "./policy.js";
import { inputFor } from "./request.js";
import { jsonText } from "./values/printing.js";
import { textOf } from "./values/utf8.js";
import type { Abi } from "./wasm/abi.js";
import { type Arena, MAX_MEMORY } from "./wasm/arena.js";
import { DataDocument } from "./wasm/data-document.js";
import type { Host } from "./wasm/host.js";
import { ResidentInput } from "./wasm/resident-input.js";
import { ResultTexts } from "./wasm/result-texts.js";
import { type Runtime, startRuntime, startRuntimeIn, textAt } from "./wasm/runtime.js";

/** Generous: parsed JSON takes up to this many times its text. Pages that are never touched cost nothing. */
const BYTES_PER_CHARACTER = 64;
const HANDED_OVER = "its data has gone to another policy";

/** Sets the value at a path in the data document, or removes it when `value` is undefined. */
export interface Patch {
  path: string[];
  value: unknown;
  /** For an empty object that is about to be filled: how many keys it will get. */
  expectedKeys?: number;
}

/** One WASM instance: a data document that is patched in place, and evaluations against it. */
export class Instance {
  readonly #abi: Abi;
  readonly #arena: Arena;
  readonly #entrypoints: Record<string, number>;
  readonly #stackBase: number;
  readonly #host: Host;
  readonly #limit: DecisionLimit | undefined;
  /** What a decision may allocate. It is set aside beforehand, since the module would grow its memory page by page. */
  readonly #room: number;
  readonly #hasOwnRule: boolean;
  readonly #reference: Map<string, number>;
  /** Undefined where the policy takes no shortcuts. */
  readonly #resultTexts: ResultTexts | undefined;
  /** OPA's evaluation context. */
  readonly #context: number;
  #data!: DataDocument;
  #resident!: ResidentInput;
  /** Why it refuses all work. */
  #fault: string | undefined;

  /** The rest is for `prepareHandOver`: a runtime in the memory of the instance whose data is kept. */
  constructor(policy: CompiledPolicy, runtime: Runtime = startRuntime(policy), former?: Instance) {
    const { abi, arena, host, entrypoints, constantsEnd, context, reference } = runtime;
    this.#abi = abi;
    this.#arena = arena;
    this.#host = host;
    this.#entrypoints = entrypoints;
    this.#context = context;
    this.#reference = reference;
    this.#limit = policy.limit;
    this.#hasOwnRule = policy.hasOwnRule === true;
    this.#room = (policy.limit?.memoryMiB ?? 0) * 2 ** 20;
    this.#stackBase = abi.stackPointer.value;
    this.#resultTexts = policy.shortcuts
      ? new ResultTexts(arena, constantsEnd, (value) => this.#dump(value))
      : undefined;
    if (former) this.#hold(former.#data, former.#resident);
    else this.clear();
  }

  /** Bytes that the data takes. */
  get heapBytes(): number {
    return this.#arena.usedBytes;
  }

  get hasHandedOver(): boolean {
    return this.#fault === HANDED_OVER;
  }

  get entrypoints(): string[] {
    return Object.keys(this.#entrypoints);
  }

  /** The builtins that the module may call, and that the host does not supply. */
  get lackingBuiltins(): string[] {
    return this.#host.lacking;
  }

  /**
   * Makes room for that much more data, as far as it fits, and for the decisions of any policy with the usual limit. Each
   * growth of a large memory brings on a full collection.
   */
  expect(bytes: number): void {
    this.#arena.reserve(0, bytes + Math.max(this.#room, DEFAULT_LIMIT.memoryMiB * 2 ** 20));
  }

  /** Empties the data document of all but the reference data. */
  clear(): void {
    if (this.hasHandedOver) throw engineFault(HANDED_OVER);
    this.#fault = undefined;
    const data = new DataDocument(this.#arena);
    this.#hold(data, new ResidentInput(this.#arena, data));
  }

  /**
   * The step that gives this instance's memory, with the data in it, to another policy. Undefined if that policy does not
   * fit there. Once the step has begun, whether or not it succeeds, this instance refuses all work.
   */
  prepareHandOver(policy: CompiledPolicy): (() => Instance) | undefined {
    if (this.#fault || (policy.data?.length ?? 0) > this.#arena.base) return undefined;
    const trial = startRuntime(policy);
    if (!this.#arena.hasRoomFor(trial.arena)) return undefined;
    return () => {
      if (this.#fault) throw engineFault(this.#fault);
      this.#fault = HANDED_OVER;
      return new Instance(policy, startRuntimeIn(this.#arena, policy, trial), this);
    };
  }

  #hold(data: DataDocument, resident: ResidentInput): void {
    [this.#data, this.#resident] = [data, resident];
    data.setReference(this.#reference);
    this.#abi.opa_eval_ctx_set_data(this.#context, data.address);
  }

  /** The result set as JSON text: `[{"result":…}]`, or `[]` when the rule is undefined. Null is no input. */
  evaluate(entrypoint: string, input: string | null, nowMs?: number): string {
    return this.#run(entrypoint, input, false, nowMs);
  }

  /** The same for an evaluation request, which is checked first. */
  ask(entrypoint: string, request: unknown, nowMs?: number): string {
    const context = this.#resultTexts && this.#resident.take(request);
    if (context === undefined) return this.#run(entrypoint, inputFor(request), false, nowMs);
    return this.#run(entrypoint, context, true, nowMs);
  }

  /** `json` is the input, or only the context of the resident one. */
  #run(entrypoint: string, json: string | null, isResident: boolean, nowMs: number | undefined): string {
    const id = this.#entrypoints[entrypoint];
    if (id === undefined) throw engineFault(`the policy has no entrypoint ${entrypoint}`);
    if (this.#fault) throw engineFault(this.#fault);
    const [abi, host] = [this.#abi, this.#host];
    try {
      const parsed = this.#begin(json);
      abi.opa_eval_ctx_set_input(this.#context, isResident ? this.#resident.addressWith(parsed) : parsed);
      host.nowMs = nowMs;
      abi.opa_eval_ctx_set_entrypoint(this.#context, id);
      if (abi.eval(this.#context) !== 0) throw new Error("the evaluation failed");
      const result = abi.opa_eval_ctx_get_result(this.#context);
      return this.#resultTexts ? this.#resultTexts.of(result) : this.#dump(result);
    } catch (thrown) {
      abi.stackPointer.value = this.#stackBase;
      throw Object.assign(engineFault(messageOf(thrown)), thrown instanceof LimitExceeded && { cause: thrown });
    } finally {
      setBudget();
    }
  }

  /** Starts the evaluation's heap and its budget, and gives the address of `json`. Parsing takes time from that, but no memory. */
  #begin(json: string | null): number {
    const [abi, arena, { heap }] = [this.#abi, this.#arena, this.#host];
    arena.reserve((json?.length ?? 0) * BYTES_PER_CHARACTER, this.#room);
    heap.start = json === null ? arena.top : MAX_MEMORY;
    setBudget(this.#limit);
    if (json === null) {
      abi.opa_heap_ptr_set(arena.top);
      return 0;
    }
    const length = arena.bytes.write(json, arena.top);
    abi.opa_heap_ptr_set((arena.top + length + 8) & ~7);
    const parsed = abi.opa_value_parse(arena.top, length);
    if (!parsed) throw new Error("the input is not JSON");
    heap.start = abi.opa_heap_ptr_get();
    return parsed;
  }

  /** The runtime writes a set in the order of its hash table, and no answer of the built-in rule holds one. */
  #dump(value: number): string {
    if (this.#hasOwnRule) {
      const { heap } = this.#host;
      heap.forget();
      const read = heap.read(value);
      heap.forget();
      return textOf(jsonText(read));
    }
    const address = this.#abi.opa_json_dump(value);
    return textAt(this.#arena.bytes, address);
  }

  /** Applies patches in order. After a failure the data is unknown, so the instance refuses all work until it is cleared. */
  patch(patches: Patch[]): void {
    if (this.#fault) throw engineFault(this.#fault);
    try {
      for (const { path, value, expectedKeys } of patches) {
        if (value === undefined) this.#data.remove(path);
        else this.#data.set(path, value, expectedKeys);
      }
    } catch (thrown) {
      this.#fault = "its data could not be updated";
      throw engineFault(`${this.#fault}: ${messageOf(thrown)}`);
    }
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
