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

test("a test on which the compiled module disagrees with OPA fails, and says how", async () => {
  const folder = await folderWith({
    "own.rego": restrictions('deny contains "large" if to_number(input.amount) > data.limits.most'),
    "limits/data.yaml": "most: 100",
    "own_test.rego": `package own_test
codes := data.partyscope.restrictions.deny
test_agreed if codes == {"large"} with input.amount as "101"
test_has_no_input if not input
test_error_passes_for_undefined if codes == set() with input.amount as "1,5"
test_builtin_that_is_not_supplied if yaml.is_valid("a: 1")
test_fails_in_both if codes == {"large"} with input.amount as "1"`,
  });
  const project = await openProject(folder);
  const { results } = await runRegoTests(opa, project, project.own);
  const inOpaOnly = (cause) => [
    expect.stringMatching(`passes in OPA, but on the compiled module it ends in a fault.*${cause}`),
  ];
  expect(results.map(({ failures }) => failures)).toEqual([
    [],
    [],
    inOpaOnly("to_number: the text is not a number"),
    inOpaOnly("yaml.is_valid: partyscope does not supply"),
    [expect.not.stringContaining("compiled")],
  ]);
});

test("a test with cases is compared case by case", async () => {
  const folder = await folderWith({
    "own.rego": restrictions('deny contains "x" if input.x'),
    "own_test.rego": `package own_test
test_fails_in_both[note] if { some note, value in {"a": 1, "b": 2}; value == 1 }
test_differs[note] if { some note, text in {"a": "1000", "b": "1_000"}; sprintf("%v", [[to_number(text)]]) == sprintf("[%s]", [text]) }`,
  });
  const project = await openProject(folder);
  const { results } = await runRegoTests(opa, project, project.own);
  // An older OPA has no cases, and takes any object for a failure.
  const hasCases = !results[0].failures.join().includes("compiled");
  expect(results.map(({ status }) => status)).toEqual(["failed", "failed"]);
  expect(results[1].failures.join()).toContain(hasCases ? "passes in OPA, but" : "fails in OPA, but");
});
