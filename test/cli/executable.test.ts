import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { packageVersion } from "../../src/package-files.js";
import { CLI } from "../support/processes.js";

// npx makes it executable only the first time that it meets a checkout, not after `make clean`.
test("the built command runs by itself", () => {
  expect(execFileSync(CLI, ["--version"], { encoding: "utf8" })).toBe(`${packageVersion()}\n`);
});
