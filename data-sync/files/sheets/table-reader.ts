import type { Problem } from "../../../src/errors.js";
import { unreadable } from "../../../src/file-errors.js";
import { Pacer } from "../../../src/pacer.js";
import { readCell } from "./cell-values.js";
import type { DateOrder } from "./dates.js";
import { HeaderFinder } from "./header.js";
import { placeIn, type Row, type Sheet, textOf } from "./sheet.js";
import type { Column, Table } from "./tables.js";

export type RawRecord = Record<string, unknown>;

/** Turns one sheet's rows into records, and remembers where each was. */
export class TableReader {
  readonly sheet: Sheet;
  readonly #table: Table;
  readonly #dateOrder: DateOrder | undefined;
  readonly #rowNumbers: number[] = [];
  #columns: (Column | undefined)[] | undefined;

  constructor(sheet: Sheet, table: Table, dateOrder: DateOrder | undefined) {
    this.sheet = sheet;
    this.#table = table;
    this.#dateOrder = dateOrder;
  }

  /** `faults` are the cells that could not be read, by their path in the record. */
  async read(take: (record: RawRecord, faults: Problem[], position: number) => void): Promise<void> {
    const header = new HeaderFinder(this.sheet, this.#table);
    const pacer = new Pacer();
    for await (const rows of this.sheet.rows()) {
      for (const row of rows) {
        if (!row.cells.some(textOf)) continue;
        if (this.#columns) take(...this.#record(row, this.#columns), this.#rowNumbers.push(row.number) - 1);
        else this.#columns = header.offer(row);
        if (pacer.due(this.#table.kind === "group")) await pacer.pause();
      }
      if (pacer.due(true)) await pacer.pause();
    }
    if (!this.#columns) header.refuse();
  }

  /** Those that it has a column for, once the header is read. */
  get fields(): string[] {
    return this.#columns?.flatMap((column) => column?.path[0] ?? []) ?? [];
  }

  /** The place of a path within the record at a position. */
  locate(position: number, [field, part]: Problem["path"]): string {
    const fits = (column: Column | undefined): boolean =>
      column !== undefined && column.path[0] === field && (column.path[1] === part || !column.path[1] || !part);
    const found = this.#columns?.findIndex(fits) ?? -1;
    return placeIn(this.sheet, this.#rowNumbers[position] as number, found < 0 ? undefined : found);
  }

  #record({ number, cells }: Row, columns: (Column | undefined)[]): [RawRecord, Problem[]] {
    const record: RawRecord = {};
    const faults: Problem[] = [];
    for (let position = 0; position < Math.max(cells.length, columns.length); position++) {
      const [cell, column] = [cells[position], columns[position]];
      if (cell === undefined || textOf(cell) === "") {
        const fault = column && this.#emptyCellFault(column, cell === undefined);
        if (fault) faults.push({ path: column.path as string[], message: fault });
        if (fault && cell === undefined && this.sheet.isDelimited) break;
        continue;
      }
      if (!column) {
        const hint = this.sheet.isDelimited ? "; text that holds the separator needs double quotes" : "";
        throw unreadable(placeIn(this.sheet, number, position), `this cell has no header above it${hint}`);
      }
      const reading = readCell(cell, column.holds, this.#dateOrder);
      const [field, part] = column.path;
      if ("fault" in reading) faults.push({ path: column.path as string[], message: reading.fault });
      else record[field] = part ? { ...(record[field] as object), [part]: reading.value } : reading.value;
    }
    return [record, faults];
  }

  #emptyCellFault({ name, holds, required }: Column, isLeftOut: boolean): string | undefined {
    // A row that was cut short, or lost a separator, must not become an allowance without an end.
    if (isLeftOut && this.sheet.isDelimited && (holds === "flag" || holds === "time" || this.#table.kind === "grant")) {
      return `the row ends before the column "${name}"; write a separator for each empty cell`;
    }
    return required ? `the column "${name}" must not be empty` : undefined;
  }
}
