import type { ServerResponse } from "node:http";

export const JSON_TYPE = "application/json";

/** An answer, whole. */
export interface Reply {
  status: number;
  type: string;
  body: string;
  /** Names and values, in turn. */
  headers: string[];
}

export function send(response: ServerResponse, { status, type, body, headers }: Reply): void {
  const length = Buffer.byteLength(body);
  response.writeHead(status, ["Content-Type", type, "Content-Length", String(length), ...headers]);
  // Node sends text in one piece with the head, and in one encoding. Only Latin-1 leaves an echoed header as it came.
  const content = length === body.length ? body : Buffer.from(body);
  const request = response.req;
  if (status < 400 || request.complete) {
    response.end(content, "latin1");
    return;
  }
  // Closing on a client that is still sending would reset the connection, and it would never read why it was refused.
  response.write(content, "latin1");
  request.once("end", () => response.end()).resume();
}

export function sendJson(response: ServerResponse, value: unknown, status = 200): void {
  send(response, { status, type: JSON_TYPE, body: JSON.stringify(value), headers: [] });
}
