// Node's `fetch` costs several times what its `node:http` does. That module is asked for at run time, not imported,
// so the client still loads and bundles where there is only `fetch`.
import type { Agent } from "node:http";
import { lateAnswer, type Post, type Received } from "./exchange.js";

/** Under the 5 s after which many servers and proxies close an idle connection, perhaps just as it is used. */
const IDLE_MS = 4000;
const DISPATCHER = Symbol.for("undici.globalDispatcher.1");

/** Shared, so that a client made for each request still reuses connections. */
let agent: Agent | undefined;
let lastSeen: { fetch: unknown; isNodes: boolean } | undefined;

/** A program that has mocked, traced or proxied `fetch` expects the client's calls to go that way too. */
export function isFetchUntouched(): boolean {
  const { fetch, [DISPATCHER]: dispatcher } = globalThis as { fetch?: unknown; [DISPATCHER]?: object };
  if (!lastSeen || lastSeen.fetch !== fetch) {
    lastSeen = { fetch, isNodes: fetch === undefined || /^(async )?function fetch\(.*undici/is.test(String(fetch)) };
  }
  return lastSeen.isNodes && (dispatcher === undefined || dispatcher.constructor.name === "Agent");
}

/**
 * Undefined outside Node, and for https, where the authorities and the certificate that a program has given to `fetch`
 * must go on counting.
 */
export function nodePoster(address: URL): ((post: Post) => Promise<Received>) | undefined {
  const http = address.protocol === "http:" ? globalThis.process?.getBuiltinModule?.("node:http") : undefined;
  if (!http) return undefined;
  agent ??= new http.Agent({ keepAlive: true, timeout: IDLE_MS });
  const { host: authority, port } = address;
  const host = address.hostname.replace(/^\[|\]$/g, "");
  const prefix = address.pathname.replace(/\/+$/, "");

  return ({ path, headers, body, timeoutMs }) =>
    new Promise((resolve, reject) => {
      // As a list, the headers are written at once rather than gathered first.
      const fields = ["Host", authority, "Content-Length", String(Buffer.byteLength(body))];
      for (const name in headers) fields.push(name, headers[name] as string);
      const request = http.request({ agent, host, port, method: "POST", path: prefix + path, headers: fields });
      const fail = (error: Error): void => {
        clearTimeout(timer);
        reject(error);
        request.destroy();
      };
      const timer = setTimeout(() => fail(lateAnswer(timeoutMs)), timeoutMs);
      request.on("error", fail).on("response", (response) => {
        const pieces: Buffer[] = [];
        response.on("error", fail).on("data", (piece) => pieces.push(piece));
        response.on("end", () => {
          clearTimeout(timer);
          const text = (pieces.length === 1 ? (pieces[0] as Buffer) : Buffer.concat(pieces)).toString();
          resolve({ status: response.statusCode as number, revision: response.headers["x-revision"] as string, text });
        });
      });
      request.end(body);
    });
}
