import { mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { packageFile } from "../../src/package-files.js";

/** How large and how long a run is. */
export interface Settings {
  accounts: { small: number; usual: number; large: number };
  rounds: number;
  roundSeconds: number;
  /** How long a server is left idle before its memory is read. */
  settleSeconds: number;
  soakSeconds: number;
}

export const FULL: Settings = {
  accounts: { small: 10_000, usual: 100_000, large: 1_000_000 },
  rounds: 5,
  roundSeconds: 2,
  settleSeconds: 20,
  soakSeconds: 600,
};

/** Shows that the benchmark works. Its figures mean little. */
export const QUICK: Settings = {
  accounts: { small: 1000, usual: 2000, large: 20_000 },
  rounds: 1,
  roundSeconds: 1,
  settleSeconds: 1,
  soakSeconds: 10,
};

const scratch = packageFile(".run", `bench-${process.pid}`);
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

/** A path in a folder that is removed when the run ends. */
export function scratchPath(name: string): string {
  mkdirSync(scratch, { recursive: true });
  return join(scratch, name);
}

export function progress(text: string): void {
  console.error(`${process.uptime().toFixed(0).padStart(5)} s  ${text}`);
}
