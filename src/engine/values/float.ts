// OPA computes with fractions in binary, to 64 bits, and prints the fewest digits that name the result.
import { spend } from "../budget.js";
import { type Decimal, MAX_DIGITS, RegoNumber, withoutFinalZeros } from "./rego-number.js";

const PRECISION = 64;

/** `mantissa` times two to the `exponent`. The mantissa is not negative, and zero has a sign. */
export interface Float {
  negative: boolean;
  mantissa: bigint;
  exponent: number;
  bits: number;
}

const bitLength = (value: bigint): number => (value === 0n ? 0 : value.toString(2).length);
const signed = ({ negative, mantissa }: Float): bigint => (negative ? -mantissa : mantissa);

/** The float nearest to a ratio times two to the `exponent`. A tie goes to the even one. */
function nearest(negative: boolean, above: bigint, below: bigint, exponent: number, bits = PRECISION): Float {
  if (above === 0n) return { negative, mantissa: 0n, exponent: 0, bits };
  if (Math.abs(exponent) > 4 * MAX_DIGITS) throw new Error("a number is too big");
  const shift = Math.max(0, bits + 2 - bitLength(above) + bitLength(below));
  spend(16 + shift);
  const scaled = above << BigInt(shift);
  const quotient = scaled / below;
  const excess = BigInt(bitLength(quotient) - bits);
  let mantissa = quotient >> excess;
  const [rest, half] = [quotient - (mantissa << excess), 1n << (excess - 1n)];
  if (rest > half || (rest === half && (scaled % below !== 0n || mantissa % 2n === 1n))) mantissa++;
  const carry = bitLength(mantissa) - bits;
  return { negative, mantissa: mantissa >> BigInt(carry), exponent: exponent - shift + Number(excess) + carry, bits };
}

export function floatOf(number: RegoNumber): Float {
  const { negative, digits, exponent } = number.boundedDecimal;
  const fives = 5n ** BigInt(Math.abs(exponent));
  return exponent < 0
    ? nearest(negative, BigInt(digits), fives, exponent)
    : nearest(negative, BigInt(digits) * fives, 1n, exponent);
}

/** Exact, whatever its size. */
export function floatOfWhole(whole: bigint): Float {
  const size = whole < 0n ? -whole : whole;
  return nearest(whole < 0n, size, 1n, 0, Math.max(PRECISION, bitLength(size)));
}

export function add(one: Float, other: Float): Float {
  const exponent = Math.min(one.exponent, other.exponent);
  const sum = (signed(one) << BigInt(one.exponent - exponent)) + (signed(other) << BigInt(other.exponent - exponent));
  return nearest(sum < 0n || (one.negative && other.negative), sum < 0n ? -sum : sum, 1n, exponent);
}

export function multiply(one: Float, other: Float, bits = PRECISION): Float {
  return nearest(
    one.negative !== other.negative,
    one.mantissa * other.mantissa,
    1n,
    one.exponent + other.exponent,
    bits,
  );
}

export function divide(one: Float, other: Float): Float {
  return nearest(one.negative !== other.negative, one.mantissa, other.mantissa, one.exponent - other.exponent);
}

/** Towards zero. */
export function truncate({ negative, mantissa, exponent }: Float): bigint {
  return (mantissa << BigInt(exponent)) * (negative ? -1n : 1n);
}

export function isWhole({ mantissa, exponent }: Float): boolean {
  return exponent >= 0 || BigInt.asUintN(-exponent, mantissa) === 0n;
}

/** Every digit of `mantissa` times two to the `exponent`. */
export function exactDecimal(mantissa: bigint, exponent: number): Decimal {
  spend(Math.abs(exponent));
  const all = String(exponent < 0 ? mantissa * 5n ** BigInt(-exponent) : mantissa << BigInt(exponent));
  const digits = withoutFinalZeros(all);
  return { negative: false, digits, exponent: digits === "" ? 0 : Math.min(0, exponent) + all.length - digits.length };
}

/** Keeps the first `count` digits. Without `up`, it rounds to the nearest, and a tie to the even digit. */
export function roundDecimal(decimal: Decimal, count: number, up?: boolean): Decimal {
  const { digits, exponent } = decimal;
  if (count >= digits.length) return decimal;
  const [kept, rest] = count < 0 ? [0n, "0"] : [BigInt(digits.slice(0, count)), digits.slice(count)];
  const all = String((up ?? (rest > "5" || (rest === "5" && kept % 2n === 1n))) ? kept + 1n : kept);
  const left = withoutFinalZeros(all);
  return { ...decimal, digits: left, exponent: left ? exponent + digits.length - count + all.length - left.length : 0 };
}

/** Cuts at the first digit that tells the float from the points half-way to its neighbours. */
function shortestDecimal({ mantissa, exponent }: Float): Decimal {
  const exact = exactDecimal(mantissa, exponent);
  if (mantissa === 0n) return exact;
  const [lower, upper] = [-1n, 1n].map((step) => exactDecimal(2n * mantissa + step, exponent - 1).digits) as [
    string,
    string,
  ];
  const endsBelong = mantissa % 2n === 0n;
  for (let count = 1; count <= exact.digits.length; count++) {
    const [low, digit, high] = [lower, exact.digits, upper].map((digits) => Number(digits[count - 1] ?? 0)) as [
      number,
      number,
      number,
    ];
    const mayFall = low !== digit || (endsBelong && count === lower.length);
    const mayRise = digit !== high && (endsBelong || digit + 1 < high || count < upper.length);
    if (mayFall || mayRise) return roundDecimal(exact, count, mayFall && mayRise ? undefined : mayRise);
  }
  return exact;
}

/** As 123.450, without a sign. `places` may not be fewer than the decimal has. */
export function plainText({ digits, exponent }: Decimal, places = Math.max(0, -exponent)): string {
  const all = (digits + "0".repeat(exponent + places)).padStart(places + 1, "0");
  return places === 0 ? all : `${all.slice(0, -places)}.${all.slice(-places)}`;
}

/** The power of ten of the first digit. */
export const magnitudeOf = ({ digits, exponent }: Decimal): number => (digits ? digits.length + exponent - 1 : 0);

/** As 1.2345e+02, without a sign. */
export function scientificText(decimal: Decimal, places = Math.max(0, decimal.digits.length - 1)): string {
  const [all, power] = [decimal.digits.padEnd(places + 1, "0"), magnitudeOf(decimal)];
  const exponent = `e${power < 0 ? "-" : "+"}${String(Math.abs(power)).padStart(2, "0")}`;
  return `${all[0]}${places > 0 ? "." : ""}${all.slice(1)}${exponent}`;
}

export function numberOf(float: Float): RegoNumber {
  const decimal = shortestDecimal(float);
  const isPlain = isWhole(float) || (magnitudeOf(decimal) >= -4 && magnitudeOf(decimal) < 6);
  return new RegoNumber((float.negative ? "-" : "") + (isPlain ? plainText(decimal) : scientificText(decimal)));
}
