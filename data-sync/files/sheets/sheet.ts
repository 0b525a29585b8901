/** A workbook's cell that is not plain text. The text of a `broken` one says what is wrong with it. */
interface TypedCell {
  type: "number" | "date" | "flag" | "broken";
  text: string;
}

export type Cell = string | TypedCell;

export interface Row {
  /** From 1, as a spreadsheet program shows it. */
  number: number;
  cells: Cell[];
}

/** One CSV file, or one sheet of a workbook. */
export interface Sheet {
  name: string;
  /** How a problem names it. */
  location: string;
  /** Whether each row must spell out its empty cells, so that a short one has lost some. */
  isDelimited: boolean;
  /** A few rows at a time. */
  rows(): Iterable<Row[]> | AsyncIterable<Row[]>;
}

export const textOf = (cell: Cell | undefined): string => (typeof cell === "object" ? cell.text : (cell ?? "")).trim();

const letters = (column: number): string =>
  (column >= 26 ? letters(Math.floor(column / 26) - 1) : "") + String.fromCharCode(65 + (column % 26));

/** `column` counts from 0. */
export function placeIn(sheet: Sheet, row: number, column?: number): string {
  return `${sheet.location}, row ${row}${column === undefined ? "" : `, column ${letters(column)}`}`;
}
