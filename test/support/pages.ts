import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { packageFile } from "../../src/package-files.js";

/** The fenced blocks of a page under docs/, each with the prose that leads to it. */
export function blocksOf(page: string) {
  const blocks = readFileSync(packageFile("docs", page), "utf8").matchAll(/(.*?)^```(\w+)\n(.*?)^```/gms);
  return Array.from(blocks, ([, lead, language, text]) => ({ lead, language, text }));
}

const linesOf = (text: string) => text.split("\n").filter((line) => line !== "");

/** The output must be that of the page's `text` blocks, in which an ellipsis stands for anything. */
export function expectOutputOf(page: string, output: string) {
  const lines = blocksOf(page).flatMap(({ language, text }) => (language === "text" ? linesOf(text) : []));
  const patterns = lines.map((line) => `^${line.replace(/[.*+?^${}()|[\]\\]/g, "\\$&").replaceAll("…", ".*")}$`);
  const actual = linesOf(output).map((line, index) => (line.match(patterns[index] ?? "^$") ? lines[index] : line));
  expect(lines.length).toBeGreaterThan(20);
  expect(actual).toEqual(lines);
}
