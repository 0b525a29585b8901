import { type CellObject, CFB, utils, type WorkBook, write } from "@e965/xlsx";
import { describe, expect, test } from "vitest";
import { fileOf, problemsOf, read, warningsOf } from "./helpers.js";

type Rows = (string | number | boolean | CellObject | undefined)[][];

const HEADER = ["Grantee Type", "Grantee ID", "Privilege", "Deny", "Valid From"];
const number = (v: number, z: string): CellObject => ({ t: "n", v, z });

function bytesOf(sheets: Record<string, Rows>, adjust?: (workbook: WorkBook) => void): Buffer {
  const workbook = utils.book_new();
  for (const [name, rows] of Object.entries({ Privileges: [["id"], ["P"]], Parties: [["id"], ["BANK"]], ...sheets })) {
    utils.book_append_sheet(workbook, utils.aoa_to_sheet(rows), name);
  }
  adjust?.(workbook);
  return write(workbook, { type: "buffer", bookType: "xlsx" });
}

const workbookOf = (...args: Parameters<typeof bytesOf>) => fileOf("m.xlsx", bytesOf(...args));
const grant = (...cells: Rows[0]) => ["party", "BANK", "P", ...cells];

test("a workbook as people keep it gives the clean model", async () => {
  const sheets = {
    Parties: [["id"], ["BANK"], [12345], [number(7, "000")], [number(123456789012, "0")], [" 007 a "]],
    Grants: [["Who may do what"], [], HEADER, [], grant(true, number(46450, "dd/mm/yyyy")), grant()],
    "Role Grants": [["role", "grantee type", "grantee id"]],
    Users: [
      ["id", "party", "locked from"],
      ["u", "BANK", number(46450 + 9.5 / 24, "m/d/yy h:mm")],
    ],
    Sheet1: [],
    "# Notes": [["Anything"]],
  };
  const model = await read(
    workbookOf(sheets, (workbook) => {
      workbook.Sheets.Grants["!merges"] = [utils.decode_range("A1:E1")];
      workbook.Sheets.Grants["!rows"] = [{}, {}, {}, {}, { hidden: true }];
      utils.book_set_sheet_visibility(workbook, "Grants", 1);
    }),
  );
  const allowance = { grantee: { type: "party", id: "BANK" }, privilege: "P" };
  expect(model.parties?.map(({ id }) => id)).toEqual(["007", "007 a", "12345", "123456789012", "BANK"]);
  expect(model.grants).toEqual([allowance, { ...allowance, deny: true, validFrom: "2027-03-04" }]);
  expect(model.users?.[0].lockedFrom).toBe("2027-03-04T09:30:00Z");
});

test("dates counted from 1904, and a formula's saved result, are read", async () => {
  const Grants = [HEADER, grant({ t: "b", v: true, f: "1=1" }, number(46450 - 1462, "yyyy-mm-dd"))];
  const path = workbookOf({ Grants }, (workbook) => {
    workbook.Workbook = { WBProps: { date1904: true } };
  });
  expect((await read(path)).grants).toMatchObject([{ deny: true, validFrom: "2027-03-04" }]);
});

test("each id that a spreadsheet has changed is refused", async () => {
  const ids = [123456789012, 1.1, number(1234567890123450, "0"), number(46450, "d-mmm"), true];
  const lines = await problemsOf(workbookOf({ Parties: [["id"], ...ids.map((id) => [id])] }));
  const became = ["number 1.23457E+11", "number 1.1", "number 1234567890123450", "date 2027-03-04", "flag TRUE"];
  expect(lines).toEqual(
    became.map(
      (what, i) =>
        `m.xlsx, sheet "Parties", row ${i + 2}, column A: parties[${i}].id (party ?): a spreadsheet has turned this into the ${what}; format the column as text, and enter the value again`,
    ),
  );
});

