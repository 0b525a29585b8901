import { messageOf } from "../../errors.js";
import { checkTime, LimitExceeded, spend, withoutLimit } from "../budget.js";
import type { Builtins } from "../builtins/operands.js";
import { moduleOf, SECTION } from "../edits/binary.js";
import { HOST_OPERANDS } from "../edits/host-calls.js";
import { signature } from "../edits/instructions.js";
import { MADE_STRICT, REPLACED, SERVICES } from "../edits/runtime-functions.js";
import { RegoNumber } from "../values/rego-number.js";
import { RegoSet, type Value } from "../values/value.js";
import type { Abi } from "./abi.js";
import type { Arena } from "./arena.js";
import { Heap } from "./heap.js";

/** Takes the addresses of the operands, 0 past the last. Gives the address of the answer, or 0 for undefined. */
type Service = (a: number, b: number, c: number, d: number) => number;

const CLOCK = "time.now_ns";
const NAME = [1, "f".charCodeAt(0)];

/** A table takes only functions of WASM. This module imports one of ours as f.f, and exports it as f. */
const ADAPTER = moduleOf([
  { id: SECTION.type, body: Uint8Array.of(1, ...signature(1 + HOST_OPERANDS)) },
  { id: SECTION.import, body: Uint8Array.of(1, ...NAME, ...NAME, 0, 0) },
  { id: SECTION.export, body: Uint8Array.of(1, ...NAME, 0, 0) },
]);
let adapter: WebAssembly.Module | undefined;

let clock = { ms: Number.NaN, ns: RegoNumber.of(0) };

/** Answers what one instance asks of its host. Whatever it throws ends the evaluation. */
export class Host {
  readonly heap: Heap;
  /** The builtins that the module may call, and that are not supplied. */
  readonly lacking: string[];
  /** The time of the evaluation under way. Without it, the present is taken when it is first asked for. */
  nowMs: number | undefined;
  readonly #abi: Abi;
  readonly #arena: Arena;
  readonly #builtins: Builtins;
  readonly #indexes = new Map<number, RegoSet>();

  /** `left` has the numbers of the builtins that OPA left to the host. */
  constructor(abi: Abi, arena: Arena, builtins: Builtins, left: Record<string, number>) {
    this.heap = new Heap(abi, arena);
    this.#abi = abi;
    this.#arena = arena;
    this.#builtins = builtins;
    this.lacking = Object.keys(left).filter((name) => name !== CLOCK && !Object.hasOwn(builtins, name));
    const [ours, theirs] = [SERVICES.map((name) => this.#service(name)), [] as Service[]];
    for (const [name, id] of Object.entries(left))
      theirs[id] = name === CLOCK ? () => this.#now() : this.#builtin(name);
    const f = (id: number, a: number, b: number, c: number, d: number): number =>
      ((id < 0 ? ours[~id] : theirs[id]) as Service)(a, b, c, d);
    adapter ??= new WebAssembly.Module(ADAPTER);
    abi.hostTable.set(0, new WebAssembly.Instance(adapter, { f: { f } }).exports.f);
    abi.checkLimit?.();
  }

  #service(name: string): Service {
    if (name === "member") return (item, array) => this.#member(item, array);
    if (name === "path") return (collection, key) => this.#pathStep(collection, key);
    if (name === "limit") {
      return () => {
        this.heap.checkRoom(0);
        checkTime();
        return 0;
      };
    }
    if (name === "double") {
      return (digits, length, result) => {
        this.#arena.bytes.writeDoubleLE(
          Number(this.#arena.bytes.toString("latin1", digits, digits + length)) + 0,
          result,
        );
        spend(1 + (length >> 4));
        return 0;
      };
    }
    const replaced = REPLACED.get(name);
    if (replaced) return this.#builtin(replaced);
    return () => {
      throw new Error(`${MADE_STRICT.get(name)}: an operand is of the wrong type`);
    };
  }

  #builtin(name: string): Service {
    const [builtin, heap] = [this.#builtins[name], this.heap];
    return (...addresses) => {
      try {
        if (!builtin) throw new Error("partyscope does not supply this builtin");
        const answer = builtin(...addresses.filter(Boolean).map((address) => heap.read(address)));
        return answer === undefined ? 0 : heap.write(answer);
      } catch (error) {
        throw error instanceof LimitExceeded ? error : new Error(`${name}: ${messageOf(error)}`);
      } finally {
        heap.forget();
      }
    };
  }

  #now(): number {
    this.nowMs ??= Date.now();
    if (clock.ms !== this.nowMs) clock = { ms: this.nowMs, ns: nanosecondsOf(this.nowMs) };
    return this.heap.write(clock.ns);
  }

  /** What a stored collection has under a number's text, or at the index that a string spells. */
  #pathStep(collection: number, key: number): number {
    const { heap } = this;
    if (collection === 0 || collection >= this.#arena.top) return 0;
    const step = heap.read(key);
    heap.forget();
    let other: Value | undefined;
    if (step instanceof RegoNumber) other = step.text;
    else if (typeof step === "string" && /^[+-]?\d{1,18}$/.test(step)) other = RegoNumber.of(BigInt(step));
    return other === undefined ? 0 : this.#abi.opa_value_get(collection, heap.write(other));
  }

  /** Reference data never changes, so a long array in it is indexed once. Any other is left to the runtime. */
  #member(item: number, array: number): number {
    const { heap } = this;
    if (array >= this.#arena.base) return 0;
    try {
      const index = this.#indexes.get(array) ?? withoutLimit(() => new RegoSet(heap.read(array) as Value[]));
      this.#indexes.set(array, index);
      heap.forget();
      return heap.write(index.has(heap.read(item)));
    } finally {
      heap.forget();
    }
  }
}

function nanosecondsOf(ms: number): RegoNumber {
  return RegoNumber.of(BigInt(Math.floor(ms)) * 1_000_000n + BigInt(Math.round((ms - Math.floor(ms)) * 1e6)));
}
