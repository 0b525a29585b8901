import type { Figure } from "./findings.js";
import { numberText } from "./tables.js";

const WIDTH = 760;
const MARGIN = 16;
const BARS_LEFT = 220;
const BARS_WIDTH = 440;
const ROW = 26;
const BAR = 16;

const escaped = (text: string): string => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

/** One panel of bars for each title, each with its own scale from zero. A thin line spans a bar's rounds. */
export function barChart(figures: Figure[]): string {
  const shapes: string[] = [];
  let y = MARGIN;
  for (const title of new Set(figures.map((figure) => figure.title))) {
    const panel = figures.filter((figure) => figure.title === title);
    const longest = Math.max(...panel.map((figure) => figure.max));
    const heading = escaped(`${title}, ${panel[0]?.unit} on one core`);
    shapes.push(`<text x="${MARGIN}" y="${y + BAR}" font-weight="bold">${heading}</text>`);
    for (const figure of panel) {
      y += ROW;
      shapes.push(...bar(figure, y, longest));
    }
    y += ROW + MARGIN;
  }
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${y}" width="${WIDTH}" role="img" font-family="sans-serif" font-size="14" fill="#1f2328">`,
    "<title>Decisions a second: partyscope beside its peers. Longer is better.</title>",
    `<rect width="${WIDTH}" height="${y}" fill="#fff"/>`,
    ...shapes,
    "</svg>\n",
  ].join("\n");
}

function bar({ system, median, min, max }: Figure, y: number, longest: number): string[] {
  const length = (value: number): number => Math.round((value / longest) * BARS_WIDTH);
  const colour = system === "partyscope" ? "#0b62c4" : "#a8b1bb";
  const baseline = y + BAR - 3;
  return [
    `<text x="${BARS_LEFT - 8}" y="${baseline}" text-anchor="end">${escaped(system)}</text>`,
    `<rect x="${BARS_LEFT}" y="${y}" width="${length(median)}" height="${BAR}" fill="${colour}"/>`,
    `<path d="M${BARS_LEFT + length(min)} ${y + BAR / 2}H${BARS_LEFT + length(max)}" stroke="#1f2328"/>`,
    `<text x="${BARS_LEFT + length(max) + 8}" y="${baseline}">${numberText(median)}</text>`,
  ];
}
