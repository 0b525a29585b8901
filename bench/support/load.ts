import { writeFileSync } from "node:fs";
import { packageFile } from "../../src/package-files.js";
import { Child, scriptPath } from "./children.js";
import type { Headers, Target } from "./http.js";
import { scratchPath } from "./run.js";

export function targetOf(port: number, path: string, bodies: string[], headers?: Headers[]): Target {
  const fileOf = (what: string, lines: string[]): string => {
    const file = scratchPath(`${what}-${port}${path.replaceAll("/", "-")}`);
    writeFileSync(file, lines.map((line) => `${line}\n`).join(""));
    return file;
  };
  const lineOf = (set: Headers): string =>
    Object.entries(set)
      .map(([name, value]) => `${name}: ${value}`)
      .join("\t");
  return {
    port,
    path,
    bodiesPath: fileOf("bodies", bodies),
    headersPath: headers && fileOf("headers", headers.map(lineOf)),
  };
}

/** Requests a second, as fast as the server answers. One failed request fails the run. */
export async function saturate(target: Target, seconds: number, connections = 32): Promise<number> {
  const { port, path, bodiesPath, headersPath, deniesByStatus } = target;
  const options = ["-t1", `-c${connections}`, `-d${seconds}s`, "--timeout=30s", "-s", packageFile("bench", "wrk.lua")];
  const files = headersPath === undefined ? [bodiesPath] : [bodiesPath, headersPath];
  const wrk = new Child("wrk", [...options, `http://127.0.0.1:${port}${path}`, "--", ...files], { core: "load" });
  const { requests, microseconds, lost, refused } = JSON.parse(
    (await wrk.finished()).trim().split("\n").at(-1) as string,
  );
  const failed = lost + (deniesByStatus ? 0 : refused);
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
  maxMs: number;
}

/** Sends requests at a fixed rate, whether or not the earlier ones have been answered. */
export class PacedLoad {
  readonly #child: Child;

  constructor(target: Target, { pinned } = { pinned: true }) {
    this.#child = new Child(process.execPath, [scriptPath("paced-load"), JSON.stringify(target)], {
      core: pinned ? "load" : undefined,
    });
  }

  run(order: PacedOrder): Promise<PacedResult> {
    return this.#child.ask(order);
  }

  end(): void {
    this.#child.process.send("end");
  }
}
