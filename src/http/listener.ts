import { once } from "node:events";
import { createServer, type RequestListener, type Server, type ServerResponse, STATUS_CODES } from "node:http";
import { createServer as createTlsServer } from "node:https";
import type { AddressInfo } from "node:net";
import type { Duplex } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { messageOf, PartyscopeError } from "../errors.js";
import type { Context, SidecarSettings } from "./context.js";
import { answerWhileStarting } from "./monitoring/routes.js";
import { problemReply } from "./problems.js";

const REQUEST_TIMEOUT_MS = 30_000;
/** Longer than the minute for which common proxies keep a connection, so that it is they who close it. */
const KEEP_ALIVE_MS = 75_000;
const MAX_HEAD_BYTES = 16 * 1024;
/** Time for a busy connection to be told `Connection: close`, rather than be cut between two requests. */
const NOTICE_MS = 100;
const DRAIN_MS = 10_000;

/** The port. It can be opened before there is anything to serve, so that a long load is not taken for a hang. */
export class Listener {
  readonly #settings: SidecarSettings;
  readonly #server: Server;
  #context: Context | undefined;

  private constructor(settings: SidecarSettings) {
    const { tls, requestTimeoutMs = REQUEST_TIMEOUT_MS } = settings;
    const options = {
      requestTimeout: requestTimeoutMs,
      headersTimeout: requestTimeoutMs,
      connectionsCheckingInterval: Math.ceil(requestTimeoutMs / 10),
      keepAliveTimeout: KEEP_ALIVE_MS,
      maxHeaderSize: MAX_HEAD_BYTES,
      // The Host header is never used.
      requireHostHeader: false,
    };
    this.#settings = settings;
    this.#server = tls
      ? createTlsServer({ ...options, ...tls, handshakeTimeout: requestTimeoutMs })
      : createServer(options);
    this.#server.on("request", answerWhileStarting).on("clientError", (error, socket) => {
      const refusal = refusalOf(error, requestTimeoutMs);
      if (refusal) this.#refuse(socket, refusal);
      socket.destroy();
    });
  }

  static async open(settings: SidecarSettings): Promise<Listener> {
    const { host, port, logger } = settings;
    const listener = new Listener(settings);
    try {
      await once(listener.#server.listen(port, host), "listening");
    } catch (error) {
      const inUse = (error as NodeJS.ErrnoException).code === "EADDRINUSE";
      const cause = inUse ? "the port is in use; choose another with --port" : messageOf(error);
      throw new PartyscopeError("bad_usage", `Cannot listen on ${host}:${port}: ${cause}`);
    }
    listener.#server.on("error", (error) => logger.error({ cause: error.message }, "A connection was not accepted"));
    return listener;
  }

  get url(): string {
    const { address, family, port } = this.#server.address() as AddressInfo;
    return `${this.#settings.tls ? "https" : "http"}://${family === "IPv6" ? `[${address}]` : address}:${port}`;
  }

  serve(context: Context, handler: RequestListener): void {
    this.#context = context;
    this.#server.off("request", answerWhileStarting).on("request", handler);
  }

  /** Resolves once the requests under way are answered, or have been cut off for taking too long. */
  async close(): Promise<void> {
    const server = this.#server;
    if ((await promisify(server.getConnections).call(server)) > 0) await sleep(NOTICE_MS);
    const sweep = setInterval(() => server.closeIdleConnections(), NOTICE_MS);
    const deadline = setTimeout(() => {
      this.#settings.logger.warn({ afterMs: DRAIN_MS }, "Cutting off the requests that are still under way");
      server.closeAllConnections();
    }, DRAIN_MS);
    await new Promise((resolve) => server.close(resolve));
    clearInterval(sweep);
    clearTimeout(deadline);
  }

  #refuse(socket: Duplex, error: PartyscopeError): void {
    if (!socket.writable || (socket as { _httpMessage?: ServerResponse })._httpMessage?.headersSent) return;
    this.#context?.metrics.failures.record(error);
    const revision = this.#context?.authorizer.revision;
    const { status, type, body } = problemReply(error);
    const head = [
      `HTTP/1.1 ${status} ${STATUS_CODES[status]}`,
      `Content-Type: ${type}`,
      `Content-Length: ${Buffer.byteLength(body)}`,
      ...(revision === undefined ? [] : [`X-Revision: ${revision}`]),
      "Connection: close",
    ];
    socket.write(`${head.join("\r\n")}\r\n\r\n${body}`);
  }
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
