// The compiled rules call the runtime twice for each item of an array, and ten times to take a pair apart. This puts the
// few instructions that an array needs in place of those calls. Any other value still goes to the runtime.
import { Pacer } from "../../pacer.js";
import { ARRAY, NUMBER, TYPE } from "../wasm/structs.js";
import { type Instruction, instructionsOf, OPCODE, rewrite } from "./code.js";
import type { EditableModule } from "./editable-module.js";
import { isOfType } from "./host-calls.js";
import * as op from "./instructions.js";

const ITEM = { index: 0, value: 1, bytes: 8 } as const;

const isArray = (value: op.Code): op.Code => op.and(op.differ(value, 0), isOfType(value, TYPE.array));
const lengthOf = (array: op.Code): op.Code => op.wordAt(array, ARRAY.length);
const indexIn = (number: op.Code): op.Code => op.wordAt(number, NUMBER.low);
const itemAt = (array: op.Code, index: op.Code): op.Code =>
  op.add(op.wordAt(array, ARRAY.items), op.multiply(index, ITEM.bytes));

/** Whether a value is a number that is held as an integer, and the array has an item there. */
function isIndexOf(array: op.Code, value: op.Code): op.Code {
  const isInteger = op.and(isOfType(value, TYPE.number), op.equal(op.byteAt(op.add(value, 1)), NUMBER.asInteger));
  const isWithin = op.and(op.isZero(op.wordAt(value, NUMBER.high)), op.below(indexIn(value), lengthOf(array)));
  return op.choose(op.and(op.differ(value, 0), isInteger), isWithin, 0);
}

/** What a function of the runtime gives for an array. `usual` is the call itself. */
type ArrayCase = (array: op.Code, key: op.Variable, usual: op.Code) => op.Code;

const ARRAY_CASES: Record<string, ArrayCase> = {
  opa_value_type: () => op.constant(TYPE.array),
  opa_value_length: lengthOf,
  opa_value_get: (array, key, usual) =>
    op.choose(isIndexOf(array, key), op.wordAt(itemAt(array, indexIn(key)), ITEM.value), usual),
  opa_value_iter: (array, previous, usual) => {
    const keyAt = (index: op.Code): op.Code =>
      op.choose(op.below(index, lengthOf(array)), op.wordAt(itemAt(array, index), ITEM.index), 0);
    const next = op.choose(isIndexOf(array, previous), keyAt(op.add(indexIn(previous), 1)), usual);
    return op.choose(previous, next, keyAt(op.constant(0)));
  },
};

/**
 * To match a pattern such as `[a, b]`, the code makes numbers of the two lengths, compares them, and branches if they
 * differ. Where nothing else reads those numbers, this gives the code for each of the three calls that makes none.
 */
function lengthChecks(module: EditableModule, code: Instruction[]): Map<number, op.Code> {
  const isCall = (instruction: Instruction | undefined, name: string): boolean =>
    instruction?.opcode === OPCODE.call && instruction.operand === module.named.get(name);
  const reads = new Map<number, number>();
  for (const { opcode, operand } of code)
    if (opcode === OPCODE.getLocal) reads.set(operand, 1 + (reads.get(operand) ?? 0));
  const isPassed = (set: Instruction | undefined, get: Instruction | undefined): boolean =>
    set?.opcode === OPCODE.setLocal &&
    get?.opcode === OPCODE.getLocal &&
    set.operand === get.operand &&
    reads.get(get.operand) === 1;
  const instead = new Map<number, op.Code>();
  for (const [place, instruction] of code.entries()) {
    if (!isCall(instruction, "opa_number_size") || !isCall(code[place - 1], "opa_value_length")) continue;
    const [setActual, wanted, box, setWanted, getActual, getWanted, compare, branch] = code.slice(place + 1, place + 9);
    const isCheck =
      wanted?.opcode === OPCODE.longConstant &&
      isCall(box, "opa_number_int") &&
      isPassed(setActual, getActual) &&
      isPassed(setWanted, getWanted) &&
      isCall(compare, "opa_value_compare") &&
      branch?.opcode === OPCODE.branchIf;
    if (isCheck)
      instead
        .set(place, [])
        .set(place + 3, op.lowWord())
        .set(place + 7, op.differ());
  }
  return instead;
}

export async function useQuickArrays(module: EditableModule): Promise<void> {
  const cases = new Map(Object.entries(ARRAY_CASES).map(([name, arrayCase]) => [module.named.get(name), arrayCase]));
  const pacer = new Pacer();
  for (const rule of module.rules) {
    const instead = lengthChecks(module, instructionsOf(module, rule));
    let scratch: [op.Variable, op.Variable] | undefined;
    const atCall = (callee: number, newLocal: () => op.Variable): op.Code | undefined => {
      const arrayCase = cases.get(callee);
      if (!arrayCase) return undefined;
      scratch ??= [newLocal(), newLocal()];
      const [[value, key], operands] = [scratch, scratch.slice(0, module.parameterCount(callee))];
      const takeOperands = operands.toReversed().flatMap((operand) => operand.set([]));
      const usual = op.call(callee, ...operands);
      return [...takeOperands, ...op.choose(isArray(value), arrayCase(value, key, usual), usual)];
    };
    rewrite(module, rule, { atCall, instead });
    if (pacer.due(true)) await pacer.pause();
  }
}
