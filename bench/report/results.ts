import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus, totalmem } from "node:os";
import { packageFile } from "../../src/package-files.js";
import { barChart } from "./chart.js";
import type { Findings, SectionResult } from "./findings.js";
import { figureTable, machineTable, verdictTable } from "./tables.js";

const RESULTS = packageFile("bench", "results.json");
const PAGE = packageFile("docs", "performance.md");
const CHART = packageFile("docs", "performance.svg");
const CHARTED = ["Decisions as deployed", "In-process checks", "Single decisions over HTTP"];
const GENERATED = /(?<=<!-- results:start -->\n).*(?=<!-- results:end -->)/s;

/** Replaces one section's results, and writes the page and the chart anew. `order` names every section. */
export function publish(name: string, findings: Findings, order: string[]): void {
  const sections: Record<string, SectionResult> = existsSync(RESULTS)
    ? JSON.parse(readFileSync(RESULTS, "utf8")).sections
    : {};
  sections[name] = { date: new Date().toISOString().slice(0, 10), machine: machineInWords(), ...findings };
  const results = order.flatMap((section): [string, SectionResult][] => {
    const result = sections[section];
    return result ? [[section, result]] : [];
  });
  const rounded = (_: string, value: unknown): unknown =>
    typeof value === "number" ? Number(value.toPrecision(5)) : value;
  writeFileSync(RESULTS, `${JSON.stringify({ version: 1, sections: Object.fromEntries(results) }, rounded, 2)}\n`);

  const figures = results.flatMap(([, result]) => result.figures);
  writeFileSync(CHART, barChart(figures.filter(({ title }) => CHARTED.includes(title))));
  const unmeasured = order.filter((section) => !sections[section]);
  const parts = [
    "![Decisions a second: partyscope beside its peers](performance.svg)",
    verdictTable(results.flatMap(([, result]) => result.verdicts)),
    ...(unmeasured.length > 0 ? [`Not measured: ${unmeasured.join(", ")}.`] : []),
    "### The figures behind them",
    figureTable(figures),
    "### Hardware and versions",
    machineTable(results),
  ];
  const page = readFileSync(PAGE, "utf8");
  if (!GENERATED.test(page)) throw new Error(`${PAGE} has lost its results:start and results:end comments`);
  writeFileSync(
    PAGE,
    page.replace(GENERATED, () => `\n${parts.join("\n\n")}\n\n`),
  );
  // So that a run leaves the lint clean.
  execFileSync(packageFile("node_modules", ".bin", "biome"), ["format", "--write", RESULTS, PAGE, CHART]);
}

function machineInWords(): string {
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
  return `${cpus()[0]?.model.trim()}, ${availableParallelism()} cores, ${memory}, Linux, Node ${process.versions.node}`;
}
