import { Composer, type CST, Lexer, type Node, Parser, type YAMLError } from "yaml";
import { unreadable } from "../../src/file-errors.js";
import { MAX_NESTING, TOO_DEEP } from "./json-values.js";
import { findOddSpace } from "./odd-spaces.js";

type Locate = (offset: number) => string;

/** The library's own check of keys takes quadratic time. The core schema holds even under `%YAML 1.1`. */
const OPTIONS = { schema: "core", uniqueKeys: false, resolveKnownTags: false };
/** The parser's stack also holds the document, its root and the scalar being read. */
const MAX_STACK = MAX_NESTING + 3;
const MAX_SEARCHED_LENGTH = 4096;
/** A line up to an odd space where YAML wants an ordinary one: in the margin, or after a mark of its syntax. */
const UP_TO_ODD_SPACE = /^[ \t]*(?:-|[^#\s][^#\n]*?[:,[\]{}"'] ?|- )??(?=[^\S \t\r\n]|[\u200b-\u200d\u2060])/m;

/** The library sets no limit, and would read on until the call stack is used up. */
function* tokensOf(text: string, locate: Locate): Generator<CST.Token> {
  const parser = new Parser();
  for (const lexeme of new Lexer().lex(text)) {
    yield* parser.next(lexeme);
    if (parser.stack.length > MAX_STACK) throw unreadable(locate(parser.stack[MAX_NESTING + 1]?.offset ?? 0), TOO_DEEP);
  }
  yield* parser.end();
}

/** The parser's own words never name an odd space, and it often blames the line after it. */
function inWords({ message, pos: [start, end] }: YAMLError, text: string): [offset: number, message: string] {
  const lineStart = (offset: number): number => (offset > 0 ? text.lastIndexOf("\n", offset - 1) + 1 : 0);
  const from = lineStart(lineStart(start) - 1);
  const near = text.slice(from, text.indexOf("\n", end) + 1 || text.length).slice(0, MAX_SEARCHED_LENGTH);
  const lead = UP_TO_ODD_SPACE.exec(near);
  const at = lead ? from + lead.index + lead[0].length : -1;
  const odd = findOddSpace(text.charAt(at));
  return odd ? [at, odd.message] : [start, message];
}

/** The root of the one document in a text. Fails with `unreadable_file` at the first fault. */
export function parseYaml(text: string, locate: Locate): Node | null {
  const [document, second] = new Composer(OPTIONS).compose(tokensOf(text, locate), true, text.length);
  if (second && !document?.errors[0]) {
    throw unreadable(locate(second.range[0]), "a second document starts here; a file holds one");
  }
  const fault = document?.errors[0] ?? document?.warnings[0];
  if (!fault) return document?.contents ?? null;
  const [offset, message] = inWords(fault, text);
  throw unreadable(locate(offset), message);
}
