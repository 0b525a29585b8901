// The console uses this file in the browser, so it imports nothing.

/** The full-width forms start a formula in East Asian editions of Excel. */
const FORMULA_SIGN = "[=+\\-@＝＋－＠]";
const FORMULA = new RegExp(`^${FORMULA_SIGN}`);
const GUARDED = new RegExp(`^'(${FORMULA_SIGN}|\\d)`);
/** Where the list separator is a semicolon, a spreadsheet starts a new cell after one, whatever the quotes. */
const FORMULA_AFTER_SEMICOLON = new RegExp(`(;|^")[\\s"]*${FORMULA_SIGN}`);
/** Text that trimming, a file format or `unguardCell` would change. `_x0041_` is an escape in a workbook. */
const FRAGILE = /^$|^[\s']|\s$|[\p{Cc}\p{Cs}\ufffe\uffff]|_x[\da-f]{4}_/iu;
const ESCAPED_IN_LITERAL = /[;\p{Cc}\ufffe\uffff]|_(?=x[\da-f]{4}_)/giu;

/** What a spreadsheet leaves of a long number. */
export const SCIENTIFIC_NUMBER = /^\d([.,]\d+)?E\+\d+$/i;
/** What it leaves of a failed formula, or of a column that was too narrow. */
export const ERROR_VALUE = /^#(N\/A|NV|###+|(REF|VALUE|DIV\/0|NUM|NULL|SPILL|CALC|WERT|BEZUG)!|NAME\?)$/;

export const unicodeEscape = (character: string): string =>
  `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;

/** Text as a cell that cannot run as a formula, and that `unguardCell` turns back into the same text. */
export function guardCell(text: string): string {
  if (FRAGILE.test(text) || FORMULA_AFTER_SEMICOLON.test(text) || ERROR_VALUE.test(text)) {
    return `'${JSON.stringify(text).replace(ESCAPED_IN_LITERAL, unicodeEscape)}`;
  }
  return FORMULA.test(text) || SCIENTIFIC_NUMBER.test(text) ? `'${text}` : text;
}

/** The text of a trimmed cell. An apostrophe that guards nothing, as in `'s-Hertogenbosch`, is part of it. */
export function unguardCell(cell: string): string {
  if (GUARDED.test(cell)) return cell.slice(1);
  if (!cell.startsWith(`'"`)) return cell;
  try {
    return JSON.parse(cell.slice(1));
  } catch {
    return cell;
  }
}

/** Without it, Excel reads a CSV file in the local code page. */
export const BYTE_ORDER_MARK = "\ufeff";

/** One line of CSV, with its line end. Every cell is guarded; `undefined` is an empty cell. */
export function csvLine(cells: readonly (string | undefined)[]): string {
  const quoted = (cell: string): string => (/[",;]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  return `${cells.map((text) => (text === undefined ? "" : quoted(guardCell(text)))).join(",")}\r\n`;
}
