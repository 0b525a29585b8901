import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

// This file runs from src/ in tests and from dist/src/ once built.
const parent = fileURLToPath(new URL("..", import.meta.url));
const root = existsSync(join(parent, "package.json")) ? parent : join(parent, "..");

/** The path of a file that ships with the package. */
export function packageFile(...steps: string[]): string {
  return join(root, ...steps);
}

export function packageVersion(): string {
  return JSON.parse(readFileSync(packageFile("package.json"), "utf8")).version;
}
