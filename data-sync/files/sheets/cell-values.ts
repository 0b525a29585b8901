import { PartyscopeError } from "../../../src/errors.js";
import { ERROR_VALUE, SCIENTIFIC_NUMBER, unguardCell } from "../../../src/model/csv-cell.js";
import { expectJsonEnd, readJsonValue } from "../json-values.js";
import { TextFile } from "../text-file.js";
import { type DateOrder, datesMeant } from "./dates.js";
import { type Cell, textOf } from "./sheet.js";
import type { Column } from "./tables.js";

/** With what Excel writes for TRUE and FALSE in the commonest European languages. */
const TRUE_WORDS = new Set("true yes y 1 1.0 x ✓ ✔ wahr vrai vero verdadero waar ja oui sì sí".split(" "));
const FALSE_WORDS = new Set("false no n 0 0.0 falsch faux falso onwaar nein nee non".split(" "));

export type Reading = { value: unknown } | { fault: string };

const quote = (text: string): string => JSON.stringify(text.slice(0, 40));

function flag(text: string): Reading {
  const word = text.toLowerCase();
  if (TRUE_WORDS.has(word) || FALSE_WORDS.has(word)) return { value: TRUE_WORDS.has(word) };
  return { fault: `${quote(text)} is neither true nor false; write TRUE, yes, 1 or x, or FALSE, no, 0 or nothing` };
}

function time(text: string, order: DateOrder | undefined): Reading {
  const [date, other] = datesMeant(text, order);
  if (other === undefined) return { value: date ?? text };
  return { fault: `${quote(text)} may be ${date} or ${other}; write it that way, or give --date-order dmy or mdy` };
}

export function readJsonCell(text: string): Reading {
  try {
    const file = new TextFile("cell", Buffer.from(text));
    const { value, end } = readJsonValue(file, file.skipBlanks(0));
    expectJsonEnd(file, end);
    return { value };
  } catch (error) {
    if (!(error instanceof PartyscopeError)) throw error;
    return { fault: `${quote(text)} cannot be read as JSON: ${error.problems[0]?.message}` };
  }
}

/** What a cell that is not empty holds. Whatever a spreadsheet program may have changed is a fault, never a guess. */
export function readCell(cell: Cell, holds: Column["holds"], dateOrder: DateOrder | undefined): Reading {
  const written = textOf(cell);
  const type = typeof cell === "object" ? cell.type : SCIENTIFIC_NUMBER.test(written) ? "number" : undefined;
  if (type === "broken") return { fault: written };
  if (ERROR_VALUE.test(written)) return { fault: `the cell holds the error ${written}` };
  if (holds === "flag") return flag(written);
  if (holds === "time") return time(written, dateOrder);
  if (holds === "word") return { value: written.toLowerCase() };
  if (type && holds !== "text") {
    const advice = "format the column as text, and enter the value again";
    return { fault: `a spreadsheet has turned this into the ${type} ${written}; ${advice}` };
  }
  const text = unguardCell(written);
  if (holds === "json" || (holds === "list" && text.startsWith("["))) return readJsonCell(text);
  return { value: holds === "list" ? text.split("|").map((item) => item.trim()) : text };
}
