// OPA stops a rule whose value is one constant at its first success. As compiled, the rule's loops would go on, and an
// error in a later item, which OPA never reaches, would be a fault.
import { unsigned } from "./binary.js";
import { type Instruction, instructionsOf, OPCODE, rewrite } from "./code.js";
import type { EditableModule } from "./editable-module.js";
import type { Code } from "./instructions.js";

/** The value that is given to a variable that may have only one, if that is what ends at `place`. */
function assignedOnceAt(code: Instruction[], place: number, conflict: number | undefined): Instruction | undefined {
  const [call, trap, end, value, set] = code.slice(Math.max(0, place - 4), place + 1);
  const followsCheck = call?.opcode === OPCODE.call && call.operand === conflict && trap?.opcode === OPCODE.unreachable;
  return followsCheck && end?.opcode === OPCODE.end && set?.opcode === OPCODE.setLocal ? value : undefined;
}

export function exitEarly(module: EditableModule): void {
  const [conflict, startWith] = [module.named.get("opa_runtime_error"), module.named.get("opa_memoize_push")];
  for (const rule of module.rules) {
    const code = instructionsOf(module, rule);
    // The first local is the rule's result. It takes the default, or the value of each body once that has ended.
    const result = module.parameterCount(rule);
    const [open, values, after] = [[] as number[], new Set<number>(), new Map<number, Code>()];
    let isWithin = false;
    for (const [place, { opcode, operand }] of code.entries()) {
      if (opcode >= OPCODE.block && opcode <= OPCODE.if) open.push(opcode);
      else if (opcode === OPCODE.end) open.pop();
      const outermostLoop = open.indexOf(OPCODE.loop);
      // A `with` that began inside the loop must be left by its own end.
      isWithin = outermostLoop >= 0 && (isWithin || (opcode === OPCODE.call && operand === startWith));
      const value = opcode === OPCODE.setLocal && operand !== result && assignedOnceAt(code, place, conflict);
      if (!value) continue;
      values.add(value.opcode === OPCODE.constant ? value.operand : -1);
      if (outermostLoop > 0 && !isWithin) after.set(place, [OPCODE.branch, ...unsigned(open.length - outermostLoop)]);
    }
    if (values.size === 1 && !values.has(-1)) rewrite(module, rule, { after });
  }
}
