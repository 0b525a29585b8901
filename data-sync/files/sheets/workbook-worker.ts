import { parentPort, workerData } from "node:worker_threads";
import { type CellObject, read, SSF, utils, type WorkBook, type WorkSheet } from "@e965/xlsx";
import type { Cell, Row } from "./sheet.js";
import { hasStruckRun, WorkbookMarks } from "./workbook-marks.js";

/** Rows travel as JSON, a batch a string, so that the main thread can take them in slices. */
export type ParsedSheet = { name: string; batches: string[] };

const BATCH_ROWS = 250;
const DAY_SECONDS = 86_400;
/** The serial number of 1 January 1970, in each of a workbook's two date systems. */
const UNIX_EPOCH = { from1900: 25_569, from1904: 24_107 };

/** Quoted text, an escaped character or a locale, in a number format. */
const NOT_A_PLACEHOLDER = /"[^"]*"|\\.|\[\$[^\]]*\]/g;

const broken = (text: string): Cell => ({ type: "broken", text });

function dateCell(serial: number, format: string, epoch: number): Cell {
  const date = new Date(Math.round((serial - epoch) * DAY_SECONDS) * 1000);
  if (serial < 1 || !(date.getUTCFullYear() <= 9999)) return broken("the cell has a date format, but holds no date");
  const showsTime = /h/i.test(format.replace(NOT_A_PLACEHOLDER, ""));
  return { type: "date", text: date.toISOString().replace(/T00:00:00\.000Z|\.000/, ""), showsTime };
}

function numberCell(value: number, shown: string): Cell {
  // A number is an id only where it shows as its own digits. A format such as 000 gives it its leading zeros.
  const isExact = /^-?\d{1,15}$/.test(shown.trim()) && Number(shown) === value;
  return { type: isExact ? "digits" : "number", text: shown };
}

/** Programs that do not calculate leave nothing, or a zero, as a formula's result. */
const mayLackResult = (cell: CellObject | undefined): boolean =>
  !!cell && !!(cell.f || cell.F) && (cell.v === undefined || cell.v === 0);

function toCell(cell: CellObject, epoch: number): Cell {
  if (mayLackResult(cell)) {
    return broken("this formula has no saved result, or the result 0, which may mean the same; paste it as a value");
  }
  if (cell.t === "e") return broken(`the cell holds the error ${utils.format_cell(cell) || "value"}`);
  if (cell.t === "b") return { type: "flag", text: cell.v ? "TRUE" : "FALSE" };
  if (typeof cell.v !== "number") return String(cell.v ?? "");
  if (!cell.z) return numberCell(cell.v, String(cell.v));
  if (SSF.is_date(cell.z)) return dateCell(cell.v, String(cell.z), epoch);
  return numberCell(cell.v, utils.format_cell(cell) || String(cell.v));
}

const struckOut = (cell: Cell): Cell =>
  typeof cell === "object" ? { ...cell, isStruck: true } : cell && { type: "text", text: cell, isStruck: true };

function rowsIn(name: string, sheet: WorkSheet, marks: WorkbookMarks, epoch: number): Row[] {
  const data: (CellObject | undefined)[][] = sheet["!data"] ?? [];
  const { struck, zeros } = marks.of(
    name,
    data.some((cells) => cells?.some(mayLackResult)),
  );
  const grid: (Cell[] | undefined)[] = data.map((cells, r) =>
    Array.from(cells, (found, c) => {
      if (!found) return "";
      const address = struck.size + zeros.size > 0 ? utils.encode_cell({ r, c }) : "";
      const cell: Cell = found.v === 0 && zeros.has(address) ? { type: "zero", text: "0" } : toCell(found, epoch);
      return struck.has(address) || hasStruckRun(found.r) ? struckOut(cell) : cell;
    }),
  );
  // A value that is merged down over several rows looks as if each had it, but only the first does.
  for (const { s: start, e: end } of sheet["!merges"] ?? []) {
    if (!grid[start.r]?.[start.c]) continue;
    for (let row = start.r + 1; row <= Math.min(end.r, grid.length); row++) {
      const cells = grid[row];
      if (cells?.some(Boolean)) cells[start.c] = broken("the cell is merged with the one above; give each row its own");
    }
  }
  return grid.flatMap((cells, index) =>
    cells?.some(Boolean) ? { number: index + 1, cells: Array.from(cells, (cell) => cell ?? "") } : [],
  );
}

function parse(bytes: Buffer): WorkBook {
  // Without `WTF`, the library passes over a sheet that it cannot parse. Stubs show formulas that have no result.
  const options = { dense: true, cellNF: true, cellHTML: false, sheetStubs: true, bookFiles: true, WTF: true };
  try {
    return read(bytes, options);
  } catch {
    // It also fails on a format that it cannot show, such as dd.mm.yyyy. Any other fault comes again.
    return read(bytes, { ...options, cellText: false });
  }
}

const workbook = parse(Buffer.from(workerData as Uint8Array));
const epoch = workbook.Workbook?.WBProps?.date1904 ? UNIX_EPOCH.from1904 : UNIX_EPOCH.from1900;
const marks = new WorkbookMarks(workbook);
const sheets = workbook.SheetNames.map((name): ParsedSheet => {
  const rows = rowsIn(name, workbook.Sheets[name] as WorkSheet, marks, epoch);
  const batches: string[] = [];
  for (let at = 0; at < rows.length; at += BATCH_ROWS) batches.push(JSON.stringify(rows.slice(at, at + BATCH_ROWS)));
  return { name, batches };
});
parentPort?.postMessage(sheets);
