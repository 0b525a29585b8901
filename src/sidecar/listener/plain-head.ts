import type { IncomingHttpHeaders } from "node:http";

/** The head of a request whose end is beyond doubt. */
export interface PlainHead {
  path: string;
  /** Only those that a decision route reads. */
  headers: IncomingHttpHeaders;
  bodyLength: number;
}

const PLAIN_HEAD = /^POST \/[!-~]* HTTP\/1\.1\r\n(?:[A-Za-z0-9-]+: [ -~]*\r\n)+\r\n$/;
const LENGTH = /^(?:0|[1-9]\d{0,6})$/;
const READ = new Set(["authorization", "content-length", "content-type", "x-min-revision", "x-request-id"]);
/** These change how a message is framed or read, or what becomes of the connection. */
const NOT_PLAIN = new Set(["content-encoding", "expect", "proxy-connection", "transfer-encoding", "upgrade"]);

/**
 * Recognises the one form in which ordinary clients post: HTTP/1.1, printable ASCII, CRLF, one Content-Length. It is
 * not a parser of HTTP, and refuses nothing: what it does not recognise is for Node's parser to judge.
 */
export function plainHead(text: string): PlainHead | undefined {
  if (!PLAIN_HEAD.test(text)) return undefined;
  const headers: IncomingHttpHeaders = {};
  const firstField = text.indexOf("\n") + 1;
  for (let start = firstField; start < text.length - 2; ) {
    const colon = text.indexOf(":", start);
    const end = text.indexOf("\r", colon);
    const name = text.slice(start, colon).toLowerCase();
    start = end + 2;
    if (READ.has(name)) {
      if (headers[name] !== undefined) return undefined;
      headers[name] = text.slice(colon + 2, end).trim();
    } else if (
      name === "connection" ? text.slice(colon + 2, end).toLowerCase() !== "keep-alive" : NOT_PLAIN.has(name)
    ) {
      return undefined;
    }
  }
  const length = headers["content-length"] ?? "";
  if (!LENGTH.test(length)) return undefined;
  return { path: text.slice("POST ".length, firstField - " HTTP/1.1\r\n".length), headers, bodyLength: Number(length) };
}
