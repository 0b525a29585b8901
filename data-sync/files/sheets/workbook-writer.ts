import { type CellObject, CFB, utils, type WorkSheet, write } from "@e965/xlsx";
import { badUsage } from "../../../src/errors.js";

/** `undefined` is an empty cell. */
type TextRow = readonly (string | undefined)[];

export interface SheetToWrite {
  /** Up to 31 characters, and none of `\ / ? * [ ] :`. */
  name: string;
  /** Rows above the header, with an empty one between. The first is bold, and none widens a column. */
  title?: readonly TextRow[];
  /** It is bold, and stays in view with the title while the rows scroll. */
  header: readonly string[];
  rows: readonly TextRow[];
  /** In characters, by column. One that is left out fits its text, within bounds. */
  widths?: readonly (number | undefined)[];
}

/** Excel's own limits. */
const [MAX_CELL_LENGTH, MAX_SHEET_ROWS] = [32_767, 1_048_576];
const [MIN_WIDTH, MAX_WIDTH] = [12, 50];

const font = (weight: string): string => `<font>${weight}<sz val="12"/><name val="Calibri"/><family val="2"/></font>`;
const textStyle = (fontId: number): string =>
  `<xf numFmtId="49" fontId="${fontId}" fillId="0" borderId="0" xfId="0" applyNumberFormat="1" applyFont="1"/>`;
const FONTS = `<fonts count="2">${font("")}${font("<b/>")}</fonts>`;
const STYLES = `<cellXfs count="3"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>${textStyle(0)}${textStyle(1)}</cellXfs>`;
/** Positions in `STYLES`. The library gives its text cells the first of them too. */
const [TEXT, BOLD_TEXT] = [1, 2];

const tooLarge = (what: string): Error => badUsage(`This does not fit a workbook: ${what}. Use CSV or JSON`);

/** The format reads `_x0061_` as "a", and some programs take fewer digits too. The library leaves such text as it is. */
const escaped = (text: string): string => text.replace(/_(?=x[\da-f]{1,4}(?![\da-z]))/gi, "_x005F_");

const rowsAbove = ({ title = [] }: SheetToWrite): readonly TextRow[] => (title.length > 0 ? [...title, []] : []);

function worksheetOf(sheet: SheetToWrite): WorkSheet {
  const { name, header, rows, widths = [] } = sheet;
  const all = [...rowsAbove(sheet), header, ...rows];
  if (all.length > MAX_SHEET_ROWS) throw tooLarge(`${name} has more than ${MAX_SHEET_ROWS} rows`);
  const cells = all.map((row, index) =>
    row.map((text): CellObject | undefined => {
      if (text === undefined) return undefined;
      const stored = escaped(text);
      if (stored.length <= MAX_CELL_LENGTH) return { t: "s", v: stored, z: "@" };
      throw tooLarge(`row ${index + 1} of ${name} has a cell of more than ${MAX_CELL_LENGTH} characters`);
    }),
  );
  const fitting = (label: string, column: number): number => {
    const longest = rows.reduce((length, row) => Math.max(length, row[column]?.length ?? 0), label.length);
    return Math.min(MAX_WIDTH, Math.max(MIN_WIDTH, longest + 2));
  };
  const worksheet = utils.aoa_to_sheet(cells, { dense: true });
  worksheet["!cols"] = header.map((label, column) => ({ wch: widths[column] ?? fitting(label, column) }));
  return worksheet;
}

/** Adds what the library cannot write: the format of whole columns, bold rows, and a frozen header. */
function dressed(xml: string, headerRow: number): string {
  const pane = `<pane ySplit="${headerRow}" topLeftCell="A${headerRow + 1}" activePane="bottomLeft" state="frozen"/>`;
  return xml
    .replace(/<sheetView ([^>]*)\/>/, `<sheetView $1>${pane}</sheetView>`)
    .replaceAll("<col ", `<col style="${TEXT}" `)
    .replace(new RegExp(`(<c r="[A-Z]+(?:1|${headerRow})") s="${TEXT}"`, "g"), `$1 s="${BOLD_TEXT}"`);
}

/**
 * An .xlsx file in which every cell is text, so that none can run as a formula. Whole columns are formatted as text,
 * which keeps `007` and `=1` as they are typed, in a new row too. Fails with `bad_usage` past Excel's limits.
 *
 * @example
 * workbookBytes([{ name: "Review", title: [["Access review"]], header: ["user", "privilege"], rows: [["anna", "SEND"]] }]);
 */
export function workbookBytes(sheets: readonly SheetToWrite[]): Buffer {
  const workbook = utils.book_new();
  for (const sheet of sheets) utils.book_append_sheet(workbook, worksheetOf(sheet), sheet.name);
  const zip = CFB.read(write(workbook, { type: "buffer", bookType: "xlsx", bookSST: true }), { type: "buffer" });
  const edit = (path: string, change: (xml: string) => string): void =>
    CFB.utils.cfb_add(zip, path, Buffer.from(change(Buffer.from(CFB.find(zip, path).content).toString())));
  edit("/xl/styles.xml", (xml) => xml.replace(/<fonts.*<\/fonts>/, FONTS).replace(/<cellXfs.*<\/cellXfs>/, STYLES));
  for (const [index, sheet] of sheets.entries()) {
    edit(`/xl/worksheets/sheet${index + 1}.xml`, (xml) => dressed(xml, rowsAbove(sheet).length + 1));
  }
  return CFB.write(zip, { type: "buffer", fileType: "zip", compression: true });
}
