import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, onTestFinished } from "vitest";
import { packageFile } from "../../src/package-files.js";

export const CLI = packageFile("dist/src/cli/main.js");

const scratch = mkdtempSync(join(tmpdir(), "partyscope-"));
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

/** A new folder, removed when the test file ends. */
export const tempDir = () => mkdtempSync(join(scratch, "t-"));

export function runCli(args: string[], options: { env?: Record<string, string>; cwd?: string } = {}) {
  return new Promise<{ status: number | null; stdout: string; stderr: string }>((resolve) => {
    const settings = {
      cwd: options.cwd,
      env: { ...process.env, ...options.env },
      maxBuffer: 1 << 28,
      timeout: 100_000,
    };
    const child = execFile(process.execPath, [CLI, ...args], settings, (_, stdout, stderr) =>
      resolve({ status: child.exitCode, stdout, stderr }),
    );
  });
}

export function freePort() {
  return new Promise<number>((resolve) => {
    const server = createServer().listen(0, "127.0.0.1", () => {
      const { port } = server.address() as { port: number };
      server.close(() => resolve(port));
    });
  });
}

/** A command that runs until it is stopped. It is killed when the test ends. */
export function spawnCli(args: string[], env: Record<string, string> = {}) {
  const child = spawn(process.execPath, [CLI, ...args], { env: { ...process.env, ...env } });
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"] as const) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      output[stream] += text;
    });
  }
  const exited = once(child, "close").then(([status]) => status);
  const stop = (signal: NodeJS.Signals = "SIGTERM") => {
    child.kill(signal);
    return exited;
  };
  onTestFinished(async () => void (await stop("SIGKILL")));
  return { output, stop };
}
