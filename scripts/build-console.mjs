// Bundles the console into dist/console, so that the installed package needs neither Preact nor a bundler.
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const preactLicence = readFileSync(new URL("LICENSE", import.meta.resolve("preact/package.json")), "utf8");

await build({
  absWorkingDir: fileURLToPath(new URL("../src/console", import.meta.url)),
  entryPoints: { main: "main.tsx", style: "styles/style.css", index: "index.html", icon: "icon.svg" },
  loader: { ".html": "copy", ".svg": "copy" },
  outdir: "../../dist/console",
  bundle: true,
  minify: true,
  format: "esm",
  target: "es2023",
  footer: { js: `/*! This file includes Preact.\n\n${preactLicence}*/` },
  logLevel: "warning",
});
