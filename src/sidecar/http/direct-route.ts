import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import type { Reply } from "./reply.js";

/** The head of a request, whoever parsed it. */
export interface Head {
  method: string;
  target: string;
  /** The socket lane keeps only those that a direct route reads. */
  headers: IncomingHttpHeaders;
  /** The name of every header, in lower case, as often as it came. */
  names: string[];
}

/** A route that is too hot for Express, which costs several decisions a request. */
export interface DirectRoute {
  /** Whether the socket lane may read the body and call `answer`. Otherwise the request goes to `handle`. */
  admits(head: Head): boolean;
  /** It never throws or rejects. */
  answer(head: Head, body: Buffer, caller: Socket): Reply | Promise<Reply>;
  handle(request: IncomingMessage, response: ServerResponse): void;
}

export type FindRoute = (method: string, target: string) => DirectRoute | undefined;

export function headOf({ method = "", url = "", headers, rawHeaders }: IncomingMessage): Head {
  const names: string[] = [];
  for (let at = 0; at < rawHeaders.length; at += 2) names.push((rawHeaders[at] as string).toLowerCase());
  return { method, target: url, headers, names };
}

/** Adds the headers that Express would add to its own answers. */
export function stamped(reply: Reply, revision: string | undefined, headers: IncomingHttpHeaders): Reply {
  const requestId = headers["x-request-id"] as string | undefined;
  if (revision !== undefined) reply.headers.push("X-Revision", revision);
  if (requestId !== undefined) reply.headers.push("X-Request-ID", requestId);
  return reply;
}
