import { describeRecord } from "../../../src/model/records.js";
import { MAX_WARNINGS, type Warning } from "../../../src/model/warnings/warning.js";
import { type Doubt, placeIn, type Sheet } from "./sheet.js";
import type { Column, Table } from "./tables.js";

/** A doubt about a cell of a row, and which cell. */
export interface CellDoubt extends Doubt {
  column: Column;
  /** The column's, from 0. */
  position: number;
}

/** Gathers a sheet's warnings: one for each row that is struck through, and one for each other cause in a column. */
export class SheetDoubts {
  readonly #sheet: Sheet;
  readonly #table: Table;
  readonly #found = new Map<string, { warning: Warning; others: number }>();

  constructor(sheet: Sheet, table: Table) {
    this.#sheet = sheet;
    this.#table = table;
  }

  /** `at` is the record's position in its list. A header has neither that nor a record. */
  add({ code, message, column, position }: CellDoubt, row: number, at?: number, record?: object): void {
    const key = code === "struck_through" ? `row ${row}` : `${code} ${position}`;
    const known = this.#found.get(key);
    if (known && code !== "struck_through") known.others++;
    if (known || this.#found.size >= MAX_WARNINGS) return;
    const { name, kind } = this.#table;
    const path = at === undefined ? [] : [name, at, ...(column.path as string[])];
    const warning: Warning = { code, message, path, location: placeIn(this.#sheet, row, position) };
    if (record && kind !== "member") warning.record = describeRecord(kind, record);
    this.#found.set(key, { warning, others: 0 });
  }

  get warnings(): Warning[] {
    return Array.from(this.#found.values(), ({ warning, others }) =>
      others === 0 ? warning : { ...warning, message: `${warning.message} (and ${others} more in this column)` },
    );
  }
}
