// WASM instructions as nested calls, so that the few functions written here can be read. Every value is an i32.
import { unsigned } from "./binary.js";

export type Code = number[];

const NO_RESULT = 0x40;
const ELSE = 0x05;
export const END = 0x0b;
export const I32 = 0x7f;

export function constant(value: number): Code {
  const signed = (rest: number): number[] =>
    rest >= -64 && rest < 64 ? [rest & 0x7f] : [(rest & 0x7f) | 0x80, ...signed(rest >> 7)];
  return [0x41, ...signed(value | 0)];
}

/** Several times quicker than `flat`, which every process would pay for at its start. */
const joined = (parts: Code[]): Code => ([] as Code).concat(...parts);

export type Operand = Code | number;
const push = (operand: Operand): Code => (typeof operand === "number" ? constant(operand) : operand);
const operator =
  (...opcode: number[]) =>
  (...operands: Operand[]): Code =>
    joined(operands.map(push)).concat(opcode);

export const [isZero, equal, differ, below] = [operator(0x45), operator(0x46), operator(0x47), operator(0x49)];
export const [add, subtract, multiply] = [operator(0x6a), operator(0x6b), operator(0x6c)];
export const [and, or, xor] = [operator(0x71), operator(0x72), operator(0x73)];
export const shiftRight = operator(0x76);
export const isLess = operator(0x48);
/** Takes two values and a condition, and gives the first value if the condition holds. */
export const select = operator(0x1b);
/** Takes a 64-bit value, as only OPA's code makes them. */
export const lowWord = operator(0xa7);
export const drop = operator(0x1a);
export const returning = operator(0x0f);
export const unreachable = operator(0x00);
export const memoryPages = operator(0x3f, 0);
/** Takes an address, a byte and a length. */
export const fill = operator(0xfc, 0x0b, 0);

export const wordAt = (address: Code, word = 0): Code => address.concat(0x28, 0, unsigned(4 * word));
export const byteAt = (address: Code): Code => address.concat(0x2d, 0, 0);
export const storeWord = operator(0x36, 0, 0);
export const call = (index: number, ...operands: Operand[]): Code => operator(0x10, ...unsigned(index))(...operands);
/** Calls the first function of a table. */
export const callThrough = (table: number, type: number, ...operands: Operand[]): Code =>
  operator(0x11, ...unsigned(type), ...unsigned(table))(...operands, 0);

export const signature = (parameters: number): Code => [0x60, parameters, ...Array(parameters).fill(I32), 1, I32];

/** Reading it is the code itself. */
export type Variable = Code & { set(value: Operand): Code };
const variable = (read: number, write: number, index: number): Variable =>
  Object.assign([read, ...unsigned(index)], { set: operator(write, ...unsigned(index)) });
/** A function's parameters are its first locals. */
export const local = (index: number): Variable => variable(0x20, 0x21, index);
export const locals = (count: number): Variable[] => Array.from({ length: count }, (_, index) => local(index));
export const global = (index: number): Variable => variable(0x23, 0x24, index);

export const when = (condition: Code, ...steps: Code[]): Code => condition.concat(0x04, NO_RESULT, ...steps, END);

/** One of two values. Unlike `select`, it works out only the one that it gives. */
export function choose(condition: Code, ifSo: Operand, ifNot: Operand): Code {
  return condition.concat(0x04, I32, push(ifSo), ELSE, push(ifNot), END);
}

export function repeatWhile(condition: Code, ...steps: Code[]): Code {
  const backToStart = [0x0c, 1];
  return [0x03, NO_RESULT, ...when(condition, ...steps, backToStart), END];
}

/** A function's body, with `locals` more than its parameters. The last step gives its result. */
export function body(locals: number, ...steps: Code[]): Uint8Array {
  return Uint8Array.from([1, locals, I32].concat(...steps, END));
}
