// Steps through a function's instructions, to put code in place of some of them.
import { Reader, unsigned } from "./binary.js";
import type { EditableModule } from "./editable-module.js";
import { type Code, I32, local, type Variable } from "./instructions.js";

export const OPCODE = {
  unreachable: 0x00,
  block: 0x02,
  loop: 0x03,
  if: 0x04,
  end: 0x0b,
  branch: 0x0c,
  branchIf: 0x0d,
  call: 0x10,
  getLocal: 0x20,
  setLocal: 0x21,
  teeLocal: 0x22,
  growMemory: 0x40,
  constant: 0x41,
  longConstant: 0x42,
} as const;

export interface Instruction {
  opcode: number;
  /** The first number after the opcode, if there is one, read as unsigned. */
  operand: number;
}

export interface Rewriter {
  /** Runs before the function's own code. */
  atStart?: Code;
  /** Runs before each round of each loop. */
  atLoop?: Code;
  /** What takes the place of a call, if anything. Its operands are on the stack. */
  atCall?(callee: number, newLocal: () => Variable, place: number): Code | undefined;
  /** What takes the place of some instructions, by their places in `instructionsOf`. */
  instead?: Map<number, Code>;
  /** Code to run after some instructions, by those places too. */
  after?: Map<number, Code>;
}

/** How many numbers follow an opcode, where that is fixed. */
function immediatesOf(opcode: number): number {
  if (opcode === 0x11 || (opcode >= 0x28 && opcode <= 0x3e)) return 2;
  if ((opcode >= 0x02 && opcode <= 0x04) || [0x0c, 0x0d, 0x10].includes(opcode)) return 1;
  if ((opcode >= 0x20 && opcode <= 0x26) || (opcode >= 0x3f && opcode <= 0x42)) return 1;
  if (opcode <= 0x01 || [0x05, 0x0b, 0x0f, 0x1a, 0x1b].includes(opcode) || (opcode >= 0x45 && opcode <= 0xc4)) return 0;
  return -1;
}

const IMMEDIATES = Int8Array.from({ length: 256 }, (_, opcode) => immediatesOf(opcode));
/** The same for the opcodes after the prefix 0xfc: conversions, and then work on whole ranges of memory. */
const PREFIXED_IMMEDIATES = [0, 0, 0, 0, 0, 0, 0, 0, 2, 1, 2, 1];

/** Reads past what follows an opcode, and returns the first number of that. */
function readImmediates(reader: Reader, opcode: number): number {
  let numbers = IMMEDIATES[opcode] as number;
  if (opcode === 0x0e) numbers = reader.unsigned() + 1;
  else if (opcode === 0xfc) numbers = PREFIXED_IMMEDIATES[reader.unsigned()] ?? -1;
  else if (opcode === 0x43 || opcode === 0x44) return reader.take(opcode === 0x43 ? 4 : 8).length;
  if (numbers < 0) throw new Error(`its code has the unknown instruction 0x${opcode.toString(16)}`);
  // That of a 64-bit constant may be too long to read.
  const first = numbers > 0 && opcode !== OPCODE.longConstant && numbers-- ? reader.unsigned() : 0;
  while (numbers > 0) if (reader.byte() < 0x80) numbers--;
  return first;
}

const readLocals = (reader: Reader): (readonly [count: number, type: number])[] =>
  reader.list(() => [reader.unsigned(), reader.byte()] as const);

export function instructionsOf(module: EditableModule, index: number): Instruction[] {
  const [reader, code] = [new Reader(module.bodyOf(index)), [] as Instruction[]];
  readLocals(reader);
  while (!reader.done) {
    const opcode = reader.byte();
    code.push({ opcode, operand: readImmediates(reader, opcode) });
  }
  return code;
}

export function rewrite(module: EditableModule, index: number, rewriter: Rewriter): void {
  const { atStart, atLoop, atCall, instead: replaced, after } = rewriter;
  const body = module.bodyOf(index);
  const reader = new Reader(body);
  const declared = readLocals(reader);
  const firstNew = declared.reduce((sum, [count]) => sum + count, module.parameterCount(index));
  let [added, copied] = [0, reader.position];
  const newLocal = (): Variable => local(firstNew + added++);
  const parts: Uint8Array[] = atStart ? [Uint8Array.from(atStart)] : [];
  for (let place = 0; !reader.done; place++) {
    const start = reader.position;
    const opcode = reader.byte();
    const operand = readImmediates(reader, opcode);
    const instead = replaced?.get(place) ?? (opcode === OPCODE.call ? atCall?.(operand, newLocal, place) : undefined);
    const code = instead ?? (opcode === OPCODE.loop ? atLoop : after?.get(place));
    if (!code) continue;
    parts.push(body.subarray(copied, instead ? start : reader.position), Uint8Array.from(code));
    copied = reader.position;
  }
  if (parts.length === 0) return;
  const groups = [...declared, [added, I32] as const].flatMap(([count, type]) => [...unsigned(count), type]);
  const head = Uint8Array.from([...unsigned(declared.length + 1), ...groups]);
  module.replace(index, Buffer.concat([head, ...parts, body.subarray(copied)]));
}
