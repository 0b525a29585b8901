import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { it } from "vitest";
import { packageFile } from "../../src/package-files.js";
import { blocksOf, expectOutputOf } from "../support/pages.js";
import { freePort, tempDir } from "../support/processes.js";

it("prints what the guide says, when its commands are run in one shell", async () => {
  const blocks = blocksOf("guide.md").flatMap(({ language, text }) => (language === "sh" ? text : []));
  const commands = blocks.join("").replaceAll("8181", String(await freePort()));
  const script = `set -e; trap 'kill $sidecar 2> /dev/null || true' EXIT\n${commands}`;
  const options = { cwd: packageFile(), env: { ...process.env, TMPDIR: tempDir() }, timeout: 110_000 };
  const { stdout } = await promisify(execFile)("bash", ["-c", script], options);
  expectOutputOf("guide.md", stdout);
});
