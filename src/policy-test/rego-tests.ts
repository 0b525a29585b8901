import { compileFailure } from "../engine/compiler/build.js";
import { type Files, isRegoTest, withFolderOf, withoutTests } from "../engine/compiler/files.js";
import type { Opa, OpaOutput } from "../engine/compiler/opa.js";
import type { Project } from "../engine/compiler/project.js";
import { PartyscopeError } from "../errors.js";
import { runCompiled } from "./compiled-tests.js";
import type { Coverage, TestResult } from "./results.js";

/** Each costs another run of OPA. */
const MAX_EXPLAINED = 10;
/** OPA's own 5 seconds a test are too few on a busy machine. */
const TIMEOUT = "--timeout=60s";

interface OpaCase {
  fail?: boolean;
  sub_results?: Record<string, OpaCase>;
}

interface OpaResult extends OpaCase {
  location: { file: string; row: number };
  package: string;
  name: string;
  skip?: boolean;
  error?: { message?: string };
  /** What the test printed, in base64. */
  output?: string;
  duration: number;
}

type Ranges = { start: { row: number }; end: { row: number } }[];
type OpaCoverage = { files?: Record<string, { covered?: Ranges; not_covered?: Ranges }> };

type Runner = (...args: string[]) => Promise<OpaOutput>;

function jsonOf<T>(output: OpaOutput, project: Project): T | undefined {
  if (/^(\[|\{|null)/.test(output.stdout)) return JSON.parse(output.stdout) ?? undefined;
  if (output.status === 0) return undefined;
  throw new PartyscopeError("invalid_policy", project.withRealPaths(compileFailure(output).message));
}

/** The expression that was false, with the values in it. OPA gives that only as text, after a trace. */
async function failingExpression(run: Runner, test: OpaResult): Promise<string | undefined> {
  const name = `${test.package}.${test.name}`.replace(/\W/g, "\\$&");
  const { stdout } = await run("--verbose", "--var-values", `--run=^${name}$`);
  return /^ {2}\S.*\.rego:\d+:\n( {4}.*\n)+/m
    .exec(stdout)?.[0]
    .replace(/^ {2}| +$/gm, "")
    .trimEnd();
}

/** OPA numbers the tests that share a name. Compiled, they are one rule. */
const ruleOf = (test: OpaResult): string => `${test.package}.${test.name.replace(/#\d+/, "")}`;

const casesOf = (test: OpaCase): OpaCase[] => {
  const cases = Object.values(test.sub_results ?? {});
  return cases.length > 0 ? cases.flatMap(casesOf) : [test];
};

/** For each test rule on which the compiled module does not agree with OPA, how it differs. */
async function disagreementsOf(opa: Opa, rego: Files, data: Files, tests: OpaResult[]): Promise<Map<string, string>> {
  const run = tests.filter((test) => !test.skip);
  const rules = [...new Set(run.map(ruleOf))];
  const outcomes = rules.length === 0 ? [] : await runCompiled(opa, rego, data, rules);
  const found = new Map<string, string>();
  for (const [place, rule] of rules.entries()) {
    const passedInOpa = run.some((test) => ruleOf(test) === rule && !test.fail && !test.error);
    const cases = Math.max(...run.filter((test) => ruleOf(test) === rule).map((test) => casesOf(test).length));
    const passes = outcomes[place] as number | string;
    const outcome = typeof passes === "string" ? passes : passes >= cases;
    if (passedInOpa === (outcome === true)) continue;
    const compiled = typeof outcome === "string" ? `ends in a fault. ${outcome}` : outcome ? "passes" : "is not true";
    const advice = opa.warnings.map((warning) => `\n${warning}`).join("");
    found.set(
      rule,
      `the test ${passedInOpa ? "passes" : "fails"} in OPA, but on the compiled module it ${compiled}${advice}`,
    );
  }
  return found;
}

function coverageOf({ files = {} }: OpaCoverage, tested: Files, project: Project): Coverage | undefined {
  const rows = (ranges: Ranges = []): Set<number> =>
    new Set(
      ranges.flatMap(({ start, end }) => Array.from({ length: end.row - start.row + 1 }, (_, n) => start.row + n)),
    );
  let [covered, total] = [0, 0];
  const uncovered: Coverage["uncovered"] = [];
  for (const [file, ranges] of Object.entries(files).filter(([name]) => name in tested && !isRegoTest(name))) {
    const run = rows(ranges.covered);
    const lines = [...rows(ranges.not_covered)].filter((line) => !run.has(line)).sort((a, b) => a - b);
    covered += run.size;
    total += run.size + lines.length;
    if (lines.length > 0) uncovered.push({ file: project.withRealPaths(file), lines });
  }
  return total === 0 ? undefined : { percent: Math.floor((covered / total) * 1000) / 10, uncovered };
}

/** Runs the `test_` rules of `tested`, a part of the project, in OPA's interpreter and on the compiled module. */
export async function runRegoTests(
  opa: Opa,
  project: Project,
  tested: Files,
): Promise<{ results: TestResult[]; coverage?: Coverage }> {
  if (!Object.keys(tested).some(isRegoTest)) return { results: [] };
  const rego = { ...withoutTests(project.rego), ...tested };
  return withFolderOf({ ...rego, ...project.data }, async (folder) => {
    const run: Runner = (...args) => opa.run("test", [TIMEOUT, ...args, "."], folder);
    const [outcome, measured] = await Promise.all([run("--format=json"), run("--format=json", "--coverage")]);
    const tests = jsonOf<OpaResult[]>(outcome, project) ?? [];
    tests.sort(({ location: a }, { location: b }) => a.file.localeCompare(b.file, "en") || a.row - b.row);
    const disagreements = await disagreementsOf(opa, rego, project.data, tests);
    const results: TestResult[] = [];
    let explained = 0;
    for (const test of tests) {
      const place = `${test.location.file}:${test.location.row}`;
      const failures: string[] = [];
      if (test.error) failures.push(`${place}: ${test.error.message ?? "the test ended in an error"}`);
      else if (test.fail) {
        const expression = explained++ < MAX_EXPLAINED ? await failingExpression(run, test) : undefined;
        failures.push(expression ?? `${place}: the test is not true`);
      }
      if (disagreements.has(ruleOf(test))) failures.push(`${place}: ${disagreements.get(ruleOf(test))}`);
      if (failures.length > 0 && test.output) failures.push(Buffer.from(test.output, "base64").toString().trimEnd());
      results.push({
        file: project.withRealPaths(test.location.file),
        name: `${test.package.replace(/^data\./, "")}.${test.name}`,
        status: failures.length > 0 ? "failed" : test.skip ? "skipped" : "passed",
        failures: failures.map(project.withRealPaths),
        seconds: test.duration / 1e9,
      });
    }
    // Where a test fails, OPA reports no coverage.
    const coverage = measured.stdout.startsWith("{") ? JSON.parse(measured.stdout) : {};
    return { results, coverage: coverageOf(coverage, tested, project) };
  });
}
