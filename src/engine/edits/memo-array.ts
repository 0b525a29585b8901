import type { EditableModule } from "./editable-module.js";
import * as op from "./instructions.js";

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
 * Puts an array in place of the hash table in which OPA remembers the values of rules during one
 * evaluation. That table takes a seventh of a decision's time, and taxes each rule that is named for the reader's sake.
 */
export function useMemoArray(module: EditableModule): void {
  const { rules, named } = module;
  // All of them or none: the two kinds of frame cannot be mixed. Only a policy that has `with` pushes and pops.
  const isUsual = [...named.keys()].every((name) => !/^opa_memoize_(?!(init|get|insert|push|pop|alloc)$)/.test(name));
  for (const name of ["init", "get", "insert", ...(isUsual ? [] : ["push", "pop"])])
    module.require(`opa_memoize_${name}`);
  const bodies = memoFunctions(
    module.addGlobal(),
    module.require("opa_malloc"),
    Math.min(...rules),
    Math.max(...rules),
  );
  for (const [name, body] of Object.entries(bodies)) {
    const index = named.get(name);
    if (index !== undefined) module.replace(index, body);
  }
}
