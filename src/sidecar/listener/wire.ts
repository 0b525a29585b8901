import { STATUS_CODES } from "node:http";
import { type Reply, SAFETY_FIELDS } from "../http/reply.js";

export const CLOSE = "Connection: close";
export const keepAliveHeader = (ms: number): string => `Keep-Alive: timeout=${Math.floor(ms / 1000)}`;

function linesOf(headers: string[]): string {
  let lines = "";
  for (let at = 0; at < headers.length; at += 2) lines += `\r\n${headers[at]}: ${headers[at + 1]}`;
  return lines;
}

let common = { second: 0, connection: "", lines: "" };

/** The end of a head. Joined, it is one string in memory, not a tree of parts to be walked for every answer. */
function commonLines(connection: string): string {
  const second = Math.floor(Date.now() / 1000);
  if (second !== common.second || connection !== common.connection) {
    const lines = linesOf([...SAFETY_FIELDS, "Date", new Date(second * 1000).toUTCString()]);
    common = { second, connection, lines: [lines, connection, "", ""].join("\r\n") };
  }
  return common.lines;
}

/**
 * A reply as it goes on the wire, a character for each byte: Node writes `latin1` without first joining the parts.
 * Its headers must be printable ASCII, as all that `plainHead` gives is.
 */
export function wireText({ status, type, body, headers }: Reply, connection: string): string {
  const start =
    status === 200
      ? "HTTP/1.1 200 OK\r\nContent-Type: "
      : `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nContent-Type: `;
  const bytes = Buffer.byteLength(body) === body.length ? body : Buffer.from(body).toString("latin1");
  return `${start}${type}${linesOf(headers)}\r\nContent-Length: ${bytes.length}${commonLines(connection)}${bytes}`;
}
