// `regex.*`, on a port of Go's RE2. JavaScript's own expressions mean something else, and can take exponential time.
import { RE2JS, RE2JSSyntaxException } from "re2js";
import { checkMemory, interruptibly, spend } from "../budget.js";
import { joined } from "../values/printing.js";
import { bytesOf, replaceEach, textOf, validTextOf } from "../values/utf8.js";
import type { Bytes, Value } from "../values/value.js";
import { type Builtins, fail, int, string } from "./operands.js";

const MAX_REMEMBERED = 100;
/** Work that is sure to end within some milliseconds runs without a watchdog. */
const MAX_UNWATCHED_STEPS = 200_000;
const BYTES_PER_GROUP = 64;

/** The start and the end of the whole match, and then of each group: -1 for one that took no part. */
type Match = number[];

/** Null for a pattern that is not valid. */
const remembered = new Map<Bytes, RE2JS | null>();

/** Go lets groups share a name, and the library does not. So each name gets its place in the pattern as a suffix. */
function compileText(text: string): RE2JS {
  const parts = /\\Q.*?(?:\\E|$)|\\.|\[\^?\]?(?:\[:\^?\w+:\]|\\.|[^\]\\])*\]|\(\?P?<(\w+)>/gs;
  return RE2JS.compile(text.replace(parts, (part, name, at) => (name ? `(?P<${name}_${at}>` : part)));
}

function tryCompile(pattern: Bytes): RE2JS | null {
  const known = remembered.get(pattern);
  if (known !== undefined) return known;
  let compiled: RE2JS | null = null;
  try {
    const text = textOf(pattern);
    if (text === validTextOf(pattern)) compiled = interruptibly(() => compileText(text));
  } catch (error) {
    if (!(error instanceof RE2JSSyntaxException)) throw error;
  }
  if (remembered.size === MAX_REMEMBERED) remembered.delete(remembered.keys().next().value as Bytes);
  remembered.set(pattern, compiled);
  return compiled;
}

const compile = (pattern: Bytes): RE2JS => tryCompile(pattern) ?? fail("the pattern is not valid");

/** `passes` is how often the text may be read at worst. */
function run<T>(pattern: Bytes, text: string, passes: number, work: (compiled: RE2JS) => T): T {
  const steps = compile(pattern).programSize() * (text.length + 1) * passes;
  spend(steps >> 4);
  if (steps <= MAX_UNWATCHED_STEPS) return work(compile(pattern));
  // A search that is stopped leaves its pattern in an unknown state, so it is remembered again only afterwards.
  return interruptibly(() => {
    const compiled = remembered.get(pattern) ?? compileText(textOf(pattern));
    remembered.delete(pattern);
    const result = work(compiled);
    remembered.set(pattern, compiled);
    return result;
  });
}

export function matches(pattern: Bytes, bytes: Bytes): boolean {
  const text = validTextOf(bytes);
  return run(pattern, text, 1, (compiled) => compiled.test(text));
}

/** The text, and at most `most` matches in it. A negative `most` is no limit. */
function search(pattern: Value, operand: Value, most = -1): [text: string, found: Match[]] {
  const text = validTextOf(string(operand));
  const found = run(string(pattern), text, text.length + 1, (compiled): Match[] => {
    return compiled.re2().findAllSubmatchIndex(text, most) ?? [];
  });
  checkMemory(BYTES_PER_GROUP * found.length * (found[0]?.length ?? 0));
  return [textOf(string(operand)), found];
}

function groupOf(text: string, match: Match, group: number): Bytes {
  spend();
  const start = match[2 * group] ?? -1;
  return start < 0 ? "" : bytesOf(text.slice(start, match[2 * group + 1]));
}

function split(pattern: Value, operand: Value): Bytes[] {
  const [text, found] = search(pattern, operand);
  if (text === "" && pattern !== "") return [""];
  const parts: string[] = [];
  let [start, end] = [0, 0];
  for (const [from = 0, to = 0] of found) {
    if (to !== 0) parts.push(text.slice(start, from));
    [start, end] = [to, from];
  }
  if (end !== text.length) parts.push(text.slice(start));
  return parts.map(bytesOf);
}

/** In the template, `$1`, `$name` and `${name}` stand for groups, and `$$` for a dollar. */
function replace(operand: Value, pattern: Value, template: Value): Bytes {
  const [written, names] = [textOf(string(template)), Object.entries(compile(string(pattern)).namedGroups())];
  const [text, found] = search(pattern, operand);
  let copied = 0;
  const replaced = joined(found, "", (match) => {
    const before = text.slice(copied, match[0]);
    copied = match[1] as number;
    let size = 0;
    const filled = replaceEach(written, /\$(?:\$|[\p{L}\p{Nd}_]+|\{[\p{L}\p{Nd}_]+\})/gu, (reference) => {
      if (reference === "$$") return "$";
      const name = reference.replace(/[${}]/g, "");
      const named = names.find(([each, group]) => each.replace(/_\d+$/, "") === name && match[2 * group] !== -1);
      spend(names.length);
      const part = groupOf(text, match, /^(0|[1-9]\d{0,8})$/.test(name) ? Number(name) : (named?.[1] ?? -1));
      size += part.length;
      checkMemory(size);
      return textOf(part);
    });
    return bytesOf(before + filled);
  });
  return replaced + bytesOf(text.slice(copied));
}

/** The template is literal text, with patterns between the delimiters. */
function templateMatch(template: Value, text: Value, opener: Value, closer: Value): boolean {
  const [bytes, open, close] = [string(template), string(opener), string(closer)];
  if (open.length !== 1 || close.length !== 1) fail("a delimiter must be one character");
  const quoted = (literal: Bytes): Bytes => literal.replace(/[\\.+*?()|[\]{}^$]/g, "\\$&");
  let [pattern, depth, start] = ["", 0, 0];
  for (let at = 0; at < bytes.length && depth >= 0; at++) {
    if (bytes[at] === open ? ++depth !== 1 : bytes[at] !== close || --depth !== 0) continue;
    const part = bytes.slice(start, at);
    spend(16);
    if (depth === 0) compile(`^${part}$`);
    pattern += depth === 0 ? `(${part})` : quoted(part);
    start = at + 1;
  }
  if (depth !== 0) fail("the delimiters are not balanced");
  return matches(`^${pattern}${quoted(bytes.slice(start))}$`, string(text));
}

export const REGEX: Builtins = {
  "regex.is_valid": (pattern) => typeof pattern === "string" && tryCompile(pattern) !== null,
  "regex.match": (pattern, text) => matches(string(pattern), string(text)),
  "regex.split": split,
  "regex.replace": replace,
  "regex.template_match": templateMatch,
  "regex.find_n": (pattern, operand, most) => {
    const [text, found] = search(pattern, operand, int(most));
    return found.map((match) => groupOf(text, match, 0));
  },
  "regex.find_all_string_submatch_n": (pattern, operand, most) => {
    const [text, found] = search(pattern, operand, int(most));
    return found.map((match) => Array.from({ length: match.length / 2 }, (_, group) => groupOf(text, match, group)));
  },
};
