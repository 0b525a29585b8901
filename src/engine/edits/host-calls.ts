// Gives a module a way of its own to call the host. The SDK's passes JSON, which loses sets, long numbers and bytes
// that are not UTF-8, and it prefers its own builtins, which differ from OPA's.
import { ARRAY, TYPE } from "../wasm/structs.js";
import { SECTION } from "./binary.js";
import { rewrite } from "./code.js";
import type { EditableModule } from "./editable-module.js";
import * as op from "./instructions.js";
import { isKept, MADE_STRICT, REPLACED, serviceNumber } from "./runtime-functions.js";

export const HOST_OPERANDS = 4;
const FUNCTION_REFERENCE = 0x70;
/** Up to this length, an array is searched without asking the host. */
const SHORT_ARRAY = 16;

/** The code that asks the host for a service, with up to four operands, and leaves its answer. */
export type CallHost = (service: op.Operand, ...operands: op.Code[]) => op.Code;

/** The host puts its function in a table, since the SDK decides what a module may import. */
export function connectHost(module: EditableModule): CallHost {
  const [hasNoMaximum, size] = [0, 1];
  const table = module.append(SECTION.table, [FUNCTION_REFERENCE, hasNoMaximum, size]);
  const type = module.addType(1 + HOST_OPERANDS);
  module.export("hostTable", "table", table);
  return (service, ...operands) =>
    op.callThrough(table, type, service, ...operands, ...Array(HOST_OPERANDS - operands.length).fill(0));
}

export const isOfType = (value: op.Code, type: number): op.Code => op.equal(op.byteAt(value), type);
export const isObjectOrSet = (value: op.Code): op.Code =>
  op.or(isOfType(value, TYPE.object), isOfType(value, TYPE.set));

/** Turns the calls of `opa_builtin0` to `opa_builtin4` to the host's table, and refuses a call of anything unknown. */
function redirectCalls(module: EditableModule, callHost: CallHost): void {
  const names = new Map([...module.imported.entries(), ...[...module.named].map(([name, at]) => [at, name] as const)]);
  const rules = new Set(module.rules);
  const dispatchers = new Map<string | undefined, op.Code>();
  for (let count = 0; count <= HOST_OPERANDS; count++) {
    const [id, , ...operands] = op.locals(2 + count);
    const dispatcher = module.addFunction(2 + count, op.body(0, callHost(id as op.Code, ...operands)));
    dispatchers.set(`opa_builtin${count}`, op.call(dispatcher));
  }
  const atCall = (callee: number): op.Code | undefined => {
    const name = names.get(callee) ?? `number ${callee}`;
    if (rules.has(callee) || isKept(name) || REPLACED.has(name) || MADE_STRICT.has(name)) return undefined;
    if (dispatchers.has(name)) return dispatchers.get(name);
    throw new Error(`it calls the function ${name} of OPA's runtime, which this partyscope does not know`);
  };
  for (const index of module.policyCode) rewrite(module, index, { atCall });
}

/** What is answered before a builtin's usual code runs. */
function preludeOf(name: string): op.Code {
  const [first, second] = [op.local(0), op.local(1)];
  // Before OPA 1.0, the runtime gives the default for an empty path.
  const isEmptyPath = op.and(isOfType(second, TYPE.array), op.isZero(op.wordAt(second, ARRAY.length)));
  return name === "object.get" ? op.when(op.and(isOfType(first, TYPE.object), isEmptyPath), op.returning(first)) : [];
}

/** `item in collection`. The runtime would go through every item, even of a set. */
function correctMember(module: EditableModule, index: number, callHost: CallHost): void {
  const [item, collection, answer] = [op.local(0), op.local(1), op.local(2)];
  const found = op.call(module.require("opa_value_get"), collection, item);
  const isLong = op.and(isOfType(collection, TYPE.array), op.below(SHORT_ARRAY, op.wordAt(collection, ARRAY.length)));
  module.wrap(index, (original) =>
    op.body(
      1,
      op.when(isOfType(collection, TYPE.set), op.returning(op.call(module.require("opa_boolean"), found))),
      op.when(isLong, answer.set(callHost(serviceNumber("member"), item, collection))),
      op.when(answer, op.returning(answer)),
      op.call(original, item, collection),
    ),
  );
}

/** Has the host answer the builtins that OPA's runtime gets wrong, and makes every error of a builtin a fault. */
export function supplyBuiltins(module: EditableModule, callHost: CallHost): void {
  redirectCalls(module, callHost);
  for (const [name, index] of module.named) {
    if (name === "builtin_member") correctMember(module, index, callHost);
    if (!REPLACED.has(name) && !MADE_STRICT.has(name)) continue;
    const operands = op.locals(module.parameterCount(index));
    const [first, answer] = [op.local(0), op.local(operands.length)];
    const askHost = callHost(serviceNumber(name), ...operands);
    const tryOriginal = (original: number): Uint8Array =>
      op.body(
        1,
        preludeOf(MADE_STRICT.get(name) ?? ""),
        answer.set(op.call(original, ...operands)),
        op.when(answer, op.returning(answer)),
        askHost,
      );
    // The runtime counts a collection without reading it.
    const countCollection = (original: number): Uint8Array =>
      op.body(
        0,
        op.when(op.or(isOfType(first, TYPE.array), isObjectOrSet(first)), op.returning(op.call(original, first))),
        askHost,
      );
    if (name === "opa_agg_count") module.wrap(index, countCollection);
    else if (MADE_STRICT.has(name)) module.wrap(index, tryOriginal);
    else module.replace(index, op.body(0, askHost));
    module.export(`builtin:${name}`, "function", index);
  }
}
