import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { digestOf } from "../../src/engine/policy.js";
import { folderWith, opa, restrictions, userScopeAlone } from "../support/policies.js";
import { runCli, tempDir } from "../support/processes.js";

test("init writes a starter that passes its tests and builds, and overwrites nothing", async () => {
  const cwd = tempDir();
  expect(await runCli(["init"], { cwd, env: { npm_command: "exec" } })).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^Wrote model.yaml.*\n {2}npx partyscope check /s),
  });
  const tested = await runCli(["policy", "test", "policy"], { cwd });
  expect(tested).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/cover 100% .*\n\n\d+ passed, 0 failed\n$/),
  });
  expect(tested.stdout).toContain("ok    policy/access.scenarios.yaml (2)");
  const built = await runCli(["policy", "build", "policy", "-o", "policy.tar.gz", "--json"], { cwd });
  const digest = digestOf(readFileSync(join(cwd, "policy.tar.gz")));
  expect(JSON.parse(built.stdout)).toEqual({ path: "policy.tar.gz", digest, signed: false, warnings: opa.warnings });

  const ask = (...args) => runCli([...args, "--data", "model.yaml"], { cwd });
  const overLimit = ["instruct", "account:MAIN", "--context", '{"amount": 5000}'];
  expect((await ask("check", "alice", ...overLimit)).status).toBe(0);
  expect(await ask("check", "alice", ...overLimit, "--policy", "policy.tar.gz")).toMatchObject({
    status: 1,
    stdout: expect.stringContaining("over_limit"),
  });
  const env = { PARTYSCOPE_POLICY: "policy.tar.gz", PARTYSCOPE_DATA: "model.yaml" };
  expect(await runCli(["who", ...overLimit], { cwd, env })).toMatchObject({ status: 0, stdout: "" });
  expect(await ask("check", "alice", ...overLimit, "--policy", "model.yaml")).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringContaining("not a gzipped tar"),
  });

  const taken = await folderWith({ "policy/restrictions.rego": "mine" });
  expect(await runCli(["init", taken])).toMatchObject({ status: 2, stderr: expect.stringContaining("exists already") });
  expect(readdirSync(taken, { recursive: true })).toEqual(["policy", "policy/restrictions.rego"]);
});

test("policy test shows what failed, in words and as JUnit", async () => {
  const cwd = await folderWith({
    "p/own.rego": restrictions('deny contains "a" if input.context.a'),
    "p/own_test.rego": `package own_test
test_wrong if {
  codes := data.partyscope.restrictions.deny with input.context.a as true
  codes == {"<b>"}
}
todo_test_later if true`,
    "p/a.scenarios.yaml": `{ model: {}, scenarios: [{ title: "R&D \\e[31m", steps: [{ expect: [{ user: u, privilege: p, reason: allowed }] }] }] }`,
  });
  const { status, stdout } = await runCli(["policy", "test", "p", "--junit", "report.xml"], { cwd });
  expect(status).toBe(1);
  expect(stdout).toMatch(
    /FAIL {2}own_test\.test_wrong\n {4}p\/own_test\.rego:4:\n +codes == \{"<b>"\}\n +\|\n +\{"a"\}/,
  );
  expect(stdout).toContain("FAIL  R&D \\u001b[31m\n    p/a.scenarios.yaml:1:");
  expect(stdout).toMatch(/ passed, 2 failed, 1 skipped\n$/);
  const junit = readFileSync(join(cwd, "report.xml"), "utf8");
  expect(junit).toMatch(/<testsuites name="partyscope" tests="\d+" failures="2" skipped="1"/);
  expect(junit).toContain("codes == {&#34;&#60;b&#62;&#34;}");
  expect(junit).toContain('name="R&#38;D \ufffd[31m"');
});

test("an ejected policy builds only as a standalone one, and a change that breaks the rule is found", async () => {
  const cwd = tempDir();
  expect(await runCli(["policy", "eject", "mine"], { cwd })).toMatchObject({ status: 0 });
  const build = (...flags) => runCli(["policy", "build", "mine", "-o", "b.tar.gz", ...flags], { cwd });
  expect(await build()).toMatchObject({ status: 2, stderr: expect.stringContaining("use --standalone") });

  writeFileSync(join(cwd, "mine/partyscope/subset.rego"), userScopeAlone["partyscope/subset.rego"]);
  expect((await build("--standalone")).stderr).toContain(
    "Every sidecar will reject this bundle: it breaks the subset rule",
  );
});

test("policy build refuses a builtin that no sidecar has, by name, and writes nothing", async () => {
  const cwd = await folderWith({ "own.rego": restrictions("deny contains uuid.rfc4122(input.context.a) if true") });
  const { status, stderr } = await runCli(["policy", "build", ".", "-o", "b.tar.gz"], { cwd });
  expect([status, existsSync(join(cwd, "b.tar.gz"))]).toEqual([2, false]);
  expect(stderr).toContain("builtins that partyscope does not supply: uuid.rfc4122");
});

test.each([["test"], ["build", "-o", "b.tar.gz"]])(
  "policy %s refuses a folder with nothing for it",
  async (...args) => {
    const cwd = await folderWith({ "restrictions.txt": "misnamed" });
    expect(await runCli(["policy", ...args, "."], { cwd })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(". holds no"),
    });
  },
);
