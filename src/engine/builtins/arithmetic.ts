import { checkMemory, spend } from "../budget.js";
import * as float from "../values/float.js";
import { MAX_DIGITS, RegoNumber } from "../values/rego-number.js";
import { RegoSet, type Value } from "../values/value.js";
import { type Builtin, type Builtins, fail, items, number, set, whole, wrongType } from "./operands.js";

type Exact = (one: bigint, other: bigint) => bigint;
type Inexact = (one: float.Float, other: float.Float) => float.Float;

const MAX_BITS = 100_000;
const [TOO_BIG, TOO_SMALL] = [1n << BigInt(MAX_BITS), -1n << BigInt(MAX_BITS)];
const BYTES_PER_ITEM = 64;
const HALF = float.floatOf(new RegoNumber("0.5"));
/** OPA starts a product from a double, and so keeps it to a double's precision. */
const PRODUCT_BITS = 53;

const floatIn = (value: Value): float.Float => float.floatOf(number(value));
const negated = (value: float.Float): float.Float => ({ ...value, negative: !value.negative });

function bounded(value: bigint): bigint {
  spend(BigInt.asIntN(64, value) === value ? 1 : 256);
  return value < TOO_BIG && value > TOO_SMALL ? value : fail("a number is too big");
}

/** Exact if every number is whole, and otherwise in floats throughout. */
function fold(operands: Value[], exact: Exact, inexact: Inexact): RegoNumber {
  const wholes = operands.map((operand) => number(operand).whole);
  if (wholes.includes(undefined)) return float.numberOf(operands.map(floatIn).reduce((a, b) => inexact(a, b)));
  return RegoNumber.of((wholes as bigint[]).reduce((one, other) => bounded(exact(one, other))));
}

const sum = (operands: Value[]): RegoNumber => fold(operands, (a, b) => a + b, float.add);

function product(operands: Value[], bits?: number): RegoNumber {
  return fold(
    operands,
    (a, b) => a * b,
    (a, b) => float.multiply(a, b, bits),
  );
}

function minus(one: Value, other: Value): Value {
  if (!(one instanceof RegoSet))
    return fold(
      [one, other],
      (a, b) => a - b,
      (a, b) => float.add(a, negated(b)),
    );
  const removed = set(other);
  return new RegoSet(one.items.filter((item) => !removed.has(item)));
}

function divide(one: Value, other: Value): RegoNumber {
  const [above, below] = [floatIn(one), floatIn(other)];
  return below.mantissa === 0n ? fail("divide by zero") : float.numberOf(float.divide(above, below));
}

const rounding =
  (round: (value: float.Float) => bigint): Builtin =>
  (operand) =>
    float.numberOf(float.floatOfWhole(round(floatIn(operand))));

const bitwise =
  (operate: Exact): Builtin =>
  (one, other) =>
    RegoNumber.of(bounded(operate(whole(one), whole(other))));

function shift(value: bigint, by: bigint, direction: bigint): bigint {
  if (by < 0n) fail("a shift must not be negative");
  // Any further, and the result is the same or too big.
  return value << (direction * (by > 2 * MAX_BITS ? BigInt(2 * MAX_BITS) : by));
}

function range(from: bigint, to: bigint, step: bigint): Value[] {
  if (step <= 0n) fail("the step must be positive");
  const length = Number((from < to ? to - from : from - to) / step) + 1;
  const digits = Math.max(String(from).length, String(to).length);
  checkMemory(length * (BYTES_PER_ITEM + digits));
  return Array.from({ length }, (_, index) => {
    spend(digits);
    return RegoNumber.of(from + BigInt(from < to ? index : -index) * step);
  });
}

/** A number as OPA reads it from a string, which refuses an exponent that arithmetic could not bear. */
export function checkedNumber(text: string): RegoNumber {
  const read = new RegoNumber(text);
  if (/e/i.test(text) && Math.abs(float.magnitudeOf(read.decimal)) > MAX_DIGITS) fail("a number is too big");
  return read;
}

/** Go also reads 1_000 and 0x1.8p3. OPA's runtime can compare only decimals. */
function decimalForm(written: string): string {
  const isHex = /^[+-]?0x/i.test(written);
  const text = written.replace(isHex ? /(?<=[\da-fx])_(?=[\da-f])/gi : /(?<=\d)_(?=\d)/g, "");
  const [, sign, head, tail = "", power] =
    /^([+-]?)0x(?=\.?[\da-f])([\da-f]{0,300})(?:\.([\da-f]{0,300}))?p([+-]?\d{1,4})$/i.exec(text) ?? [];
  return power
    ? sign + float.plainText(float.exactDecimal(BigInt(`0x${head}${tail}`), Number(power) - 4 * tail.length))
    : text;
}

function toNumber(value: Value): RegoNumber {
  if (value === null || typeof value === "boolean") return RegoNumber.of(Number(value));
  if (value instanceof RegoNumber) return value;
  if (typeof value !== "string") return wrongType(value, "a scalar");
  const text = decimalForm(value);
  const isNumber = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(text) && Number.isFinite(Number(text));
  return isNumber ? checkedNumber(text) : fail("the text is not a number");
}

function formatInt(value: Value, base: Value): string {
  const [{ text }, radix] = [number(value), number(base).text];
  if (!["2", "8", "10", "16"].includes(radix)) fail("the base must be 2, 8, 10 or 16");
  return (/^[+-]?\d+$/.test(text) ? whole(value) : float.truncate(floatIn(value))).toString(Number(radix));
}

export const ARITHMETIC: Builtins = {
  plus: (one, other) => sum([one, other]),
  minus,
  mul: (one, other) => product([one, other]),
  div: divide,
  rem: bitwise((one, other) => (other === 0n ? fail("modulo by zero") : one % other)),
  sum: (list) => sum([RegoNumber.of(0), ...items(list)]),
  product: (list) => product([RegoNumber.of(1), ...items(list)], PRODUCT_BITS),
  abs: (value) => float.numberOf({ ...floatIn(value), negative: false }),
  round: rounding((value) => float.truncate(float.add(value, value.negative ? negated(HALF) : HALF))),
  ceil: rounding((value) => float.truncate(value) + (value.negative || float.isWhole(value) ? 0n : 1n)),
  floor: rounding((value) => float.truncate(value) - (!value.negative || float.isWhole(value) ? 0n : 1n)),
  "bits.or": bitwise((one, other) => one | other),
  "bits.and": bitwise((one, other) => one & other),
  "bits.xor": bitwise((one, other) => one ^ other),
  "bits.negate": (value) => RegoNumber.of(~whole(value)),
  "bits.lsh": bitwise((value, by) => shift(value, by, 1n)),
  "bits.rsh": bitwise((value, by) => shift(value, by, -1n)),
  "numbers.range": (from, to) => range(whole(from), whole(to), 1n),
  "numbers.range_step": (from, to, step) => range(whole(from), whole(to), whole(step)),
  to_number: toNumber,
  format_int: formatInt,
};
