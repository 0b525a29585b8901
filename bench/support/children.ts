import { type ChildProcess, spawn } from "node:child_process";
import { closeSync, openSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

const OUTPUT_KEPT = 64 * 1024;

/** The system under test gets one core, and whatever loads it gets another. */
export type Core = "server" | "load";

export interface ChildOptions {
  core?: Core;
  env?: Record<string, string>;
  /** Takes its standard error, where that is a log that the benchmark should not spend time on. */
  errorPath?: string;
}

const running = new Set<Child>();
process.on("exit", () => {
  for (const child of running) child.process.kill("SIGKILL");
});
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(2));

/** The compiled form of a file in bench/processes. */
export const scriptPath = (name: string): string => fileURLToPath(new URL(`${name}.js`, import.meta.url));

/** A process that the benchmark started. None outlives it. */
export class Child {
  readonly process: ChildProcess;
  /** The end of what it has printed. */
  output = "";
  readonly #name: string;
  readonly #ended: Promise<void>;

  constructor(command: string, args: string[], { core, env, errorPath }: ChildOptions = {}) {
    this.#name = [command, ...args].join(" ");
    const [program, ...rest] = [...(core ? ["taskset", "-c", String(coreNumber(core))] : []), command, ...args];
    const errors = errorPath === undefined ? "pipe" : openSync(errorPath, "a");
    this.process = spawn(program as string, rest, {
      env: { ...process.env, ...env },
      stdio: ["ignore", "pipe", errors, command === process.execPath ? "ipc" : "ignore"],
    });
    if (errors !== "pipe") closeSync(errors);
    const keep = (chunk: Buffer | Error): void => {
      this.output = (this.output + chunk).slice(-OUTPUT_KEPT);
    };
    this.process.stdout?.on("data", keep);
    this.process.stderr?.on("data", keep);
    this.process.on("error", keep);
    running.add(this);
    this.#ended = new Promise((resolve) => this.process.on("close", resolve)).then(() => void running.delete(this));
  }

  /** Sends a message to a Node child, and gives its next one. */
  async ask<Answer>(message: string | object): Promise<Answer> {
    this.process.send(message);
    return this.nextMessage();
  }

  async nextMessage<Answer>(): Promise<Answer> {
    this.assertRunning();
    return new Promise((resolve, reject) => {
      const fail = (): void => reject(this.#failure());
      this.process.once("close", fail).once("message", (message) => {
        this.process.off("close", fail);
        resolve(message as Answer);
      });
    });
  }

  /** What it printed, once it has ended well. */
  async finished(): Promise<string> {
    await this.#ended;
    if (this.process.exitCode !== 0) throw this.#failure();
    return this.output;
  }

  assertRunning(): void {
    if (!running.has(this)) throw this.#failure();
  }

  /** Resident memory as the kernel counts it: now, and at its highest. */
  memoryMiB(): { resident: number; peak: number } {
    const read = (field: string): number => Number.parseInt(statusField(this.process.pid as number, field), 10) / 1024;
    return { resident: read("VmRSS"), peak: read("VmHWM") };
  }

  async stop(): Promise<void> {
    this.process.kill("SIGKILL");
    await this.#ended;
  }

  #failure(): Error {
    const { exitCode, signalCode } = this.process;
    return new Error(`${this.#name} ended with ${signalCode ?? `status ${exitCode}`}:\n${this.output.slice(-4000)}`);
  }
}

export async function stopChildren(): Promise<void> {
  await Promise.all([...running].map((child) => child.stop()));
}

function statusField(pid: number, field: string): string {
  return readFileSync(`/proc/${pid}/status`, "utf8").match(new RegExp(`^${field}:\\s*(.*)$`, "m"))?.[1] ?? "";
}

/** The first and the last of the cores that this process may use. */
function coreNumber(core: Core): number {
  const allowed = statusField(process.pid, "Cpus_allowed_list").split(/[,-]/).map(Number);
  if (allowed.length < 2) throw new Error("The benchmark needs two cores");
  return allowed.at(core === "server" ? 0 : -1) as number;
}
