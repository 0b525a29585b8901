import type { Socket } from "node:net";
import type { DirectRoute, FindRoute } from "../http/direct-route.js";
import type { Reply } from "../http/reply.js";
import { type PlainHead, plainHead } from "./plain-head.js";
import type { Participant, Rounds } from "./rounds.js";
import { CLOSE, wireText } from "./wire.js";

const END_OF_HEAD = "\r\n\r\n";
/** A longer head is left to Node, even where the limit is higher. */
const MAX_PLAIN_HEAD = 16 * 1024;
/** In characters. With this much to send, a connection first sees whether its client is reading. */
const MAX_UNSENT = 16 * 1024;
const NOTHING: Buffer = Buffer.alloc(0);

/** What the connections of one listener share. */
export interface LaneHost {
  findRoute: FindRoute;
  readonly connections: Set<LaneConnection>;
  readonly rounds: Rounds;
  readonly requestTimeoutMs: number;
  readonly keepAliveMs: number;
  readonly keepAliveHeader: string;
  /** A head of this size is left to Node, so that the limit is Node's to enforce. */
  readonly maxHeadBytes: number;
  stopping: boolean;
  /** Gives the socket to Node's HTTP server. */
  handOver(socket: Socket): void;
  /** Answers a request that will never be whole, and closes the socket. */
  abandon(socket: Socket, why: "late" | "cut off"): void;
}

interface Started {
  route: DirectRoute;
  head: PlainHead;
  /** The pieces of the body so far. */
  pieces: Buffer[];
  missing: number;
}

/**
 * Node's request and response objects cost more than a decision does. So a connection is served here, straight from
 * its bytes, for as long as it brings plain requests to direct routes. At the first request that is anything else,
 * the connection goes to Node for good, with every byte from the start of that request.
 */
export class LaneConnection implements Participant {
  readonly #socket: Socket;
  readonly #host: LaneHost;
  #unread = NOTHING;
  #unsent = "";
  #isInRound = false;
  #started: Started | undefined;
  /** While an answer is being worked out, or the client is behind with reading. Answers keep their order. */
  #held: "answering" | "writing" | undefined;
  #isNew = true;
  /** Sweeps add to it, so that a request need not read the clock or set a timer. */
  #waitedMs = 0;

  constructor(socket: Socket, host: LaneHost) {
    this.#socket = socket;
    this.#host = host;
    host.connections.add(this);
    socket.on("data", this.#onData).on("end", this.#onEnd).on("close", this.#leave).on("error", ignore);
  }

  /** Enforces the time limits. */
  sweep(elapsedMs: number): void {
    if (this.#held === "answering" || this.#isInRound) return;
    const isAwaited = this.#isNew || this.#started !== undefined;
    if (this.#waitedMs < (isAwaited ? this.#host.requestTimeoutMs : this.#host.keepAliveMs))
      this.#waitedMs += elapsedMs;
    else if (isAwaited) this.#host.abandon(this.#socket, "late");
    else this.#socket.destroy();
  }

  closeIfIdle(): void {
    if (!this.#started && !this.#held && !this.#isInRound) this.#socket.destroySoon();
  }

  work(): void {
    this.#isInRound = false;
    while (this.#unread.length > 0 && !this.#held && this.#socket.writable) {
      if (this.#started) this.#continueRequest(this.#started);
      else if (!this.#beginRequest()) this.#handOver();
    }
  }

  flush(): void {
    const socket = this.#socket;
    const text = this.#unsent;
    this.#unsent = "";
    if (text !== "" && socket.writable) socket.write(text, "latin1");
  }

  readonly #onData = (chunk: Buffer): void => {
    this.#unread = this.#unread.length === 0 ? chunk : Buffer.concat([this.#unread, chunk]);
    this.#joinRound();
  };

  readonly #onEnd = (): void => {
    this.work();
    this.flush();
    // Node has only just begun to listen, if that work handed the socket over.
    if (!this.#host.connections.has(this)) this.#socket.emit("end");
    else if (this.#started) this.#host.abandon(this.#socket, "cut off");
    else this.#socket.end();
  };

  readonly #leave = (): void => {
    this.#host.connections.delete(this);
  };

  #joinRound(): void {
    if (!this.#isInRound) this.#host.rounds.join(this);
    this.#isInRound = true;
  }

  #beginRequest(): boolean {
    const bytes = this.#unread;
    const text = bytes.toString("latin1", 0, Math.min(bytes.length, MAX_PLAIN_HEAD, this.#host.maxHeadBytes - 1));
    const headEnd = text.indexOf(END_OF_HEAD) + END_OF_HEAD.length;
    const head = plainHead(text.slice(0, headEnd));
    if (!head) return false;
    const route = this.#host.findRoute(head.method, head.target);
    if (!route?.admits(head)) return false;
    this.#isNew = false;
    this.#waitedMs = 0;
    const end = headEnd + head.bodyLength;
    const body = end === headEnd ? NOTHING : bytes.subarray(headEnd, end);
    this.#unread = end < bytes.length ? bytes.subarray(end) : NOTHING;
    if (end <= bytes.length) this.#answer(route, head, body);
    else this.#started = { route, head, pieces: [body], missing: end - bytes.length };
    return true;
  }

  #continueRequest(started: Started): void {
    const piece = this.#unread.subarray(0, started.missing);
    this.#unread = piece.length < this.#unread.length ? this.#unread.subarray(piece.length) : NOTHING;
    started.pieces.push(piece);
    started.missing -= piece.length;
    if (started.missing > 0) return;
    this.#started = undefined;
    this.#answer(started.route, started.head, Buffer.concat(started.pieces));
  }

  #answer(route: DirectRoute, head: PlainHead, body: Buffer): void {
    const reply = route.answer(head, body, this.#socket);
    if (!(reply instanceof Promise)) {
      this.#write(reply);
      return;
    }
    this.#hold("answering");
    void reply.then((late) => {
      this.#held = undefined;
      this.#write(late);
      this.flush();
      if (!this.#held) this.#release();
    });
  }

  #write(reply: Reply): void {
    const socket = this.#socket;
    if (!socket.writable) return;
    const { stopping, keepAliveHeader } = this.#host;
    this.#waitedMs = 0;
    this.#unsent += wireText(reply, stopping ? CLOSE : keepAliveHeader);
    if (stopping || this.#unsent.length >= MAX_UNSENT) this.flush();
    if (stopping) socket.destroySoon();
    else if (socket.writableNeedDrain) {
      this.#hold("writing");
      socket.once("drain", () => this.#release());
    }
  }

  #hold(why: "answering" | "writing"): void {
    this.#held = why;
    this.#socket.pause();
  }

  #release(): void {
    this.#held = undefined;
    this.#socket.resume();
    this.#joinRound();
  }

  #handOver(): void {
    const socket = this.#socket;
    this.flush();
    socket.off("data", this.#onData).off("end", this.#onEnd).off("close", this.#leave).off("error", ignore);
    this.#leave();
    const pieces = [this.#unread];
    this.#unread = NOTHING;
    while (socket.readableLength > 0) pieces.push(socket.read());
    this.#host.handOver(socket);
    // At once, not by `unshift`: Node's parser reads from beneath the stream, so later bytes could overtake these.
    socket.emit("data", Buffer.concat(pieces));
  }
}

/** A socket that fails is closed, and there is nobody to tell. */
function ignore(): void {}
