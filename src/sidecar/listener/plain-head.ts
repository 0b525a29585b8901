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
  "x-forwarded-method",
  "x-forwarded-uri",
  "x-min-revision",
  "x-original-method",
  "x-original-uri",
  "x-request-id",
];
/** These change how a message is framed or read, or what becomes of the connection. */
const NOT_PLAIN = ["content-encoding", "expect", "proxy-connection", "transfer-encoding", "upgrade"];
const KNOWN = new Map([...READ, ...NOT_PLAIN].map((name) => [name, { name, isRead: READ.includes(name) }]));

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
    const name = text.slice(start, colon).toLowerCase();
    const known = KNOWN.get(name);
    start = end + 2;
    names.push(known?.name ?? name);
    if (known) {
      if (!known.isRead || headers[known.name] !== undefined) return undefined;
      headers[known.name] = text.slice(colon + 2, end).trim();
    } else if (name === "connection" && text.slice(colon + 2, end).toLowerCase() !== "keep-alive") return undefined;
  }
  const length = headers["content-length"] ?? "0";
  if (!LENGTH.test(length)) return undefined;
  const space = text.indexOf(" ");
  const target = text.slice(space + 1, firstField - " HTTP/1.1\r\n".length);
  return { method: text.slice(0, space), target, headers, names, bodyLength: Number(length) };
}
