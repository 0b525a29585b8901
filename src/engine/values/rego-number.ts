import { spend } from "../budget.js";

/** OPA's own bound on an exponent. Here it also bounds the digits, since no limit can interrupt work on one number. */
export const MAX_DIGITS = 30_102;

/** `digits` times ten to the `exponent`. The digits have no zero at either end, so zero has none. */
export interface Decimal {
  negative: boolean;
  digits: string;
  exponent: number;
}

export function withoutFinalZeros(digits: string): string {
  let end = digits.length;
  while (digits[end - 1] === "0") end--;
  return digits.slice(0, end);
}

/** A number is its text, as in OPA: it may have any size, and 1.0 equals 1 but prints otherwise. */
export class RegoNumber {
  readonly text: string;
  /** The nearest double. */
  readonly approximate: number;

  constructor(text: string) {
    this.text = text;
    this.approximate = Number(text);
  }

  static of(integer: number | bigint): RegoNumber {
    return new RegoNumber(String(integer));
  }

  get decimal(): Decimal {
    spend(this.text.length);
    const [, sign, whole = "", fraction = "", power = "0"] = /^([+-]?)(\d*)\.?(\d*)(?:e(.+))?$/i.exec(this.text) ?? [];
    const all = (whole + fraction).replace(/^0+/, "");
    const digits = withoutFinalZeros(all);
    const exponent = digits === "" ? 0 : Number(power) - fraction.length + all.length - digits.length;
    return { negative: sign === "-", digits, exponent };
  }

  /** The same, for arithmetic, which is refused on a number past the bound. */
  get boundedDecimal(): Decimal {
    const { decimal } = this;
    const size = Math.abs(decimal.digits.length + decimal.exponent);
    if (Math.max(size, decimal.digits.length) > MAX_DIGITS) throw new Error("a number is too big");
    spend(size);
    return decimal;
  }

  /** Its value, if that is whole. */
  get whole(): bigint | undefined {
    if (/^-?\d{1,19}$/.test(this.text)) return BigInt(this.text);
    const { negative, digits, exponent } = this.boundedDecimal;
    return exponent < 0 ? undefined : BigInt(digits) * 10n ** BigInt(exponent) * (negative ? -1n : 1n);
  }
}

export function compareNumbers(one: RegoNumber, other: RegoNumber): number {
  if (one.approximate !== other.approximate) return one.approximate < other.approximate ? -1 : 1;
  if (one.text === other.text) return 0;
  const [a, b] = [one.decimal, other.decimal];
  const signOf = ({ negative, digits }: Decimal): number => (digits === "" ? 0 : negative ? -1 : 1);
  if (signOf(a) !== signOf(b)) return signOf(a) - signOf(b);
  const sizes = a.digits.length + a.exponent - (b.digits.length + b.exponent);
  return signOf(a) * (sizes || Number(a.digits > b.digits) - Number(a.digits < b.digits));
}
