import type { ServerResponse } from "node:http";

export const JSON_TYPE = "application/json";

/** On every answer: none may be kept, or be taken for another type. */
export const SAFETY_HEADERS = { "Cache-Control": "no-store", "X-Content-Type-Options": "nosniff" };
export const SAFETY_FIELDS = Object.entries(SAFETY_HEADERS).flat();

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
  response.writeHead(status, ["Content-Type", type, "Content-Length", String(length), ...SAFETY_FIELDS, ...headers]);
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

/** For a route outside Express. A sidecar that is closing tells the client so. */
export function sendWhenReady(
  response: ServerResponse,
  reply: Reply | Promise<Reply>,
  sidecar: { closing: boolean },
): void {
  if (reply instanceof Promise) {
    void reply.then((late) => sendWhenReady(response, late, sidecar));
    return;
  }
  if (sidecar.closing) response.shouldKeepAlive = false;
  send(response, reply);
}

export function sendJson(response: ServerResponse, value: unknown, status = 200): void {
  send(response, { status, type: JSON_TYPE, body: JSON.stringify(value), headers: [] });
}
