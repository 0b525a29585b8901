import { expect, test } from "vitest";
import { readRego } from "../../src/engine/compiler/files.js";
import { openProject } from "../../src/engine/compiler/project.js";
import { packageFile } from "../../src/package-files.js";
import { runRegoTests } from "../../src/policy-test/rego-tests.js";
import { reportInWords } from "../../src/policy-test/report.js";
import { testPolicy } from "../../src/policy-test/test-policy.js";
import { folderWith, opa, restrictions } from "../support/policies.js";

const notPassed = (results) => results.filter(({ status }) => status !== "passed");

test("the Rego tests under policies/ pass, and cover every line", async () => {
  const rego = await readRego(packageFile("policies"), "policies");
  const { results, coverage } = await runRegoTests(opa, { ...(await openProject(undefined)), rego }, rego);
  expect(notPassed(results)).toEqual([]);
  expect(coverage.uncovered.map(({ file, lines }) => `${file}:${lines}`)).toEqual([]);
  expect(coverage.percent).toBe(100);
});

test("the example restrictions pass their tests and scenarios, which cover every line", async () => {
  const { results, coverage } = await testPolicy(packageFile("examples/restrictions"), {});
  expect(notPassed(results)).toEqual([]);
  expect(results.filter(({ file }) => file.includes("examples"))).toHaveLength(10);
  expect(coverage).toEqual({ percent: 100, uncovered: [] });
});

test("the lines that no test runs are named", async () => {
  const folder = await folderWith({
    "own.rego": restrictions("used if input.a\n\nunused if input.b"),
    "own_test.rego": "package own_test\ntest_used if data.partyscope.restrictions.used with input.a as true",
  });
  const project = await openProject(folder);
  const report = { ...(await runRegoTests(opa, project, project.own)), passed: 1, failed: 0, skipped: 0 };
  expect(reportInWords(report)).toContain(`cover 50% of the lines.\n    not run: ${folder}/own.rego:7\n`);
});
