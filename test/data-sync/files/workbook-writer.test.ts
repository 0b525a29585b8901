import { CFB, read, utils } from "@e965/xlsx";
import { expect, test } from "vitest";
import { workbookBytes } from "../../../data-sync/files/sheets/workbook-writer.js";

const header = ["user", "scope"];
const bytes = workbookBytes([
  {
    name: "Review",
    title: [["A title that is longer than any column"], ["Revision", "12"]],
    header,
    rows: [["=1+1"], ["007", "x".repeat(20)]],
    widths: [30],
  },
  { name: "Empty", header, rows: [] },
]);
const part = (path: string) => Buffer.from(CFB.find(CFB.read(bytes, { type: "buffer" }), path).content).toString();

test("a sheet has its title, then an empty row, the header and the rows, all as text", () => {
  const { Review } = read(bytes).Sheets;
  expect(utils.sheet_to_json(Review, { header: 1 }).slice(1)).toEqual([
    ["Revision", "12"],
    [],
    header,
    ["=1+1"],
    ["007", "x".repeat(20)],
  ]);
  expect(Review.A5).not.toHaveProperty("f");
});

test.each([
  [1, 4, ["A1", "A4", "B4"], [30, 22]],
  [2, 1, ["A1", "B1"], [12, 12]],
])("sheet %i has whole columns of text, and a bold header that is frozen in row %i", (sheet, row, bold, widths) => {
  const { CellXf, Fonts } = read(bytes).Styles;
  const xml = part(`/xl/worksheets/sheet${sheet}.xml`);
  const columns = [...xml.matchAll(/<col style="(\d)"[^>]* width="(\d+)/g)];
  expect(columns.map(([, style, width]) => [CellXf[style].numFmtId, Number(width)])).toEqual(
    widths.map((width) => [49, width]),
  );
  const cells = [...xml.matchAll(/<c r="(\w+)" s="(\d)"/g)];
  expect(cells.filter(([, , style]) => Fonts[CellXf[style].fontId].bold).map(([, address]) => address)).toEqual(bold);
  expect(xml).toMatch(new RegExp(`<pane ySplit="${row}" [^>]*state="frozen"/>`));
});
