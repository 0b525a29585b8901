import type { IncomingHttpHeaders } from "node:http";
import type { Head } from "../http/direct-route.js";

/** The head of a request whose end is beyond doubt. */
export interface PlainHead extends Head {
  bodyLength: number;
}

/** Not HEAD, whose answer has no body. */
const PLAIN_HEAD = /^(?:POST|GET|PUT|PATCH|DELETE|OPTIONS) \/[!-~]* HTTP\/1\.1\r\n(?:[A-Za-z0-9_-]+: [ -~]*\r\n)+\r\n$/;
const LENGTH = /^(?:0|[1-9]\d{0,6})$/;
const READ = [
  "authorization",
  "content-length",
  "content-type",
  "host",
  "origin",
  "traceparent",
  "x-forwarded-method",
  "x-forwarded-uri",
  "x-min-revision",
  "x-original-method",
  "x-original-uri",
  "x-request-id",
];
/** These change how a message is framed or read, or what becomes of the connection. */
const NOT_PLAIN = ["content-encoding", "expect", "proxy-connection", "transfer-encoding", "upgrade"];
const MAX_SPELLINGS = 1000;

interface Field {
  name: string;
  use: "read" | "skip" | "connection" | "not plain";
}

/** By a header's name as it was sent. Clients repeat a few, and a look-up costs less than changing the case. */
const fields = new Map<string, Field>();

function fieldOf(spelling: string): Field {
  const known = fields.get(spelling);
  if (known) return known;
  if (fields.size === MAX_SPELLINGS) fields.clear();
  // A copy, since a slice of a request would keep the whole request in memory.
  const copy = Buffer.from(spelling).toString();
  const name = copy.toLowerCase();
  const read = READ.find((candidate) => candidate === name);
  const unread = name === "connection" ? name : NOT_PLAIN.includes(name) ? "not plain" : "skip";
  const field: Field = { name: read ?? name, use: read ? "read" : unread };
  if (copy.length < 100) fields.set(copy, field);
  return field;
}

/**
 * Recognises the one form in which ordinary clients ask: HTTP/1.1, printable ASCII, CRLF, at most one Content-Length.
 * It is not a parser of HTTP, and refuses nothing: what it does not recognise is for Node's parser to judge.
 */
export function plainHead(text: string): PlainHead | undefined {
  if (!PLAIN_HEAD.test(text)) return undefined;
  const headers: IncomingHttpHeaders = {};
  const names: string[] = [];
  const firstField = text.indexOf("\n") + 1;
  for (let start = firstField; start < text.length - 2; ) {
    const colon = text.indexOf(":", start);
    const end = text.indexOf("\r", colon);
    const { name, use } = fieldOf(text.slice(start, colon));
    start = end + 2;
    names.push(name);
    if (use === "skip") continue;
    const value = text.slice(colon + 2, end).trim();
    if (use === "read" && headers[name] === undefined) headers[name] = value;
    else if (use !== "connection" || value.toLowerCase() !== "keep-alive") return undefined;
  }
  const length = headers["content-length"] ?? "0";
  if (!LENGTH.test(length)) return undefined;
  const space = text.indexOf(" ");
  const target = text.slice(space + 1, firstField - " HTTP/1.1\r\n".length);
  return { method: text.slice(0, space), target, headers, names, bodyLength: Number(length) };
}
