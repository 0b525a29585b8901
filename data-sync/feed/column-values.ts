// PostgreSQL's values arrive as the text that it prints, in UTC and the ISO style, so that no local setting bends them.
import pg from "pg";
import { type Reading, readCell, readJsonCell } from "../files/sheets/cell-values.js";
import type { Column } from "../files/sheets/tables.js";

type Reader = (text: string) => Reading;

const {
  BOOL,
  BPCHAR,
  BYTEA,
  DATE,
  FLOAT4,
  FLOAT8,
  INTERVAL,
  JSON: JSON_TEXT,
  JSONB,
  MONEY,
  TIME,
  TIMESTAMP,
  TIMESTAMPTZ,
  TIMETZ,
} = pg.types.builtins;
const TEXT_ARRAY = 1009;
const parseArray = pg.types.getTypeParser(TEXT_ARRAY as never) as (text: string) => unknown[];
/** What does not print the same everywhere, or is surely a wrong column. */
const NOT_AN_ID: number[] = [BOOL, BYTEA, FLOAT4, FLOAT8, INTERVAL, JSON_TEXT, JSONB, MONEY, TIME, TIMESTAMPTZ, TIMETZ];
const FIRST_MOMENT = "0001-01-01";
const LAST_MOMENT = "9999-12-31";

const asItIs: Reader = (value) => ({ value });

/** A moment that never comes is no moment, and neither is a start that lies before all time. */
function moment(field: string): Reader {
  return (text) => {
    if (text === "infinity") return { value: field === "validFrom" ? LAST_MOMENT : undefined };
    if (text === "-infinity") return { value: field === "validFrom" ? undefined : FIRST_MOMENT };
    return { value: text.replace(/^(\S+) (\S+)\+00$/, "$1T$2Z") };
  };
}

function json(text: string): Reading {
  const reading = readJsonCell(text);
  return "value" in reading && reading.value === null ? { value: undefined } : reading;
}

/** How to read a column of that PostgreSQL type, or why it cannot be read. */
export function readerFor(
  { holds, path: [field] }: Column,
  type: { id: number; name: string; isArray: boolean },
): Reader | string {
  const isJson = type.id === JSON_TEXT || type.id === JSONB;
  if (type.id === TIMESTAMP) {
    return "it is a timestamp without a time zone, so its moment is unknown; write it as COLUMN at time zone 'UTC', or with the zone that is meant";
  }
  if (holds === "list")
    return type.isArray
      ? (text) => ({ value: parseArray(text) })
      : isJson
        ? json
        : (text) => readCell(text, holds, undefined);
  if (type.isArray) return `it is of the type ${type.name}, and must hold one value`;
  if (holds === "json") return json;
  if (holds === "flag")
    return type.id === BOOL ? (text) => ({ value: text === "t" }) : (text) => readCell(text, holds, undefined);
  if (holds === "time") return type.id === DATE || type.id === TIMESTAMPTZ ? moment(field) : asItIs;
  if (holds !== "text" && NOT_AN_ID.includes(type.id))
    return `it is of the type ${type.name}; an id must be text, an integer, numeric or a UUID`;
  if (holds === "word") return (text) => ({ value: text.trim().toLowerCase() });
  // The padding of char(n) is no part of the value.
  return type.id === BPCHAR ? (text) => ({ value: text.replace(/ +$/, "") }) : asItIs;
}
