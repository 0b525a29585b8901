import type { IncomingHttpHeaders, IncomingMessage } from "node:http";
import { PartyscopeError } from "../../errors.js";
import { parseLongJson } from "./long-json.js";
import { JSON_TYPE } from "./reply.js";

export const MIB = 1 << 20;
export const MAX_DECISION_BODY = 1 * MIB;
const JSON_WITH_PARAMETERS = /^application\/json\s*(;\s*(charset="?utf-?8"?)?)?$/i;

function tooLarge(limit: number): PartyscopeError {
  return new PartyscopeError("body_too_large", `The body is over the limit of ${limit / MIB} MiB`);
}

export function requireJsonType(headers: IncomingHttpHeaders): void {
  const type = headers["content-type"];
  if (type === JSON_TYPE || JSON_WITH_PARAMETERS.test(type ?? "")) return;
  const found = type === undefined ? "it is missing" : `it is ${JSON.stringify(type.slice(0, 80))}`;
  throw new PartyscopeError("bad_request", `Content-Type must be ${JSON_TYPE}, in UTF-8; ${found}`);
}

/** Refuses a body on its headers alone, before any of it is held. */
export function requireReadable(headers: IncomingHttpHeaders, limit: number): void {
  if (Number(headers["content-length"]) > limit) throw tooLarge(limit);
  const encoding = headers["content-encoding"];
  if (encoding !== undefined && encoding.toLowerCase() !== "identity") {
    throw new PartyscopeError("bad_request", "Content-Encoding is not supported: send the body uncompressed");
  }
}

/** Calls `done` once at most: not at all if the client goes away, as nobody is then left to answer. */
export function collectBody(
  request: IncomingMessage,
  limit: number,
  done: (body: Buffer | PartyscopeError) => void,
): void {
  const chunks: Buffer[] = [];
  let size = 0;
  request.on("data", (chunk: Buffer) => {
    if (size > limit) return;
    size += chunk.length;
    if (size <= limit) chunks.push(chunk);
    else {
      chunks.length = 0;
      done(tooLarge(limit));
    }
  });
  request.on("end", () => {
    if (size <= limit) done(chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks, size));
  });
}

/** The body, which must be a JSON object of at most `limit` bytes. See `parseStrictJson` for what else is refused. */
export async function readJson(
  request: IncomingMessage,
  limit: number = MAX_DECISION_BODY,
): Promise<Record<string, unknown>> {
  requireJsonType(request.headers);
  requireReadable(request.headers, limit);
  const bytes = await new Promise<Buffer>((resolve, reject) => {
    const cutOff = (): void => reject(new PartyscopeError("bad_request", "The body was cut off"));
    if (request.destroyed) cutOff();
    request.once("error", cutOff);
    collectBody(request, limit, (body) => (body instanceof Error ? reject(body) : resolve(body)));
  });
  return parseLongJson(bytes);
}
