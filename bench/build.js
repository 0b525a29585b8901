// Compiles the benchmark into bench/dist. The product is not bundled with it: what is measured is ../dist, as shipped.
import { readdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const here = fileURLToPath(new URL(".", import.meta.url));
const PRODUCT = /^(?:\.\.\/)+((?:src|data-sync)\/.*)$/;

await build({
  absWorkingDir: here,
  entryPoints: ["main.ts", ...readdirSync(`${here}processes`).map((name) => `processes/${name}`)],
  entryNames: "[name]",
  outdir: "dist",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  packages: "external",
  plugins: [
    {
      name: "built-product",
      setup: (bundler) =>
        bundler.onResolve({ filter: PRODUCT }, ({ path }) => ({
          path: path.replace(PRODUCT, "../../dist/$1"),
          external: true,
        })),
    },
  ],
});
