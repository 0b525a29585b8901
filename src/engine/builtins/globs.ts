import { replaceEach, textOf, validTextOf } from "../values/utf8.js";
import type { Value } from "../values/value.js";
import { globsMatch } from "./glob-overlap.js";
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

export const GLOBS: Builtins = {
  "glob.match": globMatch,
  "glob.quote_meta": (text) => replaceEach(string(text), /[*?\\[\]{}]/g, (special) => `\\${special}`),
  "regex.globs_match": globsMatch,
};
