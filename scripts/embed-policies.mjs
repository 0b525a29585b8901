// Writes each module of policies/compiled/ as JavaScript. A bundler follows an import, and would leave a file behind.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";

const [from, to] = ["../policies/compiled/", "../dist/compiled/"].map((path) => new URL(path, import.meta.url));
mkdirSync(to, { recursive: true });
for (const name of readdirSync(from).filter((file) => file.endsWith(".wasm"))) {
  const base64 = readFileSync(new URL(name, from), "base64");
  writeFileSync(new URL(name.replace(/wasm$/, "js"), to), `export const base64 = "${base64}";\n`);
}
