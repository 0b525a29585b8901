import type { Spread } from "../support/statistics.js";
import type { Figure, SectionResult, Verdict } from "./findings.js";

/** Three significant digits, or all the whole ones of a number in the thousands. */
export function numberText(value: number): string {
  const digits = value >= 1000 && value < 10_000 ? 4 : 3;
  return value.toLocaleString("en", { maximumSignificantDigits: digits });
}

const withUnit = (value: number, unit: string): string =>
  `${numberText(value)}${unit === "×" ? "" : " "}${unit}`.trim();
const rangeText = ({ min, max }: Spread): string => (min === max ? "" : `${numberText(min)} to ${numberText(max)}`);

function table(headers: string[], rows: string[][]): string {
  return [headers, headers.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

export function verdictTable(verdicts: Verdict[]): string {
  const rows = verdicts.map((row) => [
    row.measure,
    `${row.bound} ${withUnit(row.target, row.unit)}`,
    withUnit(row.median, row.unit),
    rangeText(row),
    row.met ? "met" : "**missed**",
  ]);
  return table(["measure", "target", "result", "range", "verdict"], rows);
}

export function figureTable(figures: Figure[]): string {
  const rows = figures.map((row, n) => [
    row.title === figures[n - 1]?.title ? "" : row.title,
    row.system,
    withUnit(row.median, row.unit),
    rangeText(row),
  ]);
  return table(["figure", "of", "median", "range"], rows);
}

/** When and on what each section ran. Sections that ran together share a row. */
export function machineTable(sections: [name: string, SectionResult][]): string {
  const runs = [...new Set(sections.map(([, { date, machine }]) => JSON.stringify([date, machine])))];
  const rows = runs.map((run) => {
    const [date, machine] = JSON.parse(run);
    const together = sections.filter(([, result]) => result.date === date && result.machine === machine);
    const versions = new Set(together.flatMap(([, result]) => result.versions ?? []));
    return [together.map(([name]) => `\`${name}\``).join(", "), date, machine, [...versions].join(", ")];
  });
  return table(["sections", "date", "machine", "beside"], rows);
}
