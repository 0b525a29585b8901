import { parentPort, workerData } from "node:worker_threads";
import { type CellObject, read, SSF, type WorkSheet } from "@e965/xlsx";
import type { Cell, Row } from "./sheet.js";

/** Rows travel as JSON, a batch a string, so that the main thread can take them in slices. */
export type ParsedSheet = { name: string; batches: string[] };

const BATCH_ROWS = 250;
const DAY_SECONDS = 86_400;
/** The serial number of 1 January 1970, in each of a workbook's two date systems. */
const UNIX_EPOCH = { from1900: 25_569, from1904: 24_107 };

const broken = (text: string): Cell => ({ type: "broken", text });

function dateCell(serial: number, epoch: number): Cell {
  const date = new Date(Math.round((serial - epoch) * DAY_SECONDS) * 1000);
  if (serial < 1 || !(date.getUTCFullYear() <= 9999)) return broken("the cell has a date format, but holds no date");
  return { type: "date", text: date.toISOString().replace(/T00:00:00\.000Z|\.000/, "") };
}

function numberCell(value: number, shown: string): Cell {
  // A number is an id only where it shows as its own digits. A format such as 000 gives it its leading zeros.
  const isExact = /^-?\d{1,15}$/.test(shown.trim()) && Number(shown) === value;
  return isExact ? shown : { type: "number", text: shown };
}

function toCell(cell: CellObject | undefined, epoch: number): Cell {
  if (!cell) return "";
  // Programs that do not calculate leave nothing, or a zero, as a formula's result.
  if ((cell.f || cell.F) && (cell.v === undefined || cell.v === 0)) {
    return broken("this formula has no saved result, or the result 0, which may mean the same; paste it as a value");
  }
  if (cell.t === "e") return broken(`the cell holds the error ${cell.w ?? "value"}`);
  if (cell.t === "b") return { type: "flag", text: cell.v ? "TRUE" : "FALSE" };
  if (typeof cell.v !== "number") return String(cell.v ?? "");
  return cell.z && SSF.is_date(cell.z) ? dateCell(cell.v, epoch) : numberCell(cell.v, cell.w || String(cell.v));
}

function rowsIn(sheet: WorkSheet, epoch: number): Row[] {
  const grid: (Cell[] | undefined)[] = (sheet["!data"] ?? []).map((cells: CellObject[]) =>
    Array.from(cells, (cell) => toCell(cell, epoch)),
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

// Without `WTF`, the library passes over a sheet that it cannot parse. Stubs show formulas that have no result.
const options = { dense: true, cellNF: true, cellHTML: false, sheetStubs: true, WTF: true };
const workbook = read(Buffer.from(workerData as Uint8Array), options);
const epoch = workbook.Workbook?.WBProps?.date1904 ? UNIX_EPOCH.from1904 : UNIX_EPOCH.from1900;
const sheets = workbook.SheetNames.map((name): ParsedSheet => {
  const rows = rowsIn(workbook.Sheets[name] as WorkSheet, epoch);
  const batches: string[] = [];
  for (let at = 0; at < rows.length; at += BATCH_ROWS) batches.push(JSON.stringify(rows.slice(at, at + BATCH_ROWS)));
  return { name, batches };
});
parentPort?.postMessage(sheets);
