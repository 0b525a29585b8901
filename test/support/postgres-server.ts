import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";

/** Debian and Homebrew keep the server's programs off the PATH. */
function programs() {
  const below = (folder: string, pattern: RegExp) =>
    (existsSync(folder) ? readdirSync(folder) : [])
      .filter((name) => pattern.test(name))
      .map((name) => join(folder, name, "bin"));
  const elsewhere = [
    ...below("/usr/lib/postgresql", /^\d+$/),
    ...["/opt/homebrew/opt", "/usr/local/opt"].flatMap((it) => below(it, /^postgresql/)),
  ];
  const found = [...(process.env.PATH ?? "").split(delimiter), ...elsewhere].find((folder) =>
    existsSync(join(folder, "initdb")),
  );
  if (!found)
    throw new Error(
      "These tests need PostgreSQL. Install it with `apt-get install postgresql` or `brew install postgresql@17`.",
    );
  return found;
}

/** It refuses to run as root. */
function account() {
  const id = (flag: string) => Number(execFileSync("id", [flag, "nobody"]));
  return process.getuid?.() === 0 ? { uid: id("-u"), gid: id("-g") } : undefined;
}

/** A real PostgreSQL on loopback. The benchmark uses it too. */
export class PostgresServer {
  readonly url: string;
  readonly #dir = mkdtempSync(join(tmpdir(), "partyscope-postgres-"));
  readonly #programs = programs();
  readonly #as = { ...account(), cwd: this.#dir, stdio: "ignore" } as const;
  #process: ChildProcess | undefined;

  readonly port: number;

  constructor(port: number) {
    this.port = port;
    this.url = `postgresql://postgres:hunter2@127.0.0.1:${port}/postgres`;
    if (this.#as.uid !== undefined) chownSync(this.#dir, this.#as.uid, this.#as.gid as number);
    execFileSync(
      join(this.#programs, "initdb"),
      ["-D", this.#dir, "-U", "postgres", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync"],
      this.#as,
    );
  }

  get psql() {
    return join(this.#programs, "psql");
  }

  async start() {
    const settings = ["listen_addresses=127.0.0.1", `port=${this.port}`, "unix_socket_directories=", "fsync=off"];
    this.#process = spawn(
      join(this.#programs, "postgres"),
      ["-D", this.#dir, ...settings.flatMap((it) => ["-c", it])],
      this.#as,
    );
    for (let attempt = 1; ; attempt++) {
      try {
        await this.query("select 1");
        return this;
      } catch (error) {
        if (attempt === 2000 || this.#process.exitCode !== null) throw error;
        await sleep(25);
      }
    }
  }

  /** On a connection of its own, so that it works across restarts. */
  async query(text: string, values?: unknown[]) {
    const client = new pg.Client(this.url).on("error", () => {});
    await client.connect();
    return client.query(text, values).finally(() => client.end());
  }

  async stop() {
    const child = this.#process;
    if (!child || child.exitCode !== null) return;
    child.kill("SIGINT");
    await once(child, "exit");
  }

  async remove() {
    await this.stop();
    rmSync(this.#dir, { recursive: true, force: true });
  }
}
