// Base64, hex, URL queries and hashes.
import { createHash, createHmac, timingSafeEqual } from "node:crypto";
import { spend } from "../budget.js";
import { hexOf, joined, withStringKeys } from "../values/printing.js";
import { bufferOf, replaceEach } from "../values/utf8.js";
import { type Bytes, RegoObject, type Value } from "../values/value.js";
import { type Builtin, type Builtins, fail, items, object, string } from "./operands.js";

/** Go's own limit. */
const MAX_PARAMETERS = 10_000;

const bufferIn = (value: Value): Buffer => bufferOf(string(value));

/** Undefined unless it is padded and holds nothing else but line breaks. Node by itself would skip what it cannot read. */
function fromBase64(text: Bytes, alphabet: RegExp): Bytes | undefined {
  const bare = text.replace(/[\r\n]+/g, "");
  return bare.length % 4 === 0 && alphabet.test(bare) ? Buffer.from(bare, "base64").toString("latin1") : undefined;
}

const STANDARD = /^[A-Za-z\d+/]*={0,2}$/;
const padded = (text: Bytes): Bytes => text.padEnd(4 * Math.ceil(text.length / 4), "=");

function fromBase64Url(operand: Value): Bytes {
  const text = string(operand);
  const decoded = fromBase64(text.endsWith("=") ? text : padded(text), /^[\w-]*={0,2}$/);
  return decoded ?? fail("the text is not base64url");
}

function fromHex(operand: Value): Bytes {
  const text = string(operand);
  if (text.length % 2 === 1 || /[^\da-f]/i.test(text)) fail("the text is not hexadecimal");
  return Buffer.from(text, "hex").toString("latin1");
}

function queryEscaped(value: Value): Bytes {
  const escaped = (byte: string): string => (byte === " " ? "+" : `%${hexOf(byte.charCodeAt(0), 2).toUpperCase()}`);
  return replaceEach(string(value), /[^\w.~-]/g, escaped);
}

function queryUnescaped(value: Value): Bytes {
  return replaceEach(string(value), /\+|%.{0,2}/gs, (found) => {
    if (found === "+") return " ";
    return /^%[\da-f]{2}$/i.test(found) ? fromHex(found.slice(1)) : fail("the text has a % that starts no escape");
  });
}

function encodeObject(operand: Value): Bytes {
  const fields = withStringKeys(object(operand)).entries.flatMap(([key, value]) =>
    (typeof value === "string" ? [value] : items(value)).map((each) => [key, each]),
  );
  return joined(fields, "&", (field) => joined(field, "=", queryEscaped));
}

function decodeObject(operand: Value): RegoObject {
  const fields = string(operand).split("&", MAX_PARAMETERS + 1);
  if (fields.length > MAX_PARAMETERS) fail("the query has too many parameters");
  const values = new Map<Bytes, Bytes[]>();
  for (const field of fields.filter(Boolean)) {
    spend(8);
    if (field.includes(";")) fail("the query has a semicolon");
    const end = `${field}=`.indexOf("=");
    const key = queryUnescaped(field.slice(0, end));
    if (!values.has(key)) values.set(key, []);
    values.get(key)?.push(queryUnescaped(field.slice(end + 1)));
  }
  return new RegoObject([...values]);
}

const hash =
  (algorithm: string): Builtin =>
  (text) =>
    createHash(algorithm).update(bufferIn(text)).digest("hex");
const hmac =
  (algorithm: string): Builtin =>
  (text, key) =>
    createHmac(algorithm, bufferIn(key)).update(bufferIn(text)).digest("hex");

export const ENCODINGS: Builtins = {
  "base64.encode": (text) => bufferIn(text).toString("base64"),
  "base64.decode": (text) => fromBase64(string(text), STANDARD) ?? fail("the text is not base64"),
  "base64.is_valid": (text) => typeof text === "string" && fromBase64(text, STANDARD) !== undefined,
  "base64url.encode": (text) => padded(bufferIn(text).toString("base64url")),
  "base64url.encode_no_pad": (text) => bufferIn(text).toString("base64url"),
  "base64url.decode": fromBase64Url,
  "hex.encode": (text) => bufferIn(text).toString("hex"),
  "hex.decode": fromHex,
  "urlquery.encode": queryEscaped,
  "urlquery.decode": queryUnescaped,
  "urlquery.encode_object": encodeObject,
  "urlquery.decode_object": decodeObject,
  "crypto.md5": hash("md5"),
  "crypto.sha1": hash("sha1"),
  "crypto.sha256": hash("sha256"),
  "crypto.hmac.md5": hmac("md5"),
  "crypto.hmac.sha1": hmac("sha1"),
  "crypto.hmac.sha256": hmac("sha256"),
  "crypto.hmac.sha512": hmac("sha512"),
  "crypto.hmac.equal": (one, other) =>
    string(one).length === string(other).length && timingSafeEqual(bufferIn(one), bufferIn(other)),
};
