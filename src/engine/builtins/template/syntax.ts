// Reads a template of Go's text/template.
import { spend } from "../../budget.js";
import { RegoNumber } from "../../values/rego-number.js";
import { bytesOf, textOf } from "../../values/utf8.js";
import type { Bytes, Value } from "../../values/value.js";
import { fail } from "../operands.js";

/** A constant, a function's name, or fields below a variable, the dot or a pipeline in brackets. */
export type Term = { constant: Value } | { name: string } | { from: string | Pipeline; fields: Bytes[] };

export interface Pipeline {
  variables: string[];
  declares: boolean;
  commands: Term[][];
}

export type Part =
  | { kind: "text"; text: Bytes }
  | { kind: "break" | "continue" }
  | { kind: "print"; pipeline: Pipeline }
  | { kind: "if" | "with" | "range"; pipeline: Pipeline; body: Part[]; otherwise: Part[] };

const NAME = "[\\p{L}_][\\p{L}\\p{Nd}_]*";
const FIELDS = `(?:\\.${NAME})`;
const TOKEN = new RegExp(
  `[ \\t\\r\\n]+-\\}\\}[ \\t\\r\\n]*|[ \\t\\r\\n]*(\\}\\}|:=|[=|,(]|(?:"(?:\\\\.|[^"\\\\\\n])*"|\`[^\`]*\`|-?(?:0|[1-9]\\d{0,14})(?:\\.\\d+)?|` +
    `(?:\\)|\\$[\\p{L}\\p{Nd}_]*)${FIELDS}*|${FIELDS}+|\\.|${NAME})(?=[ \\t\\r\\n|,:)]|\\}\\}))`,
  "uy",
);
const COMMENT = /\/\*(?:(?!\*\/).)*\*\/(?:\}\}|[ \t\r\n]-\}\}[ \t\r\n]*)/sy;

const invalid = (): never => fail("the template is not valid, or uses what partyscope does not support");

/** Literal text, and the tokens of each action. */
function* piecesOf(template: string): Generator<string | string[]> {
  let at = 0;
  for (let open = template.indexOf("{{"); open >= 0; open = template.indexOf("{{", at)) {
    const trims = /^-[ \t\r\n]/.test(template.slice(open + 2, open + 4));
    let end = open;
    while (trims && end > at && " \t\r\n".includes(template[end - 1] as string)) end--;
    yield template.slice(at, end);
    at = COMMENT.lastIndex = open + (trims ? 4 : 2);
    if (COMMENT.test(template)) {
      at = COMMENT.lastIndex;
      continue;
    }
    const tokens: string[] = [];
    for (;;) {
      spend(4);
      TOKEN.lastIndex = at;
      const [, token = "}}"] = TOKEN.exec(template) ?? invalid();
      at = TOKEN.lastIndex;
      if (token === "}}") break;
      tokens.push(token);
    }
    yield tokens;
  }
  yield template.slice(at);
}

function stringOf(token: string): Bytes {
  if (token[0] === "`") return bytesOf(token.slice(1, -1).replaceAll("\r", ""));
  return /^(?:\\["\\bfnrt]|[^\\])*$/.test(token) ? bytesOf(JSON.parse(token.replaceAll("\t", "\\t"))) : invalid();
}

/** Takes its tokens from the end of the list. `known` has the functions, and the variables that are in scope. */
function termOf(tokens: string[], known: string[]): Term {
  const token = tokens.pop() as string;
  if (/^["`]/.test(token)) return { constant: stringOf(token) };
  if (/^-?\d/.test(token)) return { constant: new RegoNumber(token) };
  if (token === "true" || token === "false") return { constant: token === "true" };
  const inner = token === "(" ? pipelineOf(tokens, known) : undefined;
  const [head = "", ...fields] = (inner ? (tokens.pop() ?? invalid()) : token).split(".");
  if (!inner && head !== "" && !known.includes(head)) invalid();
  if (!inner && head !== "" && head[0] !== "$") return { name: head };
  return { from: inner ?? (head || "."), fields: fields.filter(Boolean).map(bytesOf) };
}

function pipelineOf(tokens: string[], known: string[], mostVariables = 1): Pipeline {
  const count = tokens.at(-2) === "," && mostVariables === 2 ? 2 : 1;
  const sign = tokens.at(-2 * count);
  const variables =
    sign === ":=" || sign === "="
      ? tokens
          .splice(-2 * count)
          .reverse()
          .filter((_, at) => at % 2 === 0)
      : [];
  if (variables.some((name) => !/^\$[^.]*$/.test(name) || (sign === "=" && !known.includes(name)))) invalid();
  const commands: Term[][] = [[]];
  while (tokens.length > 0 && tokens.at(-1)?.[0] !== ")") {
    if (tokens.at(-1) !== "|") commands.at(-1)?.push(termOf(tokens, known));
    else if (tokens.pop()) commands.push([]);
  }
  known.push(...variables);
  const isValid = commands.every(([first], at) => first && (at === 0 || "name" in first));
  return isValid ? { variables, declares: sign === ":=", commands } : invalid();
}

export function parseTemplate(template: Bytes, functions: string[]): Part[] {
  const pieces = piecesOf(textOf(template));
  const wholePipeline = (tokens: string[], known: string[], mostVariables?: number): Pipeline => {
    const left = tokens.toReversed();
    const pipeline = pipelineOf(left, known, mostVariables);
    return left.length === 0 ? pipeline : invalid();
  };
  const block = ([kind, ...tokens]: string[], outer: string[], inRange: boolean): Part => {
    const known = [...outer];
    const pipeline = wholePipeline(tokens, known, kind === "range" ? 2 : 1);
    const [body, [closer, ...next]] = list(known, inRange || kind === "range");
    let [otherwise, end] = [[] as Part[], [closer, ...next]];
    if (closer === "else" && next.length === 0) [otherwise, end] = list(known, inRange);
    else if (closer === "else" && next[0] === kind && kind !== "range")
      [otherwise, end] = [[block(next, known, inRange)], ["end"]];
    return end.join() === "end" ? { kind: kind as "if", pipeline, body, otherwise } : invalid();
  };
  const list = (known: string[], inRange: boolean): [parts: Part[], closer: string[]] => {
    const parts: Part[] = [];
    for (let { value, done } = pieces.next(); !done; { value, done } = pieces.next()) {
      const word = value[0];
      if (typeof value === "string") parts.push({ kind: "text", text: bytesOf(value) });
      else if (word === "end" || word === "else") return [parts, value];
      else if (word === "if" || word === "with" || word === "range") parts.push(block(value, known, inRange));
      else if ((word === "break" || word === "continue") && inRange && value.length === 1) parts.push({ kind: word });
      else parts.push({ kind: "print", pipeline: wholePipeline(value, known) });
    }
    return [parts, []];
  };
  const [parts, closer] = list(["$", ...functions], false);
  return closer.length === 0 ? parts : invalid();
}
