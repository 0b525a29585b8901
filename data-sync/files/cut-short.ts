import { join } from "node:path";
import { unreadable } from "../../src/file-errors.js";
import type { Content } from "./content.js";
import { sheetNamesOf } from "./sheets/file-names.js";
import { named, TABLES } from "./sheets/tables.js";

const YAML = /\.ya?ml$/i;
const LOOKAHEAD_BYTES = 4096;
/** Blank lines and comments, then an indented line that starts no new item. */
const REST_OF_YAML_RECORD = /^(?:[ \t]*(?:#.*)?\r?\n)* +[^\s#-]/;

/** JSON and archives show by themselves where they end. These formats do not, so their last content is worth keeping. */
export const canEndAnywhere = ({ path, files }: Content): boolean => files !== undefined || YAML.test(path);

/** Whether `now` is the beginning of `before`, and stops within a record. */
function stopsInRecord(name: string, before: Buffer, now: Buffer): boolean {
  if (now.length >= before.length || !now.equals(before.subarray(0, now.length))) return false;
  const lost = before.toString("utf8", now.length, now.length + LOOKAHEAD_BYTES);
  const stopsInLine = now.at(-1) !== 0x0a && !/^[ \t]*(\r|\n|#|$)/.test(lost);
  return stopsInLine || (YAML.test(name) && REST_OF_YAML_RECORD.test(lost));
}

/** A single file, or each file of a folder by the table that it holds. Notes may come and go. */
function partsOf({ path, bytes, files }: Content): Map<string, { path: string; bytes: Buffer }> {
  if (!files) return new Map([["", { path, bytes }]]);
  const names = sheetNamesOf([...files.keys()]);
  return new Map(
    [...files].flatMap(([file, held], position) => {
      const table = named(TABLES, names[position] as string);
      return table ? [[table.name, { path: join(path, file), bytes: held }]] : [];
    }),
  );
}

/**
 * Refuses content that an interrupted copy of `before` would leave, since what is left of a denial can be a valid
 * allowance. A cut between two records cannot be told from an edit.
 */
export function refuseIfCutShort(before: Content, now: Content): void {
  const present = partsOf(now);
  for (const [table, { path, bytes: old }] of partsOf(before)) {
    const bytes = present.get(table)?.bytes;
    if (!bytes) throw unreadable(path, "it has gone; to empty a table, keep its file and its header");
    if (stopsInRecord(path, old, bytes)) {
      throw unreadable(
        path,
        "it looks cut short, in the middle of a record; if that is meant, add an empty line at its end",
      );
    }
  }
}
