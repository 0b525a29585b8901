import { PartyscopeError } from "../../../src/errors.js";
import { ERROR_VALUE, SCIENTIFIC_NUMBER, unguardCell } from "../../../src/model/csv-cell.js";
import { expectJsonEnd, readJsonValue } from "../json-values.js";
import { TextFile } from "../text-file.js";
import { type Cell, quote, type Reading, textOf } from "./sheet.js";
import type { Column } from "./tables.js";
import { type DateCustoms, readTimeCell } from "./time-cells.js";

export type { Reading };

/** With what people and Excel write in the commonest European languages. The French `O` looks too much like a zero. */
const TRUE_WORDS = new Set(
  "true t yes y 1 1.0 1,0 x ✓ ✔ ✔️ ☑ ✅ wahr w vrai vero verdadero waar ja j oui sì sí si s".split(" "),
);
const FALSE_WORDS = new Set("false f no n 0 0.0 0,0 ☐ falsch faux falso onwaar nein nee non".split(" "));
const TEXT_ADVICE = "format the column as text, and enter the value again";

function flag(text: string): Reading {
  const word = text.toLowerCase();
  if (TRUE_WORDS.has(word) || FALSE_WORDS.has(word)) return { value: TRUE_WORDS.has(word) };
  return { fault: `${quote(text)} is neither true nor false; write TRUE, yes, 1 or x, or FALSE, no, 0 or nothing` };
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
export function readCell(cell: Cell, holds: Column["holds"], customs: DateCustoms = {}): Reading {
  const written = textOf(cell);
  const stated = typeof cell === "object" ? cell.type : "text";
  const type = stated === "text" && SCIENTIFIC_NUMBER.test(written) ? "number" : stated;
  if (type === "broken") return { fault: written };
  if (ERROR_VALUE.test(written)) return { fault: `the cell holds the error ${written}` };
  if (holds === "flag") return flag(written);
  if (type === "zero")
    return { fault: "this formula gives 0, as one that refers to an empty cell does; enter a value" };
  if (holds === "time") return readTimeCell(cell, customs);
  if (holds === "word") return { value: written.toLowerCase() };
  if (type !== "text" && type !== "digits" && holds !== "text") {
    return { fault: `a spreadsheet has turned this into the ${type} ${written}; ${TEXT_ADVICE}` };
  }
  const text = unguardCell(written);
  if (holds === "json" || (holds === "list" && text.startsWith("["))) return readJsonCell(text);
  const value = holds === "list" ? text.split("|").map((item) => item.trim()) : text;
  if (type !== "digits" || holds === "text") return { value };
  const message = `the cell holds the number ${written}, so any zeros typed before it may be lost; ${TEXT_ADVICE}`;
  return { value, doubt: { code: "number_as_id", message } };
}
