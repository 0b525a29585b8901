import { spend } from "../budget.js";
import { replaceEach, textOf, validTextOf } from "../values/utf8.js";
import type { Value } from "../values/value.js";
import { array, type Builtins, fail, string } from "./operands.js";
import { matches } from "./regex.js";

/** A class is one range, or a list of characters. */
const GLOB_PART = /\*\*?|\[(?:!|(?!!))(?:.-.|(?!.-)(?:\\.|[^\\\]])+)\]|\\.|./gsu;

const invalid = (): never => fail("the pattern is not valid");
const literal = (character: string): string => `\\x{${character.codePointAt(0)?.toString(16)}}`;

function classOf(part: string): string {
  const negated = part[1] === "!";
  const inside = part.slice(negated ? 2 : 1, -1);
  const [, low, high = ""] = /^(.)-(.)$/su.exec(inside) ?? [];
  const listed = low ? `${literal(low)}-${literal(high)}` : [...inside.replace(/\\(.)/gsu, "$1")].map(literal).join("");
  return `[${negated ? "^" : ""}${listed}]`;
}

/** The glob as a regular expression, which is matched in linear time. */
function regexOf(glob: string, separators: string[]): string {
  const single = separators.length === 0 ? "." : `[^${[...new Set(separators)].map(literal).join("")}]`;
  const wildcards: Record<string, string> = { "**": ".*", "*": `${single}*`, "?": single };
  let depth = 0;
  const body = replaceEach(glob, GLOB_PART, (part) => {
    if (part === "[" || part === "\\") return invalid();
    if (part === "{") return ++depth > 0 ? "(?:" : "";
    if (depth > 0 && part === ",") return "|";
    if (depth > 0 && part === "}") return depth-- > 0 ? ")" : "";
    return wildcards[part] ?? (part[0] === "[" ? classOf(part) : literal(part.replace(/^\\/, "")));
  });
  return depth === 0 ? `(?s)^${body}$` : invalid();
}

function globMatch(pattern: Value, delimiters: Value, text: Value): boolean {
  const separators = delimiters === null ? [] : array(delimiters).map((each) => validTextOf(string(each)));
  if (separators.some((each) => [...each].length !== 1)) fail("a delimiter must be one character");
  if (delimiters !== null && separators.length === 0) separators.push(".");
  const glob = textOf(string(pattern));
  return glob === validTextOf(string(pattern)) ? matches(regexOf(glob, separators), string(text)) : invalid();
}

/** One step of a `regex.globs_match` pattern: the ranges of characters that it takes, and whether any number of them. */
interface Step {
  ranges: [low: number, high: number][];
  repeats: boolean;
}

function rangesOf(atom: string): Step["ranges"] {
  if (atom === ".") return [[0, 0x10ffff]];
  const codeOf = (written: string): number => written.codePointAt(written[0] === "\\" ? 1 : 0) as number;
  if (atom[0] !== "[") return [[codeOf(atom), codeOf(atom)]];
  return Array.from(atom.slice(1, -1).matchAll(/(\\.|[^-])(?:-(\\.|[^-]))?|-/gsu), ([, low, high = low]) =>
    low && high && codeOf(low) <= codeOf(high) ? [codeOf(low), codeOf(high)] : invalid(),
  );
}

function stepsOf(pattern: Value): Step[] {
  const parts = validTextOf(string(pattern)).matchAll(/(\[(?:\\.|[^\\\]])*\]|\\.|[^[\]\\+*])([+*]?)|./gsu);
  return Array.from(parts).flatMap(([, atom, flag]) => {
    spend(8);
    const ranges = rangesOf(atom ?? invalid());
    return [...(flag === "*" ? [] : [{ ranges, repeats: false }]), ...(flag ? [{ ranges, repeats: true }] : [])];
  });
}

function share(one: Step, other: Step): boolean {
  spend(one.ranges.length * other.ranges.length);
  return one.ranges.some(([low, high]) => other.ranges.some(([from, to]) => low <= to && from <= high));
}

/** Whether some text fits both patterns. */
function globsMatch(one: Value, other: Value): boolean {
  const [left, right] = [stepsOf(one), stepsOf(other)];
  const width = right.length + 1;
  const reached = new Set([0]);
  for (const place of reached) {
    spend();
    const [a, b] = [left[Math.floor(place / width)], right[place % width]];
    if (!a && !b) return true;
    if (a?.repeats) reached.add(place + width);
    if (b?.repeats) reached.add(place + 1);
    if (a && b && share(a, b)) reached.add(place + (a.repeats ? 0 : width) + (b.repeats ? 0 : 1));
  }
  return false;
}

export const GLOBS: Builtins = {
  "glob.match": globMatch,
  "glob.quote_meta": (text) => replaceEach(string(text), /[*?\\[\]{}]/g, (special) => `\\${special}`),
  "regex.globs_match": globsMatch,
};
