import { execFileSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { Redis } from "ioredis";
import { Child } from "./children.js";
import { freePort, waitUntil } from "./http.js";
import { scratchPath } from "./run.js";

export function redisVersion(): string {
  return `Redis ${execFileSync("redis-server", ["--version"], { encoding: "utf8" }).match(/v=(\S+)/)?.[1]}`;
}

/** A Redis on loopback that writes to disk only when it is told to. */
export class RedisServer {
  readonly url: string;
  readonly #port: number;
  #child: Child | undefined;

  private constructor(port: number) {
    this.#port = port;
    this.url = `redis://127.0.0.1:${port}`;
  }

  static async start(): Promise<RedisServer> {
    const server = new RedisServer(await freePort());
    await server.restart();
    return server;
  }

  async backUp(): Promise<void> {
    const client = new Redis(this.url);
    await client.save().finally(() => client.disconnect());
  }

  /** A crash. Redis comes back with what the last `backUp` of `origin` saved. */
  async restart(origin: RedisServer = this): Promise<void> {
    await this.#child?.stop();
    const dir = scratchPath(`redis-${origin.#port}`);
    mkdirSync(dir, { recursive: true });
    const child = new Child("redis-server", [
      "--bind",
      "127.0.0.1",
      "--port",
      `${this.#port}`,
      "--dir",
      dir,
      "--save",
      "",
    ]);
    this.#child = child;
    await waitUntil("Redis is up", child, async () => child.output.includes("Ready to accept connections"));
  }
}
