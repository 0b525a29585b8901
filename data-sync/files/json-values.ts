import { type Node, parseTree, printParseErrorCode, visit } from "#jsonc-parser";
import type { PartyscopeError, Problem } from "../../src/errors.js";
import { unreadable } from "../../src/file-errors.js";
import { findOddSpace } from "./odd-spaces.js";
import { isBlank, type TextFile } from "./text-file.js";

/** Well above what any record may hold, and well below what the stack can take. */
export const MAX_NESTING = 200;
export const TOO_DEEP = `this is nested more than ${MAX_NESTING} deep`;

const BACKSLASH = 0x5c;
export const [QUOTE, COMMA, COLON, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [
  0x22, 0x2c, 0x3a, 0x5b, 0x5d, 0x7b, 0x7d,
];

const SYNTAX_IN_WORDS: Record<string, string> = {
  PropertyNameExpected: "a key in double quotes is expected here",
  ValueExpected: "a value is expected here",
  ColonExpected: "a colon is expected here",
  CommaExpected: "a comma is expected here",
  CloseBraceExpected: 'a closing "}" is expected here',
  CloseBracketExpected: 'a closing "]" is expected here',
  InvalidCommentToken: "JSON has no comments; YAML has",
  UnexpectedEndOfString: "this text has no closing quote",
  InvalidEscapeCharacter: "a backslash must be written twice",
  InvalidCharacter: "a control character must be written as an escape",
  InvalidSymbol: "this is not JSON; text goes in double quotes",
};

export const duplicateKey = (key: string): string => `the key ${JSON.stringify(key)} appears twice`;

/** Where the value at `start` ends if it is well formed, and how many keys it spells out. */
function measure(file: TextFile, start: number): { end: number; keys: number } {
  const { bytes } = file;
  let [depth, keys] = [0, 0];
  for (let at = start; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) {
      for (at++; at < bytes.length && bytes[at] !== QUOTE; at++) if (bytes[at] === BACKSLASH) at++;
      if (depth === 0) return { end: at + 1, keys };
    } else if (byte === COLON) keys++;
    else if (byte === OPEN_OBJECT || byte === OPEN_LIST) {
      if (++depth > MAX_NESTING) throw unreadable(file.locate(at), TOO_DEEP);
    } else if (byte === CLOSE_OBJECT || byte === CLOSE_LIST) {
      if (--depth <= 0) return { end: at + 1 + depth, keys };
    } else if (depth === 0 && (byte === COMMA || isBlank(byte))) return { end: at, keys };
  }
  return { end: bytes.length, keys };
}

/** NaN if the value holds a number that may have been rounded, so that its text is looked at. */
function countKeys(value: unknown): number {
  if (typeof value === "number") return Math.abs(value) > Number.MAX_SAFE_INTEGER ? Number.NaN : 0;
  if (typeof value !== "object" || value === null) return 0;
  let count = 0;
  if (Array.isArray(value)) for (const item of value) count += countKeys(item);
  else for (const key in value) count += 1 + countKeys((value as Record<string, unknown>)[key]);
  return count;
}

/** Why a whole number cannot be kept as it is written, if so. */
export function roundingFault(written: string): string | undefined {
  if (!/^[-+]?\d{16,}$/.test(written)) return undefined;
  const value = Number(written);
  const isKept = Number.isFinite(value) && (String(value) === written || BigInt(value) === BigInt(written));
  return isKept ? undefined : `the number ${written.slice(0, 40)} would be rounded; put it in quotes`;
}

/** The slow, exact reading, for a value that the fast one has doubts about. */
function refuseFaults(file: TextFile, start: number, text: string): void {
  const fault = (offset: number, message: string): PartyscopeError =>
    unreadable(file.locate(start, text.slice(0, offset)), message);
  const open: Set<string>[] = [];
  visit(
    text,
    {
      onObjectBegin: () => void open.push(new Set()),
      onObjectEnd: () => void open.pop(),
      onObjectProperty(key, offset) {
        if (open.at(-1)?.has(key)) throw fault(offset, duplicateKey(key));
        open.at(-1)?.add(key);
      },
      onLiteralValue(_, offset, length) {
        const rounding = roundingFault(text.slice(offset, offset + length));
        if (rounding) throw fault(offset, rounding);
      },
      onError(code, offset, length) {
        const odd = text[offset] === '"' ? undefined : findOddSpace(text.slice(offset, offset + length));
        if (odd) throw fault(offset + odd.offset, odd.message);
        throw fault(offset, SYNTAX_IN_WORDS[printParseErrorCode(code)] ?? "this is not valid JSON");
      },
    },
    { disallowComments: true },
  );
}

/** The JSON value that starts at a byte, and the byte after it. A duplicated key is refused. */
export function readJsonValue(file: TextFile, start: number): { value: unknown; end: number } {
  const { end, keys } = measure(file, start);
  const text = file.text(start, end);
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    refuseFaults(file, start, text);
    throw unreadable(file.locate(start), "this is not valid JSON");
  }
  if (countKeys(value) !== keys) refuseFaults(file, start, text);
  return { value, end };
}

/** The fault at a byte between two values, unless an odd space there is the cause. */
export function syntaxFault(file: TextFile, at: number, message: string): PartyscopeError {
  return unreadable(file.locate(at), findOddSpace(file.text(at, at + 3).charAt(0))?.message ?? message);
}

export function expectJsonEnd(file: TextFile, end: number): void {
  const rest = file.skipBlanks(end);
  if (rest < file.bytes.length) throw syntaxFault(file, rest, "there is more text after the end of the document");
}

/** Finds the place of a path within the value at `start`, or of as much of the path as exists. */
export function jsonLocator(file: TextFile, start: number): (path: Problem["path"]) => string {
  const text = file.text(start, measure(file, start).end);
  const root = parseTree(text);
  return (path) => {
    let [node, offset] = [root, 0];
    for (const step of path) {
      const child: Node | undefined =
        node?.type === "object"
          ? node.children?.find(({ children }) => children?.[0]?.value === String(step))
          : node?.children?.[Number(step)];
      if (!child) break;
      offset = child.offset;
      node = child.type === "property" ? child.children?.[1] : child;
    }
    return file.locate(start, text.slice(0, offset));
  };
}
