import { byFile, type Coverage, countOf, type TestReport, type TestResult } from "./results.js";

const indented = (text: string): string => text.replace(/^(?=.)/gm, "    ");

function coverageInWords({ percent, uncovered }: Coverage): string {
  const gaps = uncovered.map(({ file, lines }) => `    not run: ${file}:${lines.join(", ")}`);
  return [`The Rego tests cover ${percent}% of the lines.`, ...gaps].join("\n");
}

export function reportInWords({ results, coverage, passed, failed, skipped }: TestReport): string {
  const files = [...byFile(results)].map(([file, own]) => {
    const failures = countOf(own, "failed");
    const ran = own.length - countOf(own, "skipped");
    return failures > 0 ? `FAIL  ${file} (${failures} of ${ran})` : `ok    ${file} (${ran})`;
  });
  const failures = results
    .filter(({ status }) => status === "failed")
    .map(({ name, failures }) => `FAIL  ${name}\n${failures.map(indented).join("\n\n")}`);
  return [
    files.join("\n"),
    ...failures,
    ...(coverage ? [coverageInWords(coverage)] : []),
    `${passed} passed, ${failed} failed${skipped > 0 ? `, ${skipped} skipped` : ""}`,
  ].join("\n\n");
}

/** XML has no way to write most control characters, even escaped. */
function xml(text: string): string {
  return text
    .replace(/(?![\t\n])[\p{Cc}\p{Cs}\ufffe\uffff]/gu, "\ufffd")
    .replace(/[<>&"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function totals(results: TestResult[]): string {
  const seconds = results.reduce((sum, result) => sum + result.seconds, 0).toFixed(3);
  const [failed, skipped] = [countOf(results, "failed"), countOf(results, "skipped")];
  return `tests="${results.length}" failures="${failed}" skipped="${skipped}" time="${seconds}"`;
}

function testCase({ file, name, status, failures, seconds }: TestResult): string {
  const text = failures.join("\n\n");
  const outcome = {
    passed: "",
    skipped: "<skipped/>",
    failed: `<failure message="${xml(text.split("\n", 1).join(""))}">${xml(text)}</failure>`,
  }[status];
  return `    <testcase classname="${xml(file)}" name="${xml(name)}" time="${seconds.toFixed(3)}">${outcome}</testcase>`;
}

export function reportAsJunit({ results }: TestReport): string {
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites name="partyscope" ${totals(results)}>`,
    ...[...byFile(results)].flatMap(([file, own]) => [
      `  <testsuite name="${xml(file)}" ${totals(own)}>`,
      ...own.map(testCase),
      "  </testsuite>",
    ]),
    "</testsuites>\n",
  ].join("\n");
}
