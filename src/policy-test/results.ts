/** One Rego test, or one scenario. */
export interface TestResult {
  file: string;
  name: string;
  status: "passed" | "failed" | "skipped";
  /** What went wrong, in words. Each may have several lines. */
  failures: string[];
  seconds: number;
}

export interface Coverage {
  /** Of the lines of Rego, tests aside. */
  percent: number;
  uncovered: { file: string; lines: number[] }[];
}

export interface TestReport {
  passed: number;
  failed: number;
  skipped: number;
  results: TestResult[];
  /** Absent where there is no Rego test, or one fails. */
  coverage?: Coverage;
}

export function countOf(results: TestResult[], status: TestResult["status"]): number {
  return results.filter((result) => result.status === status).length;
}

export function byFile(results: TestResult[]): Map<string, TestResult[]> {
  const files = new Set(results.map(({ file }) => file));
  return new Map([...files].map((file) => [file, results.filter((result) => result.file === file)]));
}
