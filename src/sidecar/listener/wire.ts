import { STATUS_CODES } from "node:http";
import type { Reply } from "../http/reply.js";

/** Longer than the minute for which common proxies keep a connection, so that it is they who close it. */
export const KEEP_ALIVE_MS = 75_000;
const KEEP_ALIVE = `Keep-Alive: timeout=${KEEP_ALIVE_MS / 1000}`;

let date = { second: 0, text: "" };

function httpDate(): string {
  const second = Math.floor(Date.now() / 1000);
  if (second !== date.second) date = { second, text: new Date(second * 1000).toUTCString() };
  return date.text;
}

/** A reply as it goes on the wire. Its headers must be printable ASCII, as all that `plainHead` gives is. */
export function wireText({ status, type, body, headers }: Reply, isLast: boolean): string {
  let head = `HTTP/1.1 ${status} ${status === 200 ? "OK" : STATUS_CODES[status]}\r\nContent-Type: ${type}`;
  for (let at = 0; at < headers.length; at += 2) head += `\r\n${headers[at]}: ${headers[at + 1]}`;
  const connection = isLast ? "Connection: close" : KEEP_ALIVE;
  return `${head}\r\nContent-Length: ${Buffer.byteLength(body)}\r\nDate: ${httpDate()}\r\n${connection}\r\n\r\n${body}`;
}
