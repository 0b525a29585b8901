import { once } from "node:events";
import { createServer, type RequestListener, type Server, type ServerResponse, STATUS_CODES } from "node:http";
import { createServer as createTlsServer } from "node:https";
import type { Duplex } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { messageOf, PartyscopeError } from "../errors.js";
import type { Logger } from "../log.js";
import type { Context, SidecarSettings } from "./context.js";
import { problemReply } from "./problems.js";

const REQUEST_TIMEOUT_MS = 30_000;
/** Longer than the minute for which common proxies keep a connection, so that it is they who close it. */
const KEEP_ALIVE_MS = 75_000;
const MAX_HEAD_BYTES = 16 * 1024;
/** Time for a busy connection to be told `Connection: close`, rather than be cut between two requests. */
const NOTICE_MS = 100;
const DRAIN_MS = 10_000;

export function createListener(context: Context, handler: RequestListener): Server {
  const { tls, requestTimeoutMs = REQUEST_TIMEOUT_MS } = context.settings;
  const options = {
    requestTimeout: requestTimeoutMs,
    headersTimeout: requestTimeoutMs,
    connectionsCheckingInterval: Math.ceil(requestTimeoutMs / 10),
    keepAliveTimeout: KEEP_ALIVE_MS,
    maxHeaderSize: MAX_HEAD_BYTES,
    // The Host header is never used.
    requireHostHeader: false,
  };
  const server = tls
    ? createTlsServer({ ...options, ...tls, handshakeTimeout: requestTimeoutMs }, handler)
    : createServer(options, handler);
  server.on("clientError", (error: NodeJS.ErrnoException, socket: Duplex) => {
    const refusal = refusalOf(error, requestTimeoutMs);
    const answering = (socket as { _httpMessage?: ServerResponse })._httpMessage?.headersSent;
    if (refusal && socket.writable && !answering) socket.write(rawProblem(context, refusal));
    socket.destroy();
  });
  return server;
}

/** Undefined when it is the connection that failed, not the request. */
function refusalOf(error: NodeJS.ErrnoException, timeoutMs: number): PartyscopeError | undefined {
  if (error.code === "ERR_HTTP_REQUEST_TIMEOUT") {
    return new PartyscopeError("request_timeout", `The request did not arrive whole within ${timeoutMs / 1000} s`);
  }
  if (error.code === "HPE_HEADER_OVERFLOW") {
    return new PartyscopeError("headers_too_large", `The headers are over the limit of ${MAX_HEAD_BYTES / 1024} KiB`);
  }
  if (error.code === "HPE_INVALID_EOF_STATE") return new PartyscopeError("bad_request", "The request was cut off");
  if (!error.code?.startsWith("HPE_")) return undefined;
  return new PartyscopeError("bad_request", `The request is not valid HTTP. ${error.message}`);
}

function rawProblem({ authorizer: { revision }, metrics }: Context, error: PartyscopeError): string {
  const { status, type, body } = problemReply(metrics.failures.record(error));
  const head = [
    `HTTP/1.1 ${status} ${STATUS_CODES[status]}`,
    `Content-Type: ${type}`,
    `Content-Length: ${Buffer.byteLength(body)}`,
    ...(revision === undefined ? [] : [`X-Revision: ${revision}`]),
    "Connection: close",
  ];
  return `${head.join("\r\n")}\r\n\r\n${body}`;
}

export async function listen(server: Server, { host, port, logger }: SidecarSettings): Promise<void> {
  try {
    await once(server.listen(port, host), "listening");
  } catch (error) {
    const inUse = (error as NodeJS.ErrnoException).code === "EADDRINUSE";
    const cause = inUse ? "the port is in use; choose another with --port" : messageOf(error);
    throw new PartyscopeError("bad_usage", `Cannot listen on ${host}:${port}: ${cause}`);
  }
  server.on("error", (error) => logger.error({ cause: error.message }, "A connection could not be accepted"));
}

/** Stops listening, and resolves once the requests under way are answered, or have been cut off for taking too long. */
export async function drain(server: Server, logger: Logger): Promise<void> {
  if ((await promisify(server.getConnections).call(server)) > 0) await sleep(NOTICE_MS);
  const sweep = setInterval(() => server.closeIdleConnections(), NOTICE_MS);
  const deadline = setTimeout(() => {
    logger.warn({ afterMs: DRAIN_MS }, "Cutting off the requests that are still under way");
    server.closeAllConnections();
  }, DRAIN_MS);
  await new Promise((resolve) => server.close(resolve));
  clearInterval(sweep);
  clearTimeout(deadline);
}
