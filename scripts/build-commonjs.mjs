// Writes dist/commonjs, for tools such as Jest that cannot load ES modules. Node and bundlers never use its code, so
// a program has one copy of the package however it is loaded. Run tsc and embed-policies.mjs first.
import { cpSync, mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
const OUT = "dist/commonjs";
const ENTRY_POINTS = ["library", "client", "express", "sql"];
/** These come only as ES modules, so they are taken in. */
const INCLUDED = { jose: "LICENSE.md", tinyqueue: "LICENSE" };

const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
const licences = Object.entries(INCLUDED).map(
  ([name, file]) => `/*! This file includes ${name}.\n\n${readFileSync(`node_modules/${name}/${file}`, "utf8")}*/`,
);

rmSync(OUT, { recursive: true, force: true });
mkdirSync(OUT);
// It makes TypeScript read the copied declarations as those of CommonJS.
writeFileSync(`${OUT}/package.json`, '{ "type": "commonjs" }\n');
const isDeclaration = (path) => path.endsWith(".d.ts") || statSync(path).isDirectory();
for (const folder of ["src", "data-sync"])
  cpSync(`dist/${folder}`, `${OUT}/${folder}`, { recursive: true, filter: isDeclaration });

// One file, so that the entry points share their classes. Each is loaded only when it is asked for.
await build({
  stdin: {
    contents: ENTRY_POINTS.map((name) => `exports.${name} = () => require("./dist/src/${name}/index.js");`).join("\n"),
    resolveDir: ".",
  },
  outfile: `${OUT}/all.js`,
  bundle: true,
  platform: "node",
  external: Object.keys(dependencies).filter((name) => !(name in INCLUDED)),
  plugins: [
    {
      // package.json points bundlers to the ES build of jsonc-parser, since its main one cannot be bundled.
      name: "jsonc-parser",
      setup: (bundler) =>
        bundler.onResolve({ filter: /^#jsonc-parser$/ }, () => ({ path: "jsonc-parser", external: true })),
    },
  ],
  supported: { "dynamic-import": false },
  define: { "import.meta.url": "packageFilesUrl" },
  banner: {
    js: '"use strict";\nconst packageFilesUrl = require("node:url").pathToFileURL(__dirname + "/../src/package-files.js").href;',
  },
  footer: { js: licences.join("\n") },
  logLevel: "warning",
});
for (const name of ENTRY_POINTS) {
  const names = Object.keys(await import(`../dist/src/${name}/index.js`));
  const lines = names.map((value) => `exports.${value} = entry.${value};\n`);
  writeFileSync(`${OUT}/src/${name}/index.js`, `const entry = require("../../all.js").${name}();\n${lines.join("")}`);
}
