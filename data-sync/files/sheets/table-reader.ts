import type { Problem } from "../../../src/errors.js";
import { unreadable } from "../../../src/file-errors.js";
import { Pacer } from "../../../src/pacer.js";
import { readCell } from "./cell-values.js";
import { HeaderFinder } from "./header.js";
import { type Cell, placeIn, type Row, type Sheet, textOf } from "./sheet.js";
import { type CellDoubt, SheetDoubts } from "./sheet-doubts.js";
import type { Column, Table } from "./tables.js";
import type { DateCustoms } from "./time-cells.js";

export type RawRecord = Record<string, unknown>;

const STRUCK = {
  code: "struck_through",
  message: "this is struck through, but it still counts; delete it, or take the line away",
} as const;

const isStruck = (cell: Cell | undefined): boolean => typeof cell === "object" && cell.isStruck === true;

/** Turns one sheet's rows into records, and remembers where each was. */
export class TableReader {
  readonly sheet: Sheet;
  readonly doubts: SheetDoubts;
  readonly #table: Table;
  readonly #customs: DateCustoms;
  readonly #rowNumbers: number[] = [];
  #columns: (Column | undefined)[] | undefined;
  /** By position, the header of each column of notes. */
  #notes: string[] = [];

  constructor(sheet: Sheet, table: Table, customs: DateCustoms) {
    this.sheet = sheet;
    this.#table = table;
    this.#customs = customs;
    this.doubts = new SheetDoubts(sheet, table);
  }

  /** `faults` are the cells that could not be read, by their path in the record. */
  async read(take: (record: RawRecord, faults: Problem[], position: number) => void): Promise<void> {
    const header = new HeaderFinder(this.sheet, this.#table);
    const pacer = new Pacer();
    const counts = (cell: Cell, position: number): boolean => textOf(cell) !== "" && !this.#notes[position];
    for await (const rows of this.sheet.rows()) {
      for (const row of rows) {
        // A short line may be a whole record with another separator, which has landed in a column of notes.
        const isShort = this.sheet.isDelimited && row.cells.length < this.#notes.length;
        if (!row.cells.some(isShort ? textOf : counts)) continue;
        if (this.#columns) take(...this.#record(row, this.#columns), this.#rowNumbers.push(row.number) - 1);
        else this.#takeHeader(row, header.offer(row));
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

  #takeHeader({ number, cells }: Row, columns: (Column | undefined)[] | undefined): void {
    if (!columns) return;
    this.#columns = columns;
    // Any other name has been refused.
    this.#notes = cells.map((cell, position) => (columns[position] ? "" : textOf(cell)));
    for (const [position, column] of columns.entries()) {
      if (column && isStruck(cells[position])) this.doubts.add({ ...STRUCK, column, position }, number);
    }
  }

  #record({ number, cells }: Row, columns: (Column | undefined)[]): [RawRecord, Problem[]] {
    const record: RawRecord = {};
    const faults: Problem[] = [];
    const doubts: CellDoubt[] = [];
    for (let position = 0; position < Math.max(cells.length, columns.length); position++) {
      const [cell, column] = [cells[position], columns[position]];
      if (cell === undefined || textOf(cell) === "") {
        const fault = this.#emptyCellFault(column, position, cell === undefined);
        if (fault) faults.push({ path: (column?.path ?? []) as string[], message: fault });
        if (fault && cell === undefined && this.sheet.isDelimited) break;
        continue;
      }
      if (this.#notes[position]) continue;
      if (!column) {
        const hint = this.sheet.isDelimited ? "; text that holds the separator needs double quotes" : "";
        throw unreadable(placeIn(this.sheet, number, position), `this cell has no header above it${hint}`);
      }
      const reading = readCell(cell, column.holds, this.#customs);
      const [field, part] = column.path;
      if ("fault" in reading) faults.push({ path: column.path as string[], message: reading.fault });
      else record[field] = part ? { ...(record[field] as object), [part]: reading.value } : reading.value;
      if (isStruck(cell)) doubts.push({ ...STRUCK, column, position });
      if ("value" in reading && reading.doubt) doubts.push({ ...reading.doubt, column, position });
    }
    for (const doubt of doubts) this.doubts.add(doubt, number, this.#rowNumbers.length, record);
    return [record, faults];
  }

  #emptyCellFault(column: Column | undefined, position: number, isLeftOut: boolean): string | undefined {
    const name = column?.name ?? this.#notes[position];
    if (!name) return undefined;
    const holds = column?.holds;
    // A row that was cut short, or lost a separator, must not become an allowance without an end.
    if (isLeftOut && this.sheet.isDelimited && (holds === "flag" || holds === "time" || this.#table.kind === "grant")) {
      return `the row ends before the column "${name}"; write a separator for each empty cell`;
    }
    return column?.required ? `the column "${name}" must not be empty` : undefined;
  }
}
