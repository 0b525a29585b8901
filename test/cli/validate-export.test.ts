import { chmodSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { packageFile } from "../../src/package-files.js";
import { folderOf, read, sample } from "../data-sync/files/helpers.js";
import { runCli, tempDir } from "../support/processes.js";

const EXAMPLE = packageFile("examples/t2s/model.yaml");

describe("validate", () => {
  const cwd = folderOf({
    "m.yaml": 'parties:\n  - id: BANK\nusers:\n  - {id: a, party: BNAK}\n  - {id: "\\e[31m", party: BANK}\n',
  });

  test("accepts the example", async () => {
    const { status, stdout } = await runCli(["validate", EXAMPLE, "--strict"]);
    expect(status).toBe(0);
    expect(stdout).toMatch(/is valid: 7 privileges, 8 parties, .* 1 group, .* role grants,/);
  });

  test("lists every problem, with no control character", async () => {
    const { status, stdout, stderr } = await runCli(["validate", "m.yaml"], { cwd });
    expect(status).toBe(2);
    expect(stdout.split("\n").sort()).toEqual([
      "",
      'm.yaml:4:13: users[0].party (user "a"): there is no party "BNAK"; did you mean "BANK"?',
      'm.yaml:5:6: users[1].id (user "\\u001b[31m"): must not hold control characters or lone surrogates',
    ]);
    expect(stderr).toBe("m.yaml is not valid: 2 problems.\n");
  });

  test("answers in JSON, even for a file that it cannot read", async () => {
    const { status, stdout } = await runCli(["validate", "missing.yaml", "--json"], { cwd });
    expect(status).toBe(2);
    const problems = [{ location: "missing.yaml", path: [], message: "there is no such file or folder" }];
    expect(JSON.parse(stdout)).toEqual({ valid: false, code: "unreadable_file", complete: false, problems });
  });

  test("shows warnings, and fails on them only with --strict", async () => {
    const path = sample("time-lock-1700.xlsx");
    expect(await runCli(["validate", path])).toEqual({
      status: 0,
      stdout: expect.stringContaining("is valid: 1 privilege"),
      stderr: expect.stringMatching(/^Warning: .*sheet "users", row 3, column C: .* give --time-zone.*\n$/),
    });
    const strict = await runCli(["validate", path, "--strict", "--json"]);
    const warning = { code: "time_without_zone", path: ["users", 1, "lockedFrom"], record: 'user "ben"' };
    expect([strict.status, JSON.parse(strict.stdout)]).toMatchObject([2, { valid: true, warnings: [warning] }]);
    const zoned = await runCli(["validate", path, "--strict", "--json", "--time-zone", "Europe/Berlin"]);
    expect([zoned.status, JSON.parse(zoned.stdout).warnings]).toEqual([0, []]);
  });

  test("takes the order of dates", async () => {
    const folder = folderOf({ "parties.csv": "id\nB\n", "users.csv": "id,party,lockedFrom\nu,B,03/04/2027\n" });
    const { stdout } = await runCli(["validate", folder, "--date-order", "dmy", "--json"]);
    expect(JSON.parse(stdout)).toMatchObject({ valid: true, counts: { parties: 1, users: 1, grants: 0 } });
  });
});

describe("export", () => {
  const exportExample = (cwd: string, ...args: string[]) => runCli(["export", "--data", EXAMPLE, ...args], { cwd });

  test("prints the same JSON whatever order the records came in", async () => {
    const model = await read(EXAMPLE);
    const cwd = folderOf({ "m.json": JSON.stringify({ ...model, grants: model.grants?.toReversed() }) });
    const { stdout } = await exportExample(cwd);
    expect(JSON.parse(stdout)).toEqual(model);
    expect((await runCli(["export", "--data", "m.json", "-o", "-"], { cwd })).stdout).toBe(stdout);
  });

  test.each([
    ["m.xlsx", "xlsx"],
    ["tables/", "csv"],
  ])("-o %s means %s", async (path, format) => {
    const cwd = tempDir();
    expect(JSON.parse((await exportExample(cwd, "-o", path, "--json")).stdout)).toMatchObject({ path, format });
    expect(await read(join(cwd, path))).toEqual(await read(EXAMPLE));
  });

  test("replaces a file whole and keeps its permissions, or leaves it as it was", async () => {
    const cwd = folderOf({ "m.yaml": "old" });
    const path = join(cwd, "m.yaml");
    chmodSync(path, 0o600);
    writeFileSync(join(cwd, "huge.json"), JSON.stringify({ parties: [{ id: "a", name: "x".repeat(3 << 20) }] }));
    expect((await runCli(["export", "--data", "huge.json", "-o", "m.yaml"], { cwd })).status).toBe(2);
    expect([readFileSync(path, "utf8"), readdirSync(cwd)]).toEqual(["old", ["huge.json", "m.yaml"]]);
    await exportExample(cwd, "-o", "m.yaml");
    expect([await read(path), statSync(path).mode & 0o777]).toEqual([await read(EXAMPLE), 0o600]);
  });

  test.each([
    [["--format", "csv"], "it needs -o FOLDER"],
    [["--format", "yaml", "-o", "m.json"], "--format yaml does not go with -o m.json"],
    [["--format", "csv", "-o", "."], 'it holds "thesis.doc", which is no part of an export'],
    [["-o", "missing/m.json"], "Cannot write missing/m.json: there is no such file or folder"],
  ])("%j is refused, and writes nothing", async (args, cause) => {
    const cwd = folderOf({ "thesis.doc": "" });
    expect(await exportExample(cwd, ...args)).toEqual({
      status: 2,
      stdout: "",
      stderr: expect.stringContaining(cause),
    });
    expect(readdirSync(cwd)).toEqual(["thesis.doc"]);
  });
});

test("bundle does not take - for the name of a file", async () => {
  const cwd = tempDir();
  const { status, stderr } = await runCli(["bundle", "--data", EXAMPLE, "-o", "-"], { cwd });
  expect([status, stderr, readdirSync(cwd)]).toEqual([2, expect.stringContaining("give a file"), []]);
});
