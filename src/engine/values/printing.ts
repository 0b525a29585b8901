// Values as text, in the two forms that OPA has: JSON, and Rego's own notation.
import { checkMemory, spend } from "../budget.js";
import { isPrintable } from "./printable.js";
import { RegoNumber } from "./rego-number.js";
import { bytesOf, replaceEach, strayByteOf, textOf } from "./utf8.js";
import { type Bytes, RegoObject, RegoSet, type Value } from "./value.js";

const JSON_ESCAPES: Record<string, string> = {
  '"': '"',
  "\\": "\\",
  "\b": "b",
  "\f": "f",
  "\n": "n",
  "\r": "r",
  "\t": "t",
};
const GO_ESCAPES: Record<string, string> = { ...JSON_ESCAPES, "\x07": "a", "\v": "v" };

export const hexOf = (code: number, digits: number): string => code.toString(16).padStart(digits, "0");

/** As Go's `strconv.Quote` writes a string, or with `'` a character. */
export function goQuoted(bytes: Bytes, asciiOnly = false, quote = '"'): Bytes {
  const escaped = replaceEach(textOf(bytes), /[^ !#-&(-[\]-~]/gu, (character) => {
    if (character === '"' || character === "'") return character === quote ? `\\${quote}` : character;
    if (GO_ESCAPES[character]) return `\\${GO_ESCAPES[character]}`;
    const code = character.codePointAt(0) as number;
    const byte = code < 0x80 ? code : strayByteOf(character);
    if (byte !== undefined) return `\\x${hexOf(byte, 2)}`;
    if (!asciiOnly && isPrintable(character)) return character;
    return code < 0x10000 ? `\\u${hexOf(code, 4)}` : `\\U${hexOf(code, 8)}`;
  });
  return quote + bytesOf(escaped) + quote;
}

function jsonQuoted(bytes: Bytes): Bytes {
  if (/^[ !#-%'-;=?-[\]-~]*$/.test(bytes)) return `"${bytes}"`;
  const escaped = replaceEach(textOf(bytes), /[^ -\u{10ffff}]|["\\<>&\u2028\u2029\p{Surrogate}]/gu, (character) => {
    const code = strayByteOf(character) === undefined ? character.charCodeAt(0) : 0xfffd;
    return `\\${JSON_ESCAPES[character] ?? `u${hexOf(code, 4)}`}`;
  });
  return `"${bytesOf(escaped)}"`;
}

/** A value can hold another many times over, so its text can be far larger than it is. */
export function joined<T>(items: T[], separator: string, write: (item: T) => Bytes): Bytes {
  let size = 0;
  const parts = items.map((item) => {
    const part = write(item);
    spend(1 + (part.length >> 6));
    size += part.length + separator.length;
    checkMemory(size);
    return part;
  });
  return parts.join(separator);
}

/** As `sprintf("%v")` prints a value within a collection. */
export function regoText(value: Value): Bytes {
  if (typeof value === "string") return goQuoted(value);
  if (value instanceof RegoNumber) return value.text;
  if (Array.isArray(value)) return `[${joined(value, ", ", regoText)}]`;
  if (value instanceof RegoSet) return value.items.length === 0 ? "set()" : `{${joined(value.items, ", ", regoText)}}`;
  if (value instanceof RegoObject) return `{${joined(value.entries, ", ", (entry) => joined(entry, ": ", regoText))}}`;
  return String(value);
}

/** The object with each key that is not a string replaced by its JSON. */
export function withStringKeys(object: RegoObject): RegoObject {
  if (object.keys.every((key) => typeof key === "string")) return object;
  return new RegoObject(object.entries.map(([key, value]) => [typeof key === "string" ? key : jsonText(key), value]));
}

/** As `json.marshal` writes a value. With `indent`, each item is on a line of its own, after `margin`. */
export function jsonText(value: Value, indent?: Bytes, margin = ""): Bytes {
  if (typeof value === "string") return jsonQuoted(value);
  if (value instanceof RegoNumber) return value.text;
  if (value === null || typeof value === "boolean") return String(value);
  const inner = margin + (indent ?? "");
  const [before, after, colon] = indent === undefined ? ["", "", ":"] : [`\n${inner}`, `\n${margin}`, ": "];
  const write = (item: Value): Bytes => jsonText(item, indent, inner);
  const list = <T>(items: T[], each: (item: T) => Bytes): Bytes =>
    items.length === 0 ? "" : before + joined(items, `,${before}`, each) + after;
  if (!(value instanceof RegoObject)) return `[${list(Array.isArray(value) ? value : value.items, write)}]`;
  return `{${list(withStringKeys(value).entries, ([key, field]) => write(key) + colon + write(field))}}`;
}
