import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { promisify } from "node:util";
import { expect, it } from "vitest";
import { packageFile } from "../../src/package-files.js";
import { freePort, tempDir } from "../support/processes.js";

const guide = readFileSync(packageFile("docs", "guide.md"), "utf8");
const blocksOf = (language: string) =>
  Array.from(guide.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, "gms")), ([, text]) => text).join("");
const linesOf = (text: string) => text.split("\n").filter((line) => line !== "");
/** In the guide, an ellipsis stands for any text. */
const patternOf = (line: string) =>
  new RegExp(`^${line.replace(/[.*+?^${}()|[\]\\]/g, "\\$&").replaceAll("…", ".*")}$`);

it("prints what the guide says, when its commands are run in one shell", async () => {
  const commands = blocksOf("sh").replaceAll("8181", String(await freePort()));
  const script = `set -e; trap 'kill $sidecar 2> /dev/null || true' EXIT\n${commands}`;
  const options = { cwd: packageFile(), env: { ...process.env, TMPDIR: tempDir() }, timeout: 110_000 };
  const { stdout } = await promisify(execFile)("bash", ["-c", script], options);
  const expected = linesOf(blocksOf("text"));
  expect(expected.length).toBeGreaterThan(30);
  expect(linesOf(stdout)).toEqual(expected.map((line) => expect.stringMatching(patternOf(line))));
});
