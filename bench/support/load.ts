import { writeFileSync } from "node:fs";
import { packageFile } from "../../src/package-files.js";
import { Child, scriptPath } from "./children.js";
import type { Target } from "./http.js";
import { scratchPath } from "./run.js";

export function targetOf(port: number, path: string, bodies: string[]): Target {
  const bodiesPath = scratchPath(`bodies-${port}${path.replaceAll("/", "-")}`);
  writeFileSync(bodiesPath, bodies.join("\n"));
  return { port, path, bodiesPath };
}

/** Requests a second, as fast as the server answers. One failed request fails the run. */
export async function saturate({ port, path, bodiesPath }: Target, seconds: number, connections = 32): Promise<number> {
  const options = ["-t1", `-c${connections}`, `-d${seconds}s`, "--timeout=30s", "-s", packageFile("bench", "wrk.lua")];
  const wrk = new Child("wrk", [...options, `http://127.0.0.1:${port}${path}`, "--", bodiesPath], { core: "load" });
  const { requests, microseconds, failed } = JSON.parse((await wrk.finished()).trim().split("\n").at(-1) as string);
  if (failed > 0 || requests === 0)
    throw new Error(`${failed} requests to ${path} failed, and ${requests} were answered`);
  return (requests / microseconds) * 1e6;
}

export interface PacedOrder {
  rate: number;
  /** It ends then at the latest, or earlier when it is told to. */
  seconds: number;
  /** Keeps to the microsecond by spinning, which takes a whole core. Otherwise it keeps to the millisecond. */
  spin: boolean;
}

export interface PacedResult {
  sent: number;
  failed: number;
  firstFailure?: string;
  p50Ms: number;
  p99Ms: number;
}

/** Sends requests at a fixed rate, whether or not the earlier ones have been answered. */
export class PacedLoad {
  readonly #child: Child;

  constructor(target: Target) {
    this.#child = new Child(process.execPath, [scriptPath("paced-load"), JSON.stringify(target)], { core: "load" });
  }

  run(order: PacedOrder): Promise<PacedResult> {
    return this.#child.ask(order);
  }

  end(): void {
    this.#child.process.send("end");
  }
}
