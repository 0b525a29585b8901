import { named, TABLES } from "./tables.js";

export const TABLE_EXTENSION = /\.[ct]sv$/i;

/**
 * The name of the sheet that each file of a folder holds. "Save all sheets" puts the workbook's name before each, as in
 * `access-grants.csv`. That is taken off only if all the files have it, so that a stray `old-grants.csv` stays unknown.
 */
export function sheetNamesOf(files: string[]): string[] {
  const names = files.map((file) => file.replace(TABLE_EXTENSION, ""));
  const [first = ""] = names;
  // The shortest first: `access-role-grants` is not the grants of `access-role`.
  for (const length of [0, ...Array.from(first.matchAll(/[-_. ]+/g), ({ index, 0: marks }) => index + marks.length)]) {
    if (!names.every((name) => name.startsWith(first.slice(0, length)))) break;
    const rests = names.map((name) => name.slice(length));
    if (rests.some((rest) => named(TABLES, rest))) return rests;
  }
  return names;
}
