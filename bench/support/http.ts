import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { Pool } from "undici";
import type { Child } from "./children.js";

const CONNECTIONS = 32;
const REQUEST_TIMEOUT_MS = 30_000;
const PATIENCE_MS = 10 * 60_000;
const POLL_MS = 20;

export type Headers = Record<string, string>;

async function inTurns<Item, Result>(items: Item[], work: (item: Item) => Promise<Result>): Promise<Result[]> {
  const results: Result[] = [];
  const queue = items.entries();
  const drain = async (): Promise<void> => {
    for (const [position, item] of queue) results[position] = await work(item);
  };
  await Promise.all(Array.from({ length: CONNECTIONS }, drain));
  return results;
}

/** A client of a server on loopback. Any status but 200 is an error. */
export class Client {
  readonly #pool: Pool;

  constructor(port: number) {
    this.#pool = new Pool(`http://127.0.0.1:${port}`, { connections: CONNECTIONS, headersTimeout: REQUEST_TIMEOUT_MS });
  }

  /** A POST if there is a body, and else a GET. */
  async send<Answer>(path: string, body?: string, headers: Headers = {}): Promise<Answer> {
    const response = await this.#pool.request({
      path,
      method: body === undefined ? "GET" : "POST",
      headers: { "content-type": "application/json", ...headers },
      body,
    });
    const text = await response.body.text();
    if (response.statusCode !== 200) throw new Error(`${path} answered ${response.statusCode}: ${text}`);
    return String(response.headers["content-type"]).includes("json") ? JSON.parse(text) : (text as Answer);
  }

  /** The answers, in the order of the bodies. */
  sendAll<Answer>(path: string, bodies: string[], headersOf?: () => Headers): Promise<Answer[]> {
    return inTurns(bodies, (body) => this.send(path, body, headersOf?.()));
  }

  /** The status of a GET with each set of headers, whatever it is. */
  statusesOf(path: string, headerSets: Headers[]): Promise<number[]> {
    return inTurns(headerSets, async (headers) => {
      const { statusCode, body } = await this.#pool.request({ path, method: "GET", headers });
      await body.dump();
      return statusCode;
    });
  }
}

/** A server, and what it is asked when it is timed. */
export interface Target {
  port: number;
  path: string;
  /** A file with one request body a line. An empty line is a GET. */
  bodiesPath: string;
  /** A file with each request's headers on a line, with tabs between them. */
  headersPath?: string;
  /** A denial is a 403, so its caller must count the failures in another way. */
  deniesByStatus?: boolean;
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** Waits until `isDone` gives true rather than false or an error, for as long as `child` lives. */
export async function waitUntil(what: string, child: Child, isDone: () => Promise<unknown>): Promise<void> {
  const deadline = performance.now() + PATIENCE_MS;
  while (!(await isDone().catch(() => false))) {
    child.assertRunning();
    if (performance.now() > deadline) throw new Error(`Gave up waiting until ${what}:\n${child.output.slice(-4000)}`);
    await sleep(POLL_MS);
  }
}
