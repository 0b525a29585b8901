import { badUsage } from "../../../src/errors.js";
import { guardCell } from "../../../src/model/csv-cell.js";
import { type Model, primaryIndex } from "../../../src/model/model.js";
import { rowsOf, TABLES } from "./tables.js";
import { workbookBytes } from "./workbook-writer.js";

/** Keeps a workbook within what can be read back. */
const MAX_ROWS = 200_000;

/** A sheet for each table, which reads back as the same model. */
export function modelWorkbook(model: Model): Buffer {
  const rowCount = TABLES.reduce((sum, { kind }) => sum + primaryIndex(model, kind).size, 0);
  if (rowCount > MAX_ROWS) {
    throw badUsage(
      `The model does not fit a workbook: it has ${rowCount} rows, and the limit is ${MAX_ROWS}. Export it as CSV or JSON`,
    );
  }
  return workbookBytes(
    TABLES.map((table) => {
      const [header, ...rows] = Array.from(rowsOf(model, table), (row) =>
        row.map((text) => (text === undefined ? undefined : guardCell(text))),
      );
      return { name: table.name, header: header as string[], rows };
    }),
  );
}
