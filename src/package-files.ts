import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { badUsage } from "./errors.js";

/** In an application's bundle this is the bundle's own address, or in CommonJS nothing at all. */
const here: string | undefined = import.meta.url;

function findRoot(): string | undefined {
  if (!here || !/^file:.*\/package-files\.[jt]s(\?|$)/.test(here)) return undefined;
  // This file runs from src/ in tests and from dist/src/ once built.
  const candidates = ["..", "../.."].map((path) => fileURLToPath(new URL(path, here)));
  return candidates.find((folder) => existsSync(join(folder, "policies", "compiled")));
}

const root = findRoot();

/** Whether this code has been bundled into an application, and so has left the package's files behind. */
export const isBundled = root === undefined;

/** The path of a file that ships with the package. */
export function packageFile(...steps: string[]): string {
  if (root !== undefined) return join(root, ...steps);
  throw badUsage(
    `This needs partyscope's file ${steps.join("/")}, which cannot be bundled. Keep the package out of the bundle ` +
      "(with esbuild, --external:partyscope) and install it beside it",
  );
}

export function packageVersion(): string {
  return JSON.parse(readFileSync(packageFile("package.json"), "utf8")).version;
}

/**
 * Loads a CommonJS dependency that requires Node's own modules. In an ES module bundle, esbuild leaves those calls to a
 * global `require`, so one is lent for as long as the loading takes.
 */
export async function withRequire(load: () => Promise<unknown>): Promise<void> {
  const lends = isBundled && here?.startsWith("file:") && !("require" in globalThis);
  if (lends) Reflect.set(globalThis, "require", createRequire(here as string));
  try {
    await load();
  } finally {
    if (lends) Reflect.deleteProperty(globalThis, "require");
  }
}
