import { editSections, list, Reader, SECTION, sectionOf, sized, unsigned } from "./binary.js";
import { constant, functionNames, I32, importedFunctions, OP } from "./code.js";

const MUTABLE = 1;
const WORD = 4;
const NO_LOCALS = [0];
const ONE_LOCAL = [1, 1, I32];
const LOAD = [OP.load, 2, 0];
const STORE = [OP.store, 2, 0];
const FILL = [0xfc, 0x0b, 0];
const COMPILED_RULE = /^g\d+\./;

/**
 * The code of OPA's five memo functions, by name. A frame is the address of the frame before, and then a word for each
 * function from `first` to `last`: the value of that rule, or 0. The global `frame` points to the current one.
 */
function memoFunctions(frame: number, malloc: number, first: number, last: number): Record<string, number[]> {
  const getFrame = [OP.globalGet, ...unsigned(frame)];
  const setFrame = [OP.globalSet, ...unsigned(frame)];
  const frameSize = constant((last - first + 2) * WORD);
  const slotOfRule = [OP.localGet, 0, ...constant(first - 1), OP.sub, ...constant(WORD), OP.mul, ...getFrame, OP.add];
  const newFrame = [
    ...ONE_LOCAL,
    ...[...frameSize, OP.call, ...unsigned(malloc), OP.localTee, 0, ...constant(0), ...frameSize, ...FILL],
    ...[OP.localGet, 0, ...getFrame, ...STORE],
    ...[OP.localGet, 0, ...setFrame],
  ];
  return {
    opa_memoize_init: newFrame,
    opa_memoize_push: newFrame,
    opa_memoize_pop: [...NO_LOCALS, ...getFrame, ...LOAD, ...setFrame],
    opa_memoize_get: [...NO_LOCALS, ...slotOfRule, ...LOAD],
    opa_memoize_insert: [...NO_LOCALS, ...slotOfRule, OP.localGet, 1, ...STORE],
  };
}

/**
 * The module with an array in place of the hash table in which OPA remembers the values of rules during one
 * evaluation. That table takes a seventh of a decision's time, and taxes each rule that is named for the reader's sake.
 */
export function withMemoArray(wasm: Uint8Array): Uint8Array {
  return editSections(wasm, (sections) => {
    const names = functionNames(sections);
    const rules = [...names].filter(([name]) => COMPILED_RULE.test(name)).map(([, index]) => index);
    const malloc = names.get("opa_malloc");
    if (rules.length === 0 || malloc === undefined || !names.has("opa_memoize_init")) return;

    const globals = sectionOf(sections, SECTION.global);
    const reader = new Reader(globals.body);
    const frame = reader.unsigned();
    const declaration = Buffer.of(I32, MUTABLE, ...constant(0), OP.end);
    globals.body = Buffer.concat([Buffer.from(unsigned(frame + 1)), reader.take(), declaration]);

    const code = sectionOf(sections, SECTION.code);
    const bodies = new Reader(code.body).list((body) => body.sized());
    const imported = importedFunctions(sections).length;
    for (const [name, body] of Object.entries(memoFunctions(frame, malloc, Math.min(...rules), Math.max(...rules)))) {
      // The compiler leaves out those that a policy never calls.
      const index = names.get(name);
      if (index !== undefined) bodies[index - imported] = Buffer.of(...body, OP.end);
    }
    code.body = list(bodies.map(sized));
  });
}
