import { type CellObject, utils, write } from "@e965/xlsx";
import { PartyscopeError } from "../../../src/errors.js";
import { guardCell } from "../../../src/model/csv-cell.js";
import { type Model, primaryIndex } from "../../../src/model/model.js";
import { rowsOf, TABLES } from "./tables.js";

/** Keeps a workbook within what can be read back. */
const MAX_ROWS = 200_000;
/** Excel's own limit. */
const MAX_CELL_LENGTH = 32_767;
const TEXT_FORMAT = "@";
const [MIN_WIDTH, MAX_WIDTH] = [12, 50];

const tooLarge = (what: string): PartyscopeError =>
  new PartyscopeError("bad_usage", `The model does not fit a workbook: ${what}. Export it as CSV or JSON`);

/** Every cell is text, and is formatted so, which keeps `007` and `=1` as they are even when they are edited. */
export function workbookBytes(model: Model): Buffer {
  const rowCount = TABLES.reduce((sum, { kind }) => sum + primaryIndex(model, kind).size, 0);
  if (rowCount > MAX_ROWS) throw tooLarge(`it has ${rowCount} rows, and the limit is ${MAX_ROWS}`);
  const workbook = utils.book_new();
  for (const table of TABLES) {
    const widths: number[] = [];
    const rows = Array.from(rowsOf(model, table), (row, index) =>
      row.map((text, column): CellObject | undefined => {
        if (text === undefined) return undefined;
        const cell = guardCell(text);
        if (cell.length > MAX_CELL_LENGTH) {
          throw tooLarge(`row ${index + 1} of ${table.name} has a cell of more than ${MAX_CELL_LENGTH} characters`);
        }
        widths[column] = Math.min(MAX_WIDTH, Math.max(widths[column] ?? MIN_WIDTH, cell.length + 2));
        return { t: "s", v: cell, z: TEXT_FORMAT };
      }),
    );
    const sheet = utils.aoa_to_sheet(rows, { dense: true });
    sheet["!cols"] = widths.map((wch) => ({ wch }));
    utils.book_append_sheet(workbook, sheet, table.name);
  }
  return write(workbook, { type: "buffer", bookType: "xlsx", bookSST: true, compression: true });
}
