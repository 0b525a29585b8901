// OPA reads a reference into `data` as a path in its store, whose steps are text. So `data.limits[2]` finds the key "2",
// and `data.list["0"]` the first item. That holds only while the reference is written out: not through a variable.
import { TYPE } from "../wasm/structs.js";
import { instructionsOf, OPCODE, rewrite } from "./code.js";
import type { EditableModule } from "./editable-module.js";
import { type CallHost, isOfType } from "./host-calls.js";
import * as op from "./instructions.js";
import { serviceNumber } from "./runtime-functions.js";

/** Every rule takes `input` and then `data`. */
const DATA_LOCAL = 1;
/** The function that takes a step along such a path. For a string in an object it is `opa_value_get`. */
export const PATH_STEP = "stored_path_step";

export function readStoredPaths(module: EditableModule, callHost: CallHost): void {
  const get = module.require("opa_value_get");
  const [collection, key, found] = [op.local(0), op.local(1), op.local(2)];
  const mayConvert = op.or(isOfType(key, TYPE.number), isOfType(collection, TYPE.array));
  const step = module.addFunction(
    2,
    op.body(
      1,
      found.set(op.call(get, collection, key)),
      op.when(op.and(op.isZero(found), mayConvert), found.set(callHost(serviceNumber("path"), collection, key))),
      found,
    ),
  );
  module.named.set(PATH_STEP, step);
  for (const rule of module.rules) {
    const code = instructionsOf(module, rule);
    const [onPath, steps] = [new Set([DATA_LOCAL]), new Set<number>()];
    for (const [place, { opcode, operand }] of code.entries()) {
      const [source, target] = [code[place - 2], code[place + 1]];
      if (opcode !== OPCODE.call || operand !== get || source?.opcode !== OPCODE.getLocal) continue;
      if (!onPath.has(source.operand)) continue;
      steps.add(place);
      if (target?.opcode === OPCODE.setLocal || target?.opcode === OPCODE.teeLocal) onPath.add(target.operand);
    }
    rewrite(module, rule, { atCall: (_callee, _newLocal, place) => (steps.has(place) ? op.call(step) : undefined) });
  }
}
