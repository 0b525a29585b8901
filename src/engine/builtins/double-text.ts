// A double as Go's verbs write it.
import { exactDecimal, magnitudeOf, plainText, roundDecimal, scientificText } from "../values/float.js";
import { RegoNumber } from "../values/rego-number.js";

const FRACTION_BITS = 52;

function partsOf(size: number): [mantissa: bigint, exponent: number] {
  const bits = new BigUint64Array(Float64Array.of(size).buffer)[0] as bigint;
  const biased = Number(bits >> BigInt(FRACTION_BITS));
  const leading = biased === 0 ? 0n : 1n << BigInt(FRACTION_BITS);
  return [leading | BigInt.asUintN(FRACTION_BITS, bits), Math.max(1, biased) - 1075];
}

const power = (exponent: number, digits: number): string =>
  `p${exponent < 0 ? "-" : "+"}${String(Math.abs(exponent)).padStart(digits, "0")}`;

function hexText(size: number, places: number | undefined): string {
  let [mantissa, exponent] = size === 0 ? [0n, -FRACTION_BITS] : partsOf(size);
  for (; size !== 0 && mantissa < 2 ** FRACTION_BITS; exponent--) mantissa *= 2n;
  const unit = 1n << BigInt(Math.max(0, FRACTION_BITS - 4 * (places ?? FRACTION_BITS)));
  const [kept, twiceRest] = [mantissa / unit, 2n * (mantissa % unit)];
  mantissa = unit * (twiceRest > unit || (twiceRest === unit && kept % 2n === 1n) ? kept + 1n : kept);
  if (mantissa >= 2 ** (FRACTION_BITS + 1)) [mantissa, exponent] = [mantissa / 2n, exponent + 1];
  const digits = mantissa.toString(16);
  const fraction = digits
    .slice(1)
    .replace(/0+$/, "")
    .padEnd(places ?? 0, "0");
  return `0x${digits[0]}${fraction && "."}${fraction}${power(exponent + FRACTION_BITS, 2)}`;
}

function plainForm(size: number, verb: string, precision: number | undefined): string {
  if (verb === "x") return hexText(size, precision);
  if (verb === "b") return partsOf(size)[0] + power(partsOf(size)[1], 1);
  const [exact, places] = [exactDecimal(...partsOf(size)), precision ?? 6];
  if (verb === "f") return plainText(roundDecimal(exact, exact.digits.length + exact.exponent + places), places);
  if (verb === "e") return scientificText(roundDecimal(exact, places + 1), places);
  const decimal = precision === undefined ? new RegoNumber(String(size)).decimal : roundDecimal(exact, places || 1);
  return magnitudeOf(decimal) < -4 || magnitudeOf(decimal) >= (places || 1)
    ? scientificText(decimal)
    : plainText(decimal);
}

/** `size` is not negative. With `sharp`, the flag #, there is always a point, and some verbs keep their final zeros. */
export function doubleText(size: number, verb: string, precision: number | undefined, sharp: boolean): string {
  let text = plainForm(size, verb.toLowerCase(), precision);
  if (sharp && verb !== "b") {
    const [digits = "", tail = ""] = text.split(/x/i.test(verb) ? /(p.*)/ : /(e.*)/);
    const shown = digits === "0" ? 1 : digits.replace(".", "").replace(/^0+/, "").length;
    const missing = "vgGx".includes(verb) ? Math.max(0, (precision ?? 6) - shown) : 0;
    text = digits + (digits.includes(".") ? "" : ".") + "0".repeat(missing) + tail;
  }
  return "EGX".includes(verb) ? text.toUpperCase() : text;
}
