import { instructionsOf, OPCODE, rewrite } from "./code.js";
import type { EditableModule } from "./editable-module.js";
import { type Code, memoryPages } from "./instructions.js";

/**
 * At its start the runtime learns the memory's size by growing it by nothing. V8 takes that for a new memory of the whole
 * size, and a large one brings on a full collection.
 */
export function startQuietly(module: EditableModule): void {
  const index = module.require("opa_malloc_init");
  const [code, instead] = [instructionsOf(module, index), new Map<number, Code>()];
  for (const [place, { opcode, operand }] of code.entries()) {
    const growsByNothing = opcode === OPCODE.constant && operand === 0 && code[place + 1]?.opcode === OPCODE.growMemory;
    if (growsByNothing) instead.set(place, []).set(place + 1, memoryPages());
  }
  rewrite(module, index, { instead });
}
