import type { Warning } from "../../../src/model/warnings/warning.js";

/** A workbook's cell that is not plain text. */
interface TypedCell {
  /**
   * `digits` is a number that shows as just its digits, and `zero` a formula that was calculated as 0. The text of a
   * `broken` one says what is wrong with it.
   */
  type: "text" | "digits" | "number" | "zero" | "date" | "flag" | "broken";
  text: string;
  /** For a date: its format has a time of day, though that may be midnight. */
  showsTime?: boolean;
  /** In whole or in part. */
  isStruck?: boolean;
}

export type Cell = string | TypedCell;

export type Doubt = Pick<Warning, "code" | "message">;
export type Reading = { value: unknown; doubt?: Doubt } | { fault: string };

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
  isBlank: boolean;
  /** A few rows at a time. */
  rows(): Iterable<Row[]> | AsyncIterable<Row[]>;
}

export const textOf = (cell: Cell | undefined): string => (typeof cell === "object" ? cell.text : (cell ?? "")).trim();

export const quote = (text: string): string => JSON.stringify(text.slice(0, 40));

const letters = (column: number): string =>
  (column >= 26 ? letters(Math.floor(column / 26) - 1) : "") + String.fromCharCode(65 + (column % 26));

/** `column` counts from 0. */
export function placeIn(sheet: Sheet, row: number, column?: number): string {
  return `${sheet.location}, row ${row}${column === undefined ? "" : `, column ${letters(column)}`}`;
}
