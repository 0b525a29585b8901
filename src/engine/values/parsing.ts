import { checkMemory, spend } from "../budget.js";
import { RegoNumber } from "./rego-number.js";
import { bytesOf, validTextOf } from "./utf8.js";
import { type Bytes, type Entry, RegoObject, type Value } from "./value.js";

const TOKEN = /[ \t\n\r]*(?:([[\]{}:,"])|(true|false|null)|(-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?)|$)/y;
const BYTES_PER_TOKEN = 32;
/** OPA's runtime goes through a value by recursion, on a small stack that nothing guards. */
const MAX_NESTING = 256;

export class NotJson extends Error {
  constructor() {
    super("the text is not JSON");
  }
}

interface ParseOptions {
  readNumber?: (text: string) => Value;
  /** `json.unmarshal` takes a null after the value for the end of the text. */
  endsAtNull?: boolean;
}

/** Reads JSON as OPA does. `JSON.parse` would round its numbers. */
export function parseJson(bytes: Bytes, { readNumber, endsAtNull }: ParseOptions = {}): Value {
  const text = validTextOf(bytes);
  let [at, tokens, depth] = [0, 0, 0];
  const fail = (): never => {
    throw new NotJson();
  };
  const next = (): RegExpExecArray => {
    spend();
    checkMemory(++tokens * BYTES_PER_TOKEN);
    TOKEN.lastIndex = at;
    const token = TOKEN.exec(text) ?? fail();
    at = TOKEN.lastIndex;
    return token;
  };
  const string = (): Bytes => {
    const start = at - 1;
    while (at < text.length && text[at] !== '"') at += text[at] === "\\" ? 2 : 1;
    let parsed: string;
    try {
      parsed = JSON.parse(text.slice(start, ++at));
    } catch {
      return fail();
    }
    return bytesOf(parsed.replace(/\p{Surrogate}/gu, "\ufffd"));
  };
  const list = <T>(end: string, item: (first: RegExpExecArray) => T): T[] => {
    if (++depth > MAX_NESTING) throw new Error(`the JSON is nested more than ${MAX_NESTING} deep`);
    const items: T[] = [];
    for (let token = next(); token[1] !== end; token = next()) {
      if (items.length > 0) token = token[1] === "," ? next() : fail();
      items.push(item(token));
    }
    depth--;
    return items;
  };
  const entry = ([, mark]: RegExpExecArray): Entry => [
    mark === '"' ? string() : fail(),
    next()[1] === ":" ? value(next()) : fail(),
  ];
  const value = ([, mark, word, number]: RegExpExecArray): Value => {
    if (number) return readNumber ? readNumber(number) : new RegoNumber(number);
    if (word) return JSON.parse(word);
    if (mark === '"') return string();
    if (mark === "[") return list("]", value);
    return mark === "{" ? new RegoObject(list("}", entry)) : fail();
  };
  const result = value(next());
  const [, mark, word, number] = next();
  return mark || number || (word && !(endsAtNull && word === "null")) ? fail() : result;
}
