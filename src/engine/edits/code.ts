// Steps through a function's instructions, to put code in place of some of them.
import { Reader, unsigned } from "./binary.js";
import type { EditableModule } from "./editable-module.js";
import { type Code, I32, local, type Variable } from "./instructions.js";

const [LOOP, CALL] = [0x03, 0x10];

export interface Rewriter {
  /** Runs before the function's own code. */
  atStart?: Code;
  /** Runs before each round of each loop. */
  atLoop?: Code;
  /** What takes the place of a call, if anything. Its operands are on the stack. */
  atCall?(callee: number, newLocal: () => Variable): Code | undefined;
}

/** How many numbers follow an opcode, where that is fixed. */
function immediatesOf(opcode: number): number {
  if (opcode === 0x11 || (opcode >= 0x28 && opcode <= 0x3e)) return 2;
  if ((opcode >= 0x02 && opcode <= 0x04) || opcode === 0x0c || opcode === 0x0d) return 1;
  if ((opcode >= 0x20 && opcode <= 0x26) || (opcode >= 0x3f && opcode <= 0x42)) return 1;
  if (opcode <= 0x01 || [0x05, 0x0b, 0x0f, 0x1a, 0x1b].includes(opcode) || (opcode >= 0x45 && opcode <= 0xc4)) return 0;
  return -1;
}

const IMMEDIATES = Int8Array.from({ length: 256 }, (_, opcode) => immediatesOf(opcode));
/** The same for the opcodes after the prefix 0xfc: conversions, and then work on whole ranges of memory. */
const PREFIXED_IMMEDIATES = [0, 0, 0, 0, 0, 0, 0, 0, 2, 1, 2, 1];

function skipImmediates(reader: Reader, opcode: number): void {
  let numbers = IMMEDIATES[opcode] as number;
  if (opcode === 0x0e) numbers = reader.unsigned() + 1;
  else if (opcode === 0xfc) numbers = PREFIXED_IMMEDIATES[reader.unsigned()] ?? -1;
  else if (opcode === 0x43 || opcode === 0x44) return void reader.take(opcode === 0x43 ? 4 : 8);
  if (numbers < 0) throw new Error(`its code has the unknown instruction 0x${opcode.toString(16)}`);
  while (numbers > 0) if (reader.byte() < 0x80) numbers--;
}

export function rewrite(module: EditableModule, index: number, { atStart, atLoop, atCall }: Rewriter): void {
  const body = module.bodyOf(index);
  const reader = new Reader(body);
  const declared = reader.list(() => [reader.unsigned(), reader.byte()] as const);
  const firstNew = declared.reduce((sum, [count]) => sum + count, module.parameterCount(index));
  let [added, copied] = [0, reader.position];
  const newLocal = (): Variable => local(firstNew + added++);
  const parts: Uint8Array[] = atStart ? [Uint8Array.from(atStart)] : [];
  while (!reader.done) {
    const start = reader.position;
    const opcode = reader.byte();
    let code: Code | undefined;
    if (opcode === CALL) {
      const callee = reader.unsigned();
      code = atCall?.(callee, newLocal);
    } else skipImmediates(reader, opcode);
    if (opcode === LOOP) code = atLoop;
    if (!code) continue;
    parts.push(body.subarray(copied, opcode === LOOP ? reader.position : start), Uint8Array.from(code));
    copied = reader.position;
  }
  if (parts.length === 0) return;
  const groups = [...declared, [added, I32] as const].flatMap(([count, type]) => [...unsigned(count), type]);
  const head = Uint8Array.from([...unsigned(declared.length + 1), ...groups]);
  module.replace(index, Buffer.concat([head, ...parts, body.subarray(copied)]));
}
