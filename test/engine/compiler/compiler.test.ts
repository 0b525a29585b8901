import { chmodSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { locateOpa, NPM_OPA, Opa } from "../../../src/engine/compiler/opa.js";
import { packageFile } from "../../../src/package-files.js";
import { folderWith } from "../../support/policies.js";
import { tempDir } from "../../support/processes.js";

afterEach(() => vi.unstubAllEnvs());

async function folderWithOpa(name = "opa", files = {}) {
  const folder = await folderWith({ [name]: "#!/bin/sh\necho 'Version: 0.69.0'\n", ...files });
  chmodSync(join(folder, name), 0o755);
  return folder;
}

test("opa comes from OPA_BIN, then the PATH, then the tools folder", async () => {
  const [named, onPath, tools] = [await folderWithOpa(), await folderWithOpa(), await folderWithOpa()];
  const PATH = [tempDir(), onPath].join(delimiter);
  expect(locateOpa({ OPA_BIN: join(named, "opa"), PATH }, tools)).toBe(join(named, "opa"));
  expect(locateOpa({ PATH }, tools)).toBe(join(onPath, "opa"));
  expect(locateOpa({ PATH: "" }, tools)).toBe(join(tools, "opa"));
  expect(locateOpa({ PATH: "" }, tempDir())).toBeUndefined();
});

test("a wrong OPA_BIN is an error, not a reason to look elsewhere", async () => {
  const PATH = await folderWithOpa();
  expect(() => locateOpa({ OPA_BIN: join(PATH, "missing"), PATH })).toThrow("which is not a program");
});

test("the npm build is not run unless it is the pinned one", async () => {
  const place = `node_modules/${NPM_OPA.name}`;
  const tools = await folderWithOpa(`${place}/bin/opa`, { [`${place}/package.json`]: "{}" });
  expect(() => locateOpa({}, tools)).toThrow("is not run, because its SHA-256 is not that of");
});

test("the npm build is no dependency of the package", () => {
  expect(readFileSync(packageFile("package-lock.json"), "utf8")).not.toContain(NPM_OPA.name);
});

test.each([
  ["0.70.0", [expect.stringMatching(/^OPA 0.70.0 miscompiles some rules.* Install OPA 1.0 or later/)]],
  ["1.0.0", []],
])("a build is warned of OPA %s only if it is before 1.0", async (version, warnings) => {
  vi.stubEnv("OPA_BIN", join(await folderWithOpa("opa", { opa: `#!/bin/sh\necho 'Version: ${version}'\n` }), "opa"));
  expect((await Opa.find()).warnings).toEqual(warnings);
});

test("an OPA that is too old is refused, with how to install one", async () => {
  vi.stubEnv("OPA_BIN", join(await folderWithOpa(), "opa"));
  await expect(Opa.find()).rejects.toThrow(/is not OPA 0.70 or later. Install OPA/);
});
