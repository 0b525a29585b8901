import { readFileSync } from "node:fs";
import { packageFile } from "../../src/package-files.js";

/** The name of a peer, with the version of its installed package. */
export function withVersion(name: string, packageName: string): string {
  const manifest = readFileSync(packageFile("bench", "node_modules", packageName, "package.json"), "utf8");
  return `${name} ${JSON.parse(manifest).version}`;
}
