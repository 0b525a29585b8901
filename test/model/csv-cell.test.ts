import fc from "fast-check";
import { expect, test } from "vitest";
import { csvLine, guardCell, unguardCell } from "../../src/model/csv-cell.js";

const pieces = [..."=+-@＝'\";, \t\r\n\\a1\u00a0\u0085\uffff", "\ud800", "_x0041_", "1.2E+11", "#N/A"];
const texts = fc.array(fc.constantFrom(...pieces), { maxLength: 5 }).map((chosen) => chosen.join(""));

test("a guarded cell survives trimming, and reads back as its text", () => {
  const property = fc.property(texts, (text) => void expect(unguardCell(guardCell(text).trim())).toBe(text));
  fc.assert(property, { numRuns: 3000, seed: 1 });
});

test("no cell starts a formula, even where a line is split at semicolons and tabs", () => {
  const property = fc.property(texts, (text) => {
    for (const cell of csvLine([text]).split(/[;\t\r\n]/)) expect(cell).not.toMatch(/^[\s"]*[=+\-@＝]/);
  });
  fc.assert(property, { numRuns: 3000, seed: 1 });
});

test("ordinary text is written as it is", () => {
  expect(csvLine(["007", undefined, "Société, SA", 'a "b"', "=1+1"])).toBe(`007,,"Société, SA","a ""b""",'=1+1\r\n`);
  expect(["'s-Hertogenbosch", "'007", `'"open`].map(unguardCell)).toEqual(["'s-Hertogenbosch", "007", `'"open`]);
});
