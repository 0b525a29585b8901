// Go's fmt.Sprintf, for the four types that OPA passes to it. A verb that does not suit its value is noted in the text.
import { checkMemory, spend } from "../budget.js";
import { isPrintable } from "../values/printable.js";
import { goQuoted, regoText } from "../values/printing.js";
import { RegoNumber } from "../values/rego-number.js";
import { bufferOf, bytesOf, textOf, validTextOf } from "../values/utf8.js";
import type { Bytes, Value } from "../values/value.js";
import { doubleText } from "./double-text.js";
import { array, fail, string } from "./operands.js";

type Argument = Bytes | bigint | number;

interface Style {
  flags: string;
  width: number;
  precision?: number;
}

const DIRECTIVE = /%([-+# 0]*)(\[[^\]]*\]|\[)?(\*|\d*)(?:(\.(?!$))(\[[^\]]*\]|\[)?(\*|\d*))?(\[[^\]]*\]|\[)?(.?)/gsu;
const RADIX: Record<string, number> = { v: 10, d: 10, b: 2, o: 8, O: 8, x: 16, X: 16 };
const PREFIX: Record<string, string> = { b: "0b", o: "0", x: "0x", X: "0X" };
const MAX_WIDTH = 1_000_000;
const PLAIN: Style = { flags: "", width: 0 };

const isInt64 = (value: bigint): boolean => BigInt.asIntN(64, value) === value;

function argumentOf(value: Value): Argument {
  if (!(value instanceof RegoNumber)) return typeof value === "string" ? value : regoText(value);
  if (!/[.e]/i.test(value.text)) return value.whole as bigint;
  return Number.isFinite(value.approximate) ? value.approximate : value.text;
}

function typeOf(value: Argument): string {
  if (typeof value === "bigint") return isInt64(value) ? "int64" : "*big.Int";
  return typeof value === "string" ? "string" : "float64";
}

/** Zeros go between `head`, such as a sign, and the body. */
function pad(body: Bytes, { flags, width }: Style, head = "", mayUseZeros = true): Bytes {
  const missing = width && Math.max(0, width - head.length - [...textOf(body)].length);
  if (flags.includes("-")) return head + body + " ".repeat(missing);
  return flags.includes("0") && mayUseZeros ? head + "0".repeat(missing) + body : " ".repeat(missing) + head + body;
}

const signOf = (negative: boolean, { flags }: Style): string =>
  negative ? "-" : (["+", " "].find((flag) => flags.includes(flag)) ?? "");

function writeString(value: Bytes, verb: string, style: Style): Bytes | undefined {
  const { flags, precision } = style;
  if (verb === "x" || verb === "X") {
    const prefix = flags.includes("#") && value !== "" && precision !== 0 ? "0x" : "";
    const digits = bufferOf(value.slice(0, precision)).toString("hex");
    const text = prefix + (flags.includes(" ") ? digits.replace(/..(?!$)/g, `$& ${prefix}`) : digits);
    return pad(verb === "X" ? text.toUpperCase() : text, style);
  }
  const cut = precision === undefined ? value : bytesOf([...textOf(value)].slice(0, precision).join(""));
  if (verb === "v" || verb === "s") return pad(verb === "v" && flags.includes("#") ? goQuoted(cut) : cut, style);
  if (verb !== "q") return undefined;
  const isRaw = flags.includes("#") && !/[^\t -~\u0080-\u{10ffff}]|[`\ufeff\p{Surrogate}]/u.test(textOf(cut));
  return pad(isRaw ? `\`${cut}\`` : goQuoted(cut, flags.includes("+")), style);
}

function writeCharacter(value: bigint, verb: string, style: Style): Bytes {
  const isValid = value >= 0 && value <= 0x10ffff && (value < 0xd800 || value > 0xdfff);
  const character = isValid ? String.fromCodePoint(Number(value)) : "\ufffd";
  if (verb === "c") return pad(bytesOf(character), style);
  if (verb === "q") return pad(goQuoted(bytesOf(character), style.flags.includes("+"), "'"), style);
  const digits = BigInt.asUintN(64, value).toString(16).toUpperCase();
  const shown = style.flags.includes("#") && isValid && isPrintable(character) ? ` '${bytesOf(character)}'` : "";
  return pad(`U+${digits.padStart(Math.max(4, style.precision ?? 0), "0")}${shown}`, style, "", false);
}

function writeInteger(value: bigint, verb: string, style: Style): Bytes | undefined {
  const { flags, precision } = style;
  const small = isInt64(value);
  if (small && "cqU".includes(verb)) return writeCharacter(value, verb, style);
  const radix = !small && verb === "s" ? 10 : RADIX[verb];
  if (!radix) return small ? undefined : `%!${bytesOf(verb)}(big.Int=${value})`;
  if (value === 0n && precision === 0) return pad("", style, "", false);
  const sign = signOf(value < 0n, style);
  const written = (value < 0n ? -value : value).toString(radix);
  // Go fills a 64-bit number with zeros before it adds a prefix, so the prefix may go past the width.
  const fills = small && flags.includes("0") && !flags.includes("-");
  const digits = written.padStart(precision ?? (fills ? style.width - sign.length : 0), "0");
  const isOctal = verb === "o" || (small && verb === "O");
  const marked = flags.includes("#") && !(small && isOctal && digits[0] === "0") ? PREFIX[isOctal ? "o" : verb] : "";
  const head = sign + (verb === "O" ? "0o" : "") + (marked ?? "");
  return pad(verb === "X" ? digits.toUpperCase() : digits, style, head, precision === undefined);
}

function writeFloat(value: number, verb: string, style: Style): Bytes | undefined {
  if (!"veEfFgGbxX".includes(verb)) return undefined;
  const text = doubleText(Math.abs(value), verb, style.precision, style.flags.includes("#"));
  return pad(text, style, signOf(value < 0 || Object.is(value, -0), style));
}

function write(value: Argument, verb: string, style: Style): Bytes {
  if (verb === "T") return pad(typeOf(value).slice(0, style.precision), style);
  if ("pw".includes(verb) && typeOf(value) === "*big.Int") fail(`%${verb} cannot print a number of over 64 bits`);
  let text: Bytes | undefined;
  if (typeof value === "string") text = writeString(value, verb, style);
  else text = typeof value === "bigint" ? writeInteger(value, verb, style) : writeFloat(value, verb, style);
  if (text !== undefined) return text;
  const flags = typeof value === "string" ? style.flags.replaceAll("#", "") : style.flags;
  return `%!${bytesOf(verb)}(${typeOf(value)}=${write(value, "v", { ...style, flags })})`;
}

export function sprintf(format: Value, operand: Value): Bytes {
  const [template, values] = [textOf(string(format)), array(operand).map(argumentOf)];
  let [result, copied, next, reordered] = ["", 0, 0, false];
  for (const directive of template.matchAll(DIRECTIVE)) {
    const [all, flags = "", first, width = "", dot, second, precision = "", last, written = ""] = directive;
    const verb = validTextOf(bytesOf(written));
    spend(16 + (result.length >> 16));
    result += bytesOf(template.slice(copied, directive.index));
    copied = directive.index + all.length;
    const style: Style = { flags, width: 0 };
    let wellIndexed = !(first && (/\d/.test(width) || (dot && width !== "*")));
    const jump = (index: string | undefined): void => {
      if (index === undefined) return;
      const place = Number(/^\[(\d+)\]$/.exec(index)?.[1]);
      reordered = true;
      if (place >= 1 && place <= values.length) next = place - 1;
      else wellIndexed = false;
    };
    const size = (given: string, complaint: string): number | undefined => {
      if (given !== "*") return Number(given) > MAX_WIDTH ? fail("a width or a precision is too large") : Number(given);
      const value = next < values.length ? values[next++] : undefined;
      const least = complaint === "BADPREC" ? 0 : -MAX_WIDTH;
      if (typeof value === "bigint" && value >= least && value <= MAX_WIDTH) return Number(value);
      result += `%!(${complaint})`;
      return undefined;
    };
    jump(first);
    style.width = size(width, "BADWIDTH") ?? 0;
    if (style.width < 0) Object.assign(style, { flags: `${flags}-`, width: -style.width });
    jump(second);
    if (dot) style.precision = size(precision, "BADPREC");
    jump(last);
    const value = values[next];
    if (verb === "v" && !(typeof value === "bigint" && !isInt64(value))) style.flags = style.flags.replaceAll("+", "");
    if (verb === "v" && typeof value === "number") style.flags = style.flags.replaceAll("#", "");
    if (verb === "" || verb === "%") result += verb || "%!(NOVERB)";
    else if (!wellIndexed || value === undefined)
      result += `%!${bytesOf(verb)}(${wellIndexed ? "MISSING" : "BADINDEX"})`;
    else result += write(values[next++] as Argument, verb, style);
    checkMemory(result.length);
  }
  result += bytesOf(template.slice(copied));
  const extra = reordered ? [] : values.slice(next).map((value) => `${typeOf(value)}=${write(value, "v", PLAIN)}`);
  return extra.length > 0 ? `${result}%!(EXTRA ${extra.join(", ")})` : result;
}
