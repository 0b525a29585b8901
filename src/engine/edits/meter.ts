import { Pacer } from "../../pacer.js";
import { rewrite } from "./code.js";
import type { EditableModule } from "./editable-module.js";
import type { CallHost } from "./host-calls.js";
import { add, body, call, drop, isZero, when } from "./instructions.js";
import { serviceNumber } from "./runtime-functions.js";

/** Some tenths of a millisecond. */
const STEPS_BETWEEN_CHECKS = 50_000;
const UNTIL_CONNECTED = 2 ** 31 - 1;

/**
 * Makes the module ask the host now and then whether it may go on. Each round of a loop is a step, in the runtime as
 * in the policy, and so is each call of a rule: functions that call each other twice need no loop to run for ever.
 */
export async function meter(module: EditableModule, callHost: CallHost): Promise<void> {
  const [rules, all] = [new Set(module.rules), module.all];
  const left = module.addGlobal(UNTIL_CONNECTED);
  const check = module.addFunction(0, body(0, left.set(STEPS_BETWEEN_CHECKS), callHost(serviceNumber("limit"))));
  module.export("checkLimit", "function", check);
  const step = [...left.set(add(left, -1)), ...when(isZero(left), drop(call(check)))];
  const pacer = new Pacer();
  for (const index of all) {
    rewrite(module, index, { atLoop: step, atStart: rules.has(index) ? step : undefined });
    if (pacer.due()) await pacer.pause();
  }
}
