import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Redis } from "ioredis";
import { afterAll, vi } from "vitest";
import { freePort, tempDir } from "./processes.js";

const started = new Set<RedisServer>();
afterAll(() => Promise.all([...started].map((server) => server.stop())));

/** Retries until `check` stops throwing. */
export const eventually = <T>(check: () => T | Promise<T>) => vi.waitFor(check, { timeout: 60_000, interval: 25 });

export interface RedisServerOptions {
  /** Lines of redis.conf. Without any, the server keeps nothing on disk. */
  config?: string[];
  sentinel?: boolean;
}

/** A real redis-server on loopback. It is stopped when the test file ends. */
export class RedisServer {
  readonly dir = tempDir();
  readonly url: string;
  /** For the test's own commands. It reconnects after a restart. */
  readonly client: Redis;
  #process;
  #options;

  constructor(
    readonly port: number,
    options: RedisServerOptions = {},
  ) {
    this.url = `redis://127.0.0.1:${port}`;
    this.#options = options;
    const storage = options.sentinel ? [] : ['save ""', "repl-diskless-sync-delay 0"];
    const lines = [`port ${port}`, "bind 127.0.0.1", `dir "${this.dir}"`, ...storage, ...(options.config ?? [])];
    writeFileSync(join(this.dir, "redis.conf"), `${lines.join("\n")}\n`);
    this.client = new Redis(port, "127.0.0.1", {
      lazyConnect: true,
      protocol: 2,
      enableReadyCheck: false,
      retryStrategy: () => 50,
      maxRetriesPerRequest: null,
    });
    this.client.on("error", () => {});
    started.add(this);
  }

  async start() {
    const args = [join(this.dir, "redis.conf"), ...(this.#options.sentinel ? ["--sentinel"] : [])];
    // So that a file-size limit fails its writes, as a full disk does, and does not end it.
    const child = spawn("sh", ["-c", 'trap "" XFSZ; exec redis-server "$@"', "sh", ...args], {
      stdio: ["ignore", "pipe", "pipe"],
    });
    this.#process = child;
    await new Promise<void>((resolve, reject) => {
      let output = "";
      const read = (chunk) => {
        output += chunk;
        if (/Ready to accept connections|\+monitor /.test(output)) resolve();
      };
      child.stdout.on("data", read);
      child.stderr.on("data", read);
      child.on("close", () => reject(new Error(`redis-server stopped, or is not on the PATH:\n${output}`)));
    });
    return this;
  }

  get pid(): number {
    return this.#process.pid;
  }

  /** A crash: nothing is saved. */
  async kill() {
    const child = this.#process;
    if (!child?.pid || child.exitCode !== null || child.signalCode !== null) return;
    child.kill("SIGKILL");
    await once(child, "exit");
  }

  async restart() {
    await this.kill();
    await this.start();
  }

  /** Its connections stay open, and nothing answers. */
  freeze() {
    this.#process.kill("SIGSTOP");
  }

  thaw() {
    this.#process.kill("SIGCONT");
  }

  async stop() {
    started.delete(this);
    this.client.disconnect();
    await this.kill();
  }
}

export async function startRedis(options: RedisServerOptions = {}): Promise<RedisServer> {
  for (let attempt = 1; ; attempt++) {
    const server = new RedisServer(await freePort(), options);
    try {
      return await server.start();
    } catch (error) {
      await server.stop();
      // Another test can take a free port before Redis does.
      if (attempt === 3 || !String(error).includes("Address already in use")) throw error;
    }
  }
}
