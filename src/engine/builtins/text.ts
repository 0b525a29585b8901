// The builtins on strings. Positions count characters, and a search compares bytes, as in Go.
import { checkMemory, spend } from "../budget.js";
import { joined, regoText } from "../values/printing.js";
import { RegoNumber } from "../values/rego-number.js";
import { bytesOf, isAscii, replaceEach, textOf, validTextOf } from "../values/utf8.js";
import { type Bytes, RegoSet, type Value } from "../values/value.js";
import { array, type Builtin, type Builtins, fail, int, items, object, string } from "./operands.js";

const BYTES_PER_ITEM = 48;
/** Letters whose other case came after Unicode 15, which is Go's. */
const NEWER_CASES =
  /[\u019b\u0264\u1c89\u1c8a\ua7cb-\ua7cf\ua7d2-\ua7d5\ua7da-\ua7dc\u{10d50}-\u{10d85}\u{16ea0}-\u{16ed3}]/u;
const SPACES =
  "\t\n\v\f\r \x85\xa0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u2028\u2029\u202f\u205f\u3000";

/** For a long text to find, `indexOf` alone can take quadratic time, and nothing can interrupt it. */
function find(text: string, part: string, from = 0): number {
  const head = part.slice(0, 128);
  for (let at = text.indexOf(head, from); at >= 0; at = text.indexOf(head, at + 1)) {
    spend(1 + (part.length >> 4));
    if (text.startsWith(part, at)) return at;
  }
  return -1;
}

function charactersOf(text: string): string[] {
  checkMemory(8 * text.length);
  spend(text.length);
  return [...text];
}

/** Go maps one character to one, whatever stands beside it, so ß stays and İ becomes i. */
function inCase(operand: Value, change: (text: string) => string, exception: (letter: string) => string): Bytes {
  const bytes = string(operand);
  if (isAscii(bytes)) return change(bytes);
  const changeLetter = (letter: string): string => {
    if (NEWER_CASES.test(letter)) return letter;
    const changed = change(letter);
    return isAscii(letter) || [...changed].length === 1 ? changed : exception(letter);
  };
  return bytesOf(replaceEach(validTextOf(bytes), /[ -~]+|./gsu, changeLetter));
}

/** A Greek vowel with an iota below has a capital of its own. */
function upperException(letter: string): string {
  const step = /[ᾀ-ᾇᾐ-ᾗᾠ-ᾧ]/.test(letter) ? 8 : /[ᾳῃῳ]/.test(letter) ? 9 : 0;
  return String.fromCodePoint((letter.codePointAt(0) as number) + step);
}

function positions(operand: Value, wanted: Value, most: number): RegoNumber[] {
  const [text, search] = [validTextOf(string(operand)), validTextOf(string(wanted))];
  if (search === "") fail("the text to search for is empty");
  const found: RegoNumber[] = [];
  let [characters, counted] = [0, 0];
  for (let at = find(text, search); at >= 0 && found.length < most; at = find(text, search, at + 1)) {
    characters += charactersOf(text.slice(counted, at)).length;
    counted = at;
    checkMemory(BYTES_PER_ITEM * found.push(RegoNumber.of(characters)));
  }
  return found;
}

function substring(operand: Value, offset: Value, count: Value): Bytes {
  const [bytes, start, length] = [string(operand), int(offset), int(count)];
  if (start < 0) fail("the offset is negative");
  const end = length < 0 ? undefined : start + length;
  if (isAscii(bytes)) return bytes.slice(start, end);
  const characters = charactersOf(validTextOf(bytes));
  return start === 0 && length >= characters.length ? bytes : bytesOf(characters.slice(start, end).join(""));
}

function split(text: Value, separator: Value): Bytes[] {
  const [bytes, between] = [string(text), string(separator)];
  if (between === "") return charactersOf(textOf(bytes)).map(bytesOf);
  const parts: Bytes[] = [];
  let start = 0;
  for (let at = find(bytes, between); at >= 0; at = find(bytes, between, start)) {
    checkMemory(BYTES_PER_ITEM * parts.push(bytes.slice(start, at)));
    start = at + between.length;
  }
  return [...parts, bytes.slice(start)];
}

function splitN(text: Value, separator: Value, count: Value): Bytes[] {
  return int(count) < 0 ? split(text, separator).slice(int(count)) : split(text, separator).slice(0, int(count));
}

