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

test("text that looks like the format's own escapes comes back as it was", () => {
  const texts = [
    "_x0061_",
    "_x005F_",
    "_x005f_x0061_",
    "_x0061_x0062_",
    "_X006a_",
    "_x61_",
    "_x0061\u0001",
    "a_xylophone_",
  ];
  const { Ids } = read(workbookBytes([{ name: "Ids", header: texts, rows: [texts] }])).Sheets;
  expect(utils.sheet_to_json(Ids, { header: 1 })).toEqual([texts, texts]);
  expect(() => workbookBytes([{ name: "Ids", header, rows: [["_x0061_".repeat(4000)]] }])).toThrow(/row 2 of Ids/);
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
