import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { packageFile } from "../../src/package-files.js";
import { runCli, tempDir } from "../support/processes.js";
import { startRedis } from "../support/redis.js";

const model = packageFile("examples/t2s/model.yaml");
const [redis, workbook] = [await startRedis(), join(tempDir(), "model.xlsx")];
expect((await runCli(["sync", model, "--store", redis.url])).stderr).not.toContain("error");
await runCli(["export", "--data", model, "--format", "xlsx", "-o", workbook]);

test.each(["cjs", "esm"] as const)(
  "an application that esbuild bundles as %s runs far from the package",
  async (format) => {
    const cwd = tempDir();
    const outfile = join(cwd, format === "cjs" ? "app.cjs" : "app.mjs");
    const entryPoints = [packageFile("test/package/bundled-app.mjs")];
    await build({ entryPoints, outfile, format, bundle: true, minify: true, platform: "node", logLevel: "error" });
    const policy = packageFile("test/engine/bundle/layout-1.tar.gz");
    const sources = [
      { data: model },
      { store: redis.url },
      { data: model, store: tempDir(), policy },
      { data: workbook },
    ];
    const { stdout } = await promisify(execFile)(process.execPath, [outfile, JSON.stringify(sources)], { cwd });
    expect(JSON.parse(stdout)).toEqual({
      reasons: [
        ...Array(3).fill("party_scope_reduced"),
        expect.stringMatching(/cannot be bundled.*--external:partyscope/),
      ],
      committed: { id: "bank" },
      entryPoints: ["function", "function", "function"],
      leftRequire: false,
    });
  },
);
