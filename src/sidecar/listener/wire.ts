import { STATUS_CODES } from "node:http";
import { type Reply, SAFETY_FIELDS } from "../http/reply.js";

export const CLOSE = "Connection: close";
export const keepAliveHeader = (ms: number): string => `Keep-Alive: timeout=${Math.floor(ms / 1000)}`;

function linesOf(headers: string[]): string {
  let lines = "";
  for (let at = 0; at < headers.length; at += 2) lines += `\r\n${headers[at]}: ${headers[at + 1]}`;
  return lines;
}

let common = { second: 0, lines: "" };

function commonLines(): string {
  const second = Math.floor(Date.now() / 1000);
  if (second !== common.second) {
    common = { second, lines: linesOf([...SAFETY_FIELDS, "Date", new Date(second * 1000).toUTCString()]) };
  }
  return common.lines;
}

/** A reply as it goes on the wire. Its headers must be printable ASCII, as all that `plainHead` gives is. */
export function wireText({ status, type, body, headers }: Reply, connection: string): string {
  const start = `HTTP/1.1 ${status} ${status === 200 ? "OK" : STATUS_CODES[status]}\r\nContent-Type: ${type}`;
  const length = Buffer.byteLength(body);
  return `${start}${linesOf(headers)}\r\nContent-Length: ${length}${commonLines()}\r\n${connection}\r\n\r\n${body}`;
}
