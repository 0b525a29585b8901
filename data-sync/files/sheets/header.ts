import type { Problem } from "../../../src/errors.js";
import { unreadable } from "../../../src/file-errors.js";
import { didYouMean, refusal } from "../../../src/problems.js";
import { commentedOut, isNotesColumn, NOTES_ADVICE } from "./notes.js";
import { placeIn, type Row, type Sheet, textOf } from "./sheet.js";
import { type Column, named, type Table } from "./tables.js";

const MAX_TITLE_ROWS = 20;

const columnNames = (table: Table): string => table.columns.map(({ name }) => name).join(", ");

/** Finds a table's header below any title, and refuses a title that may be a record. */
export class HeaderFinder {
  readonly #sheet: Sheet;
  readonly #table: Table;
  readonly #titles: Row[] = [];

  constructor(sheet: Sheet, table: Table) {
    this.#sheet = sheet;
    this.#table = table;
  }

  /** Takes the next row that is not empty. If it is the header, gives the column at each position. */
  offer(row: Row): (Column | undefined)[] | undefined {
    const columns = row.cells.map((cell) => named(this.#table.columns, textOf(cell)));
    const known = columns.filter(Boolean).length;
    // A title may well be one column's name, such as "Name" or "Members".
    if (known < Math.min(2, this.#required().length)) {
      if (this.#titles.push(row) > MAX_TITLE_ROWS) this.refuse();
      return undefined;
    }
    const problems = [...this.#titleProblems(row), ...this.#headerProblems(row, columns)];
    if (problems.length > 0) throw refusal("unreadable_file", "The file", problems);
    return columns;
  }

  /** For a sheet in which no header was found. */
  refuse(): never {
    const { columns } = this.#table;
    const likeliest = this.#titles.find(({ cells }) => cells.some((cell) => named(columns, textOf(cell))));
    if (likeliest) {
      const found = likeliest.cells.map((cell) => named(columns, textOf(cell)));
      throw refusal("unreadable_file", "The file", [...this.#headerProblems(likeliest, found)]);
    }
    const [first] = this.#titles;
    const location = first ? placeIn(this.#sheet, first.number) : this.#sheet.location;
    throw unreadable(location, `there is no header row; the columns are ${columnNames(this.#table)}`);
  }

  #required(): Column[] {
    return this.#table.columns.filter(({ required }) => required);
  }

  /** Sorting a sheet can move records above the header, and a denial among them must not pass for a title. */
  *#titleProblems(header: Row): Generator<Problem> {
    const isSetApart = this.#titles.at(-1)?.number !== header.number - 1 && this.#table.kind !== "grant";
    for (const { number, cells } of isSetApart ? [] : this.#titles) {
      if (cells.filter(textOf).length < Math.max(2, this.#required().length)) continue;
      const message = `this looks like a record, but is above the header in row ${header.number}`;
      yield { location: placeIn(this.#sheet, number), path: [], message };
    }
  }

  *#headerProblems(header: Row, columns: (Column | undefined)[]): Generator<Problem> {
    const problem = (message: string, position?: number): Problem => ({
      location: placeIn(this.#sheet, header.number, position),
      path: [],
      message,
    });
    const names = this.#table.columns.map(({ name }) => name);
    for (const [position, column] of columns.entries()) {
      const text = textOf(header.cells[position]);
      if (column && columns.indexOf(column) < position) {
        yield problem(`the column "${column.name}" appears twice`, position);
      } else if (commentedOut(this.#table.columns, text)) {
        const advice = 'take the "#" away, or give the column a name of its own if it holds only notes';
        yield problem(`the column ${JSON.stringify(text.slice(0, 80))} would be passed over; ${advice}`, position);
      } else if (!column && text && !isNotesColumn(text)) {
        const hint = `${didYouMean(text, names) || `; the columns are ${columnNames(this.#table)}.`} ${NOTES_ADVICE}`;
        yield problem(`unknown column ${JSON.stringify(text.slice(0, 80))}${hint}`, position);
      }
    }
    for (const column of this.#required()) {
      if (!columns.includes(column)) yield problem(`the column "${column.name}" is missing`);
    }
  }
}
