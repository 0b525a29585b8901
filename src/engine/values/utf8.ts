// Between Go's strings of bytes and JavaScript's text. A byte that is not UTF-8 counts as one character, as in Go.
import { isUtf8 } from "node:buffer";
import { spend } from "../budget.js";
import type { Bytes } from "./value.js";

const NOT_ASCII = /[\u0080-\uffff]/;
const WIDE_CHARACTER =
  /[\xc2-\xdf][\x80-\xbf]|(?:\xe0[\xa0-\xbf]|\xed[\x80-\x9f]|[\xe1-\xec\xee\xef][\x80-\xbf])[\x80-\xbf]|(?:\xf0[\x90-\xbf]|\xf4[\x80-\x8f]|[\xf1-\xf3][\x80-\xbf])[\x80-\xbf]{2}|[\x80-\xff]/g;
/** A stray byte is kept in text as this plus the byte: a lone surrogate, which no UTF-8 can mean. */
const STRAY = 0xdc00;
const STRAYS = /\p{Surrogate}/gu;

export const isAscii = (text: string): boolean => !NOT_ASCII.test(text);
export const bufferOf = (bytes: Bytes): Buffer => Buffer.from(bytes, "latin1");

/** `bytesOf` gives the same bytes back, even if they are not UTF-8. */
export function textOf(bytes: Bytes): string {
  if (isAscii(bytes)) return bytes;
  const buffer = bufferOf(bytes);
  if (isUtf8(buffer)) return buffer.toString();
  return bytes.replace(WIDE_CHARACTER, (found) => {
    spend();
    return found.length > 1 ? bufferOf(found).toString() : String.fromCharCode(STRAY + found.charCodeAt(0));
  });
}

export function bytesOf(text: string): Bytes {
  if (isAscii(text)) return text;
  return text.replace(/(\p{Surrogate})|[\u0080-\ud7ff\ue000-\u{10ffff}]{1,4096}/gu, (found, stray) => {
    spend();
    return stray ? String.fromCharCode(found.charCodeAt(0) - STRAY) : Buffer.from(found).toString("latin1");
  });
}

/** The text with U+FFFD for each stray byte, as Go has it once it has decoded a string. */
export function validTextOf(bytes: Bytes): string {
  return textOf(bytes).replace(STRAYS, "\ufffd");
}

/** The byte that a character of `textOf` stands for, if it is a stray one. */
export function strayByteOf(character: string): number | undefined {
  const code = character.codePointAt(0) as number;
  return code >= STRAY && code < STRAY + 0x100 ? code - STRAY : undefined;
}

/** `text.replace`, within the decision's limit. */
export function replaceEach(text: string, pattern: RegExp, replacement: (found: string) => string): string {
  let [result, end] = ["", 0];
  for (const { 0: found, index } of text.matchAll(pattern)) {
    spend(4);
    result += text.slice(end, index) + replacement(found);
    end = index + found.length;
  }
  return result + text.slice(end);
}
