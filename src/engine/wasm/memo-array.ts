import { Reader, SECTION, type Section, sectionOf, unsigned } from "./binary.js";
import { editFunctions } from "./functions.js";
import * as op from "./instructions.js";

const COMPILED_RULE = /^g\d+\./;

function addGlobal(sections: Section[]): op.Variable {
  const globals = sectionOf(sections, SECTION.global);
  const reader = new Reader(globals.body);
  const count = reader.unsigned();
  const [mutable, end] = [1, 0x0b];
  const declaration = Buffer.of(op.I32, mutable, ...op.constant(0), end);
  globals.body = Buffer.concat([Buffer.from(unsigned(count + 1)), reader.take(), declaration]);
  return op.global(count);
}

/**
 * OPA's five memo functions, by name. A frame is the address of the frame before, and then a word for each function
 * from `first` to `last`: the value of that rule, or 0. `frame` points to the current one; `with` starts another.
 */
function memoFunctions(frame: op.Variable, malloc: number, first: number, last: number): Record<string, Uint8Array> {
  const frameBytes = 4 * (last - first + 2);
  const [rule, value, fresh] = [op.local(0), op.local(1), op.local(0)];
  const slot = op.add(frame, op.multiply(op.subtract(rule, first - 1), 4));
  // A tool that renumbered the functions would have rules write outside the frame.
  const trapIfUnknown = op.when(op.below(last - first, op.subtract(rule, first)), op.unreachable());
  const newFrame = op.body(
    1,
    fresh.set(op.call(malloc, frameBytes)),
    op.fill(fresh, 0, frameBytes),
    op.storeWord(fresh, frame),
    frame.set(fresh),
  );
  return {
    opa_memoize_init: newFrame,
    opa_memoize_push: newFrame,
    opa_memoize_pop: op.body(0, frame.set(op.wordAt(frame))),
    opa_memoize_get: op.body(0, trapIfUnknown, op.wordAt(slot)),
    opa_memoize_insert: op.body(0, trapIfUnknown, op.storeWord(slot, value)),
  };
}

/**
 * The module with an array in place of the hash table in which OPA remembers the values of rules during one
 * evaluation. That table takes a seventh of a decision's time, and taxes each rule that is named for the reader's sake.
 */
export function withMemoArray(wasm: Uint8Array): Uint8Array {
  return editFunctions(wasm, ({ named, replace }, sections) => {
    const rules = [...named].filter(([name]) => COMPILED_RULE.test(name)).map(([, index]) => index);
    const malloc = named.get("opa_malloc");
    if (rules.length === 0 || malloc === undefined || !named.has("opa_memoize_init")) return;
    const bodies = memoFunctions(addGlobal(sections), malloc, Math.min(...rules), Math.max(...rules));
    for (const [name, body] of Object.entries(bodies)) {
      const index = named.get(name);
      if (index !== undefined) replace(index, body);
    }
  });
}
