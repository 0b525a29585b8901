// The host reads and writes OPA's values in place, by the layouts in wasm/structs.ts. Here each is tried on a bundle's
// own runtime, whose parser and printer know nothing of ours.
import { isDeepStrictEqual } from "node:util";
import { messageOf } from "../../errors.js";
import { DEFAULT_LIMIT, setBudget } from "../budget.js";
import { MADE_STRICT, REPLACED } from "../edits/runtime-functions.js";
import type { CompiledPolicy } from "../policy.js";
import { parseJson } from "../values/parsing.js";
import { bytesOf } from "../values/utf8.js";
import { equal, RegoSet } from "../values/value.js";
import { DataDocument } from "../wasm/data-document.js";
import { parseInto, type Runtime, startRuntime, textAt } from "../wasm/runtime.js";

const KEYS = Array.from({ length: 40 }, (_, index) => `key ${(index * 7) % 40}`);

const SAMPLES: Record<string, unknown[]> = {
  null: [null],
  "a boolean": [true, false],
  "a small whole number": [0, 100, 5000, -1, 2 ** 31 - 1, -(2 ** 31)],
  "a number that is held as digits": [2 ** 31, 99.5, -0.25, 1e21, 1798761600000000000],
  "a string": ["", "a", "é😀", "long ".repeat(100)],
  "an array": [[], [1, "two", [null, 4.5]]],
  "an object": [{}, { a: 1, é: { b: [] } }, Object.fromEntries(KEYS.map((key, index) => [key, index]))],
};

/** These have an answer for null. Any other builtin must fault on it. */
const TAKES_NULL = /is_valid$|^(json\.marshal|to_number|walk)$/;
/** The checks take some milliseconds. Under a wrong layout they might never end. */
const LIMIT = { ...DEFAULT_LIMIT, ms: 1000 };

function* checksOf({ abi, arena, host: { heap } }: Runtime): Generator<[claim: string, holds: () => boolean]> {
  const parse = (text: string): number => parseInto(abi, () => arena.bytes, Buffer.from(text));
  const printed = (value: number): unknown => {
    const address = abi.opa_json_dump(value);
    return JSON.parse(textAt(arena.bytes, address));
  };
  const data = new DataDocument(arena);
  for (const [type, samples] of Object.entries(SAMPLES)) {
    for (const sample of samples) {
      const json = JSON.stringify(sample);
      const isSample = (value: number): boolean =>
        isDeepStrictEqual(printed(value), sample) && abi.opa_value_compare(value, parse(json)) === 0;
      yield [
        `it reads ${type} as the host stores it`,
        () => {
          data.set(["sample"], sample);
          abi.opa_heap_ptr_set(arena.top);
          const stored = abi.opa_value_get(data.address, parse('"sample"'));
          return isSample(stored) && equal(heap.read(stored), parseJson(bytesOf(json)));
        },
      ];
      yield [`it reads ${type} as a builtin returns it`, () => isSample(heap.write(parseJson(bytesOf(json))))];
      yield [`a builtin reads ${type} as it is given`, () => equal(heap.read(parse(json)), parseJson(bytesOf(json)))];
    }
  }
  yield [
    "it hashes a string as the host does",
    () => {
      data.set(["keys"], KEYS);
      abi.opa_heap_ptr_set(arena.top);
      const [stored, parsed] = [
        abi.opa_value_get(data.address, parse('"keys"')),
        parse(`{${KEYS.map((key) => `"${key}": 1`)}}`),
      ];
      return heap.itemsOf(stored).every((key) => abi.opa_value_get(parsed, key) !== 0);
    },
  ];
  const setOf = (keys: string[]): number => parse(`{${keys.map((key) => JSON.stringify(key))}}`);
  yield ["a builtin reads a set as it is given", () => equal(heap.read(setOf(KEYS)), new RegoSet(KEYS))];
  yield [
    "it reads a set as a builtin returns it",
    () => !abi.opa_value_compare(heap.write(new RegoSet(KEYS)), setOf(KEYS)),
  ];
  yield [
    "a set is visited in order",
    () =>
      KEYS.toSorted().every((key, at, all) => {
        const without = all.filter((other) => other !== key);
        return at === all.length - 1 || abi.opa_value_compare(setOf(KEYS), setOf(without)) < 0;
      }),
  ];
  yield ["equal numbers are one key", () => abi.opa_value_get(parse("{0.30, 7}"), parse("3e-1")) !== 0];
  yield ["1.0 is an index", () => printed(abi.opa_value_get(parse("[5, 6]"), parse("1.0"))) === 6];
  for (const [name, builtin] of [...REPLACED, ...MADE_STRICT]) {
    const call = (abi as unknown as Record<string, (...operands: number[]) => number>)[`builtin:${name}`];
    if (!call || TAKES_NULL.test(builtin)) continue;
    yield [
      `an error of ${builtin} is a fault`,
      () => {
        try {
          call(parse("null"), parse("null"), parse("null"));
          return false;
        } catch (error) {
          return messageOf(error).startsWith(`${builtin}: an operand`);
        }
      },
    ];
  }
}

/** The first of the host's assumptions that a policy's runtime does not meet, in words. */
export function brokenAssumption(policy: CompiledPolicy): string | undefined {
  const runtime = startRuntime({ ...policy, data: undefined });
  runtime.host.heap.start = runtime.arena.top;
  setBudget(LIMIT);
  try {
    for (const [claim, holds] of checksOf(runtime)) {
      try {
        if (!holds()) return claim;
      } catch {
        return claim;
      }
    }
    return undefined;
  } finally {
    setBudget();
  }
}