test("a deny that cannot be read is never false", async () => {
  const cells: CellObject[] = [
    { t: "e", v: 0x2a },
    { t: "n", f: "A1" },
    { t: "n", f: "A1", v: 0 },
    number(46450, "d-mmm"),
  ];
  const Grants = [HEADER, ...cells.map((cell) => grant(cell)), grant("x"), grant()];
  const path = workbookOf({ Grants }, ({ Sheets }) => {
    Sheets.Grants["!merges"] = [utils.decode_range("D6:D7")];
  });
  expect(await problemsOf(path)).toEqual([
    expect.stringMatching(/row 2, column D: .* holds the error #N\/A/),
    expect.stringMatching(/row 3, column D: .* has no saved result/),
    expect.stringMatching(/row 4, column D: .* has no saved result/),
    expect.stringMatching(/row 5, column D: .* is neither true nor false/),
    expect.stringMatching(/row 7, column D: .* is merged with the one above/),
  ]);
});

test("an unknown sheet is refused", async () => {
  expect(await problemsOf(workbookOf({ Grnats: [HEADER] }))).toEqual([
    'm.xlsx, sheet "Grnats": unknown table "Grnats"; did you mean "grants"? If it holds only notes, put "#" before its name',
  ]);
});

/** `undefined` takes a part away. */
function edited(bytes: Buffer, changes: Record<string, (xml: string) => string | undefined>) {
  const zip = CFB.read(bytes, { type: "buffer" });
  for (const [path, change] of Object.entries(changes)) {
    const xml = change(Buffer.from(CFB.find(zip, path)?.content ?? "").toString());
    if (xml === undefined) CFB.utils.cfb_del(zip, path);
    else CFB.utils.cfb_add(zip, path, Buffer.from(xml));
  }
  return CFB.write(zip, { type: "buffer", fileType: "zip" });
}

const GRANTS_SHEET = "/xl/worksheets/sheet3.xml";
const withSheetFile = (change) => edited(bytesOf({ Grants: [HEADER, grant("x")] }), { [GRANTS_SHEET]: change });

test("doubtful cells are read as ever, and a cause that recurs in a column gets one warning", async () => {
  const at = (hours: number, format: string) => number(46450 + hours / 24, format);
  const path = workbookOf({
    Parties: [["id", "name"], ["BANK", 5], [12], [13], [14]],
    Users: [
      ["id", "party", "locked from"],
      ["a", "BANK", at(9, "yyyy-mm-dd")],
      ["b", "BANK", at(0, "d.m.yy h:mm")],
      ["c", "BANK", at(0, 'd.m.yy "there"')],
    ],
    "# Grants": [HEADER, grant("x")],
    "# Roles": [],
  });
  expect(await warningsOf(path)).toEqual([
    expect.stringMatching(/^table_passed_over m.xlsx, sheet "# Grants": /),
    expect.stringMatching(/^number_as_id .*row 3, column A: .*number 12, .*\(and 2 more in this column\)$/),
    expect.stringMatching(/^time_without_zone .*row 2, column C: .*with an offset$/),
  ]);
  expect((await read(path, { timeZone: "Asia/Kathmandu" })).users?.map(({ lockedFrom }) => lockedFrom)).toEqual([
    "2027-03-04T09:00:00+05:45",
    "2027-03-04T00:00:00+05:45",
    "2027-03-04",
  ]);
});

test("a line through a header, a cell or part of one is seen, but not one through a note", async () => {
  const Grants = [[...HEADER, "Notes"], grant("x", undefined, "old"), grant(undefined, "2027-03-04")];
  const rich = '<c r="E3" t="inlineStr"><is><r><t>2027-</t></r><r><rPr><strike/></rPr><t>03-04</t></r></is></c>';
  const bytes = edited(bytesOf({ Grants }), {
    "/xl/styles.xml": (xml) =>
      xml
        .replace("</fonts>", "<font><strike/></font></fonts>")
        .replace("</cellXfs>", '<xf numFmtId="0" fontId="1"/></cellXfs>'),
    [GRANTS_SHEET]: (xml) =>
      xml
        .replace('<c r="D1"', '<c s="1"')
        .replace('<c r="F2"', '$& s="1"')
        .replace(/<c r="E3".*?<\/c>/, rich),
  });
  expect(await warningsOf(fileOf("m.xlsx", bytes))).toEqual([
    expect.stringMatching(/^struck_through .*row 1, column D: this is struck/),
    expect.stringMatching(/^struck_through .*row 3, column E: grants\[1\].validFrom/),
  ]);
});

describe("a formula's 0", () => {
  const savedBy = (program: string, { chain = true, settings = "", result = "<v>0</v>", cell = "D2" } = {}) =>
    fileOf(
      "m.xlsx",
      edited(bytesOf({ Grants: [HEADER, grant("x")] }), {
        "/docProps/app.xml": (xml) => xml.replace("SheetJS", program),
        "/xl/workbook.xml": (xml) => xml.replace("</workbook>", `<calcPr calcId="191029" ${settings}/>$&`),
        [GRANTS_SHEET]: (xml) => xml.replace(new RegExp(`(<c r="${cell}").*?</c>`), `$1><f>Z9</f>${result}</c>`),
        ...(chain && { "/xl/calcChain.xml": () => "<calcChain/>" }),
      }),
    );

  test("is false where Excel calculated it", async () => {
    expect((await read(savedBy("Microsoft Excel"))).grants).toEqual([
      { grantee: { type: "party", id: "BANK" }, privilege: "P" },
    ]);
  });

  test.each([
    ["a library signed as Excel", { chain: false }, "has no saved result"],
    ["it is yet to be calculated", { settings: 'fullCalcOnLoad="1"' }, "has no saved result"],
    ["calculation is manual", { settings: 'calcMode="manual"' }, "has no saved result"],
    ["the result has been taken out", { result: "" }, "has no saved result"],
    ["an id is expected", { cell: "B2" }, "as one that refers to an empty cell does"],
  ])("is refused where %s", async (_, options, cause) => {
    expect(await problemsOf(savedBy("Microsoft Excel", options))).toEqual([expect.stringContaining(cause)]);
  });
});

function claimingToBeHuge() {
  const bytes = bytesOf({});
  bytes.writeUInt32LE(1 << 30, bytes.lastIndexOf("PK\x01\x02") + 24);
  return bytes;
}

test.each<[string, () => Buffer | string, string]>([
  ["half a workbook", () => bytesOf({}).subarray(0, 3000), "it is not a whole .xlsx workbook"],
  ["text", () => "id\nBANK\n", "it is not a whole .xlsx workbook"],
  ["an .xls file", () => Buffer.from("d0cf11e0a1b11ae1", "hex"), "it is an .xls workbook, or has a password"],
  ["a workbook without one of its sheets", () => withSheetFile(() => undefined), "it cannot be read as a workbook"],
  ["a sheet that is cut short", () => withSheetFile((xml) => xml.split('<row r="2"')[0]), "m.xlsx"],
  ["a workbook that unpacks to too much", claimingToBeHuge, "it unpacks to more than 128 MiB"],
])("%s is refused", async (_, content, cause) => {
  expect(await problemsOf(fileOf("m.xlsx", content()))).toEqual([expect.stringContaining(cause)]);
});
