import { badUsage } from "../errors.js";
import { didYouMean } from "../problems.js";
import { type Model, TABLES, type Table, type TableRow } from "./model.js";
import { type Kind, LIST_OF_KIND } from "./records.js";

export const LIST_OF_TABLE = { ...LIST_OF_KIND, member: "members" } as const;
export type ListName = (typeof LIST_OF_TABLE)[Table];

/** The lists of a model that one source owns. Each record is sound, but what it refers to is not checked. */
export interface PartialModel {
  tables: ReadonlySet<Table>;
  /** Only the index by key of each table is filled. A member's type is empty where the source lacks its group. */
  rows: Model;
  /** Whether the source has no such list at all, not even an empty one. */
  lacks(table: Table): boolean;
  /** Whether the source has a column for this field, or a record with it. */
  has(kind: Kind, field: string): boolean;
  /** Where the source has that row, or one of its fields. */
  locate(subject: TableRow, path?: (string | number)[]): string | undefined;
}

/** The tables that list names such as `parties` stand for. Fails with `bad_usage`. */
export function tablesNamed(lists: readonly string[]): Set<Table> {
  const names: string[] = TABLES.map((table) => LIST_OF_TABLE[table]);
  if (lists.length === 0) throw badUsage(`Name at least one list: ${names.join(", ")}`);
  return new Set(
    lists.map((list) => {
      const table = TABLES[names.indexOf(list)];
      if (table) return table;
      throw badUsage(
        `There is no list ${JSON.stringify(list)}${didYouMean(String(list), names) || `; the lists are ${names.join(", ")}`}`,
      );
    }),
  );
}