/** At each byte, the first pair that matches is applied. An empty text matches once before each byte, and at the end. */
function replaceAll(bytes: Bytes, pairs: [Bytes, Bytes][]): Bytes {
  let [result, copied, afterEmpty] = ["", 0, false];
  for (let at = 0; at <= bytes.length; ) {
    const pair: [Bytes, Bytes] | undefined = pairs.find(([old]) => {
      spend(1 + (old.length >> 6));
      return old === "" ? !afterEmpty : bytes.startsWith(old, at);
    });
    afterEmpty = pair?.[0] === "";
    if (pair) {
      result += bytes.slice(copied, at) + pair[1];
      checkMemory(result.length);
      copied = at + pair[0].length;
    }
    at = pair ? copied : at + 1;
  }
  return result + bytes.slice(copied);
}

function replace(text: Value, old: Value, fresh: Value): Bytes {
  if (old === "") return replaceAll(string(text), [["", string(fresh)]]);
  return joined(split(text, old), string(fresh), string);
}

function trim(operand: Value, cut: string, left: boolean, right: boolean): Bytes {
  const bytes = string(operand);
  const [kept, compared, unwanted] = [charactersOf(textOf(bytes)), charactersOf(validTextOf(bytes)), new Set(cut)];
  let [start, end] = [0, kept.length];
  while (left && start < end && unwanted.has(compared[start] as string)) start++;
  while (right && start < end && unwanted.has(compared[end - 1] as string)) end--;
  return bytesOf(kept.slice(start, end).join(""));
}

const trimming =
  (left: boolean, right: boolean): Builtin =>
  (text, cut) =>
    trim(text, validTextOf(string(cut)), left, right);

const anyMatch =
  (matches: (text: Bytes, affix: Bytes) => boolean): Builtin =>
  (...operands) => {
    const [texts = [], affixes = []] = operands.map((each) =>
      typeof each === "string" ? [each] : items(each).map(string),
    );
    return texts.some((text) =>
      affixes.some((affix) => {
        spend(1 + (affix.length >> 6));
        return matches(text, affix);
      }),
    );
  };

/** An expression in a template string comes as the set of its values. */
function templatePart(part: Value): Bytes {
  const [value = "<undefined>", ...others] = part instanceof RegoSet ? part.items : [part];
  if (others.length > 0) fail("an expression in a template string has several values");
  return typeof value === "string" ? value : regoText(value);
}

export const TEXT: Builtins = {
  concat: (separator, list) => joined(items(list), string(separator), string),
  contains: (text, part) => find(string(text), string(part)) >= 0,
  indexof: (text, part) => positions(text, part, 1)[0] ?? RegoNumber.of(-1),
  indexof_n: (text, part) => positions(text, part, Number.POSITIVE_INFINITY),
  substring,
  lower: (text) =>
    inCase(
      text,
      (part) => part.toLowerCase(),
      (letter) => (letter === "İ" ? "i" : letter),
    ),
  upper: (text) => inCase(text, (part) => part.toUpperCase(), upperException),
  split,
  replace,
  trim: trimming(true, true),
  trim_left: trimming(true, false),
  trim_right: trimming(false, true),
  trim_space: (text) => trim(text, SPACES, true, true),
  trim_prefix: (text, prefix) =>
    string(text).slice(string(text).startsWith(string(prefix)) ? string(prefix).length : 0),
  trim_suffix: (text, suffix) =>
    string(text).endsWith(string(suffix)) ? string(text).slice(0, string(text).length - string(suffix).length) : text,
  "strings.any_prefix_match": anyMatch((text, prefix) => text.startsWith(prefix)),
  "strings.any_suffix_match": anyMatch((text, suffix) => text.endsWith(suffix)),
  "strings.count": (text, part) => RegoNumber.of(split(text, part).length + (part === "" ? 1 : -1)),
  "strings.replace_n": (pairs, text) =>
    replaceAll(
      string(text),
      object(pairs).entries.map(([old, fresh]) => [string(old), string(fresh)]),
    ),
  "strings.reverse": (text) =>
    bytesOf(
      charactersOf(textOf(string(text)))
        .reverse()
        .join(""),
    ),
  "strings.split_n": splitN,
  "internal.template_string": (parts) => joined(array(parts), "", templatePart),
};
