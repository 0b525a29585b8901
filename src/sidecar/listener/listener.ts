import { once } from "node:events";
import { createServer, type RequestListener, type Server, type ServerResponse } from "node:http";
import { createServer as createTlsServer } from "node:https";
import type { AddressInfo, Socket } from "node:net";
import type { Duplex } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { messageOf, PartyscopeError } from "../../errors.js";
import type { Context, SidecarSettings } from "../context.js";
import { originOf } from "../http/addresses.js";
import type { FindRoute } from "../http/direct-route.js";
import { problemReply } from "../http/problem-documents.js";
import { answerWhileStarting } from "../monitoring/routes.js";
import { followRenewals } from "./certificate.js";
import { withRequestLane } from "./request-lane.js";
import { Rounds } from "./rounds.js";
import { LaneConnection, type LaneHost } from "./socket-lane.js";
import { CLOSE, keepAliveHeader, wireText } from "./wire.js";

const REQUEST_TIMEOUT_MS = 30_000;
/** Longer than the minute for which nginx and most balancers keep a connection, so that it is they who close it. */
const KEEP_ALIVE_MS = 75_000;
const MAX_HEAD_BYTES = 16 * 1024;
/** Time for a busy connection to be told `Connection: close`, rather than be cut between two requests. */
const NOTICE_MS = 100;
const DRAIN_MS = 10_000;

type Limits = Record<"requestTimeout" | "keepAliveTimeout" | "connectionsCheckingInterval" | "maxHeaderSize", number>;

/** The port. It can be opened before there is anything to serve, so that a long load is not taken for a hang. */
export class Listener {
  readonly #settings: SidecarSettings;
  readonly #server: Server;
  readonly #lane: LaneHost;
  readonly #sockets = new Set<Socket>();
  #context: Context | undefined;

  private constructor(settings: SidecarSettings) {
    const { tls, logger, requestTimeoutMs = REQUEST_TIMEOUT_MS, keepAliveTimeoutMs = KEEP_ALIVE_MS } = settings;
    const options = {
      requestTimeout: requestTimeoutMs,
      headersTimeout: requestTimeoutMs,
      connectionsCheckingInterval: Math.ceil(Math.min(requestTimeoutMs, keepAliveTimeoutMs) / 10),
      keepAliveTimeout: keepAliveTimeoutMs,
      maxHeaderSize: settings.maxHeaderBytes ?? MAX_HEAD_BYTES,
      // Only a browser is judged by its Host header, and it always sends one.
      requireHostHeader: false,
    };
    this.#settings = settings;
    if (tls) {
      const server = createTlsServer({ ...options, ...tls.pem, handshakeTimeout: requestTimeoutMs });
      this.#server = server.once("listening", () => followRenewals(server, tls, logger));
    } else this.#server = createServer(options);
    this.#lane = this.#openLane(tls ? "secureConnection" : "connection", options);
    this.#server
      .on("request", answerWhileStarting)
      .on("clientError", (error, socket) => this.#refuse(socket, this.#refusalOf(error)))
      .on("connection", (socket) => this.#sockets.add(socket.once("close", () => this.#sockets.delete(socket))));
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
    const { address, port } = this.#server.address() as AddressInfo;
    return originOf(this.#settings.tls !== undefined, address, port);
  }

  serve(context: Context, findRoute: FindRoute, app: RequestListener): void {
    this.#context = context;
    this.#lane.findRoute = findRoute;
    this.#server.off("request", answerWhileStarting).on("request", withRequestLane(findRoute, app));
  }

  /** Resolves once the requests under way are answered, or have been cut off for taking too long. */
  async close(): Promise<void> {
    this.#lane.stopping = true;
    if (this.#sockets.size > 0) await sleep(NOTICE_MS);
    const closed = new Promise((resolve) => this.#server.close(resolve));
    const closeIdle = (): void => {
      this.#server.closeIdleConnections();
      for (const connection of this.#lane.connections) connection.closeIfIdle();
    };
    closeIdle();
    const sweep = setInterval(closeIdle, NOTICE_MS);
    const deadline = setTimeout(() => {
      this.#settings.logger.warn({ afterMs: DRAIN_MS }, "Cutting off the requests that are still under way");
      for (const socket of this.#sockets) socket.destroy();
    }, DRAIN_MS);
    await closed;
    clearInterval(sweep);
    clearTimeout(deadline);
  }

  /** Puts the socket lane between a new connection and the listener with which Node's HTTP server takes it. */
  #openLane(event: string, limits: Limits): LaneHost {
    const sweepMs = limits.connectionsCheckingInterval;
    const server = this.#server;
    const nodeListeners = server.listeners(event);
    const lane: LaneHost = {
      findRoute: () => undefined,
      connections: new Set(),
      rounds: new Rounds(),
      requestTimeoutMs: limits.requestTimeout,
      keepAliveMs: limits.keepAliveTimeout,
      keepAliveHeader: keepAliveHeader(limits.keepAliveTimeout),
      maxHeadBytes: limits.maxHeaderSize,
      stopping: false,
      handOver(socket): void {
        for (const listener of nodeListeners) listener.call(server, socket);
      },
      abandon: (socket, why) => this.#refuse(socket, why === "late" ? this.#late() : cutOff()),
    };
    const sweep = setInterval(() => {
      for (const connection of lane.connections) connection.sweep(sweepMs);
    }, sweepMs).unref();
    server.removeAllListeners(event).on(event, (socket) => new LaneConnection(socket, lane));
    server.once("close", () => clearInterval(sweep));
    return lane;
  }

  #late(): PartyscopeError {
    return new PartyscopeError(
      "request_timeout",
      `The request did not arrive whole within ${this.#lane.requestTimeoutMs / 1000} s`,
    );
  }

  /** Undefined when it is the connection that failed, not the request. */
  #refusalOf({ code, message }: NodeJS.ErrnoException): PartyscopeError | undefined {
    if (code === "ERR_HTTP_REQUEST_TIMEOUT") return this.#late();
    if (code === "HPE_INVALID_EOF_STATE") return cutOff();
    if (code === "HPE_HEADER_OVERFLOW") {
      const limit = `${this.#lane.maxHeadBytes} bytes, which --max-header-size sets`;
      return new PartyscopeError("headers_too_large", `The headers are over the limit of ${limit}`);
    }
    if (!code?.startsWith("HPE_")) return undefined;
    return new PartyscopeError("bad_request", `The request is not valid HTTP. ${message}`);
  }

  #refuse(socket: Duplex, error: PartyscopeError | undefined): void {
    const isAnswering = (socket as { _httpMessage?: ServerResponse })._httpMessage?.headersSent;
    if (error && socket.writable && !isAnswering) {
      const failures = this.#context?.metrics.failures;
      failures?.record(error);
      if (error.code === "headers_too_large") failures?.logRefusal(error, "A request was refused", "warn");
      const reply = problemReply(error);
      const revision = this.#context?.authorizer.revision;
      if (revision !== undefined) reply.headers.push("X-Revision", revision);
      socket.write(wireText(reply, CLOSE), "latin1");
    }
    socket.destroy();
  }
}

function cutOff(): PartyscopeError {
  return new PartyscopeError("bad_request", "The request was cut off");
}
