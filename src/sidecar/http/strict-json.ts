import { isUtf8 } from "node:buffer";
import { messageOf, PartyscopeError } from "../../errors.js";
import { findJsonFault, MAX_DEPTH } from "../../model/json.js";
import { pathInWords } from "../../problems.js";

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const COLON = 0x3a;
/** Brackets and braces differ in this bit alone. */
const BRACE_BIT = 0x20;
const OPEN = 0x7b;
const CLOSE = 0x7d;
const BYTE_ORDER_MARK = 0xfeff;
const TOKEN = /("(?:[^"\\]+|\\.)*")(\s*:)?|[{}]/g;

function refuse(cause: string): never {
  throw new PartyscopeError("bad_request", `The body ${cause}`);
}

/** How many keys the text has. Too deep a text is refused here, before anything is built from it. */
function keysWritten(bytes: Uint8Array): number {
  const { length } = bytes;
  let keys = 0;
  let depth = 0;
  for (let at = 0; at < length; at++) {
    const byte = bytes[at] as number;
    if (byte === QUOTE) {
      for (at++; at < length && bytes[at] !== QUOTE; at++) if (bytes[at] === BACKSLASH) at++;
    } else if (byte === COLON) keys++;
    else if ((byte | BRACE_BIT) === CLOSE) depth--;
    else if ((byte | BRACE_BIT) === OPEN && ++depth > MAX_DEPTH) {
      throw new PartyscopeError("too_deep", `The body is nested more than ${MAX_DEPTH} deep`);
    }
  }
  return keys;
}

function keysKept(value: object): number {
  let keys = 0;
  if (Array.isArray(value)) {
    for (const item of value) if (typeof item === "object" && item !== null) keys += keysKept(item);
    return keys;
  }
  for (const key in value) {
    const item = (value as Record<string, unknown>)[key];
    keys += typeof item === "object" && item !== null ? 1 + keysKept(item) : 1;
  }
  return keys;
}

function repeatedKey(text: string): string {
  const open: Set<string>[] = [];
  for (const { 0: token, 1: quoted, 2: colon, index } of text.matchAll(TOKEN)) {
    if (token === "{") open.push(new Set());
    else if (token === "}") open.pop();
    else if (colon) {
      const key: string = JSON.parse(quoted as string);
      if (open.at(-1)?.has(key)) return `the key ${JSON.stringify(key.slice(0, 80))} (at position ${index})`;
      open.at(-1)?.add(key);
    }
  }
  return "a key";
}

/**
 * Parses a JSON object, and refuses what two readers could understand differently (RFC 7493): bytes that are not
 * UTF-8, a lone surrogate, and a repeated key, of which `JSON.parse` would keep the last and so might drop a denial.
 */
export function parseStrictJson(bytes: Buffer): Record<string, unknown> {
  if (bytes.length === 0) refuse("is empty; it must be a JSON object");
  let text = bytes.toString();
  if (text.includes("\ufffd") && !isUtf8(bytes)) refuse("is not valid UTF-8");
  if (text.charCodeAt(0) === BYTE_ORDER_MARK) text = text.slice(1);
  const keys = keysWritten(bytes);
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    refuse(`is not valid JSON: ${messageOf(error)}`);
  }
  if (typeof value !== "object" || value === null || Array.isArray(value)) refuse("must be a JSON object");
  if (keysKept(value) !== keys) refuse(`has ${repeatedKey(text)} twice in one object`);
  // In valid UTF-8, only an escape can make a lone surrogate.
  const fault = text.includes("\\u") ? findJsonFault(value) : undefined;
  if (fault) refuse(`${fault.path.length > 0 ? `at ${pathInWords(fault.path)} ` : ""}${fault.message}`);
  return value as Record<string, unknown>;
}
