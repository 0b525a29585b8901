// Bundles the console into dist/console, so that the installed package needs neither Preact nor a bundler.
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const licences = [
  ["preact", "LICENSE"],
  ["oauth4webapi", "LICENSE.md"],
].map(([name, file]) => {
  const text = readFileSync(new URL(file, import.meta.resolve(`${name}/package.json`)), "utf8");
  return `/*! This file includes ${name}.\n\n${text}*/`;
});

await build({
  absWorkingDir: fileURLToPath(new URL("../src/console", import.meta.url)),
  entryPoints: { main: "main.tsx", style: "styles/style.css", index: "index.html", icon: "icon.svg" },
  loader: { ".html": "copy", ".svg": "copy" },
  outdir: "../../dist/console",
  bundle: true,
  minify: true,
  format: "esm",
  target: "es2023",
  footer: { js: licences.join("\n") },
  logLevel: "warning",
});
