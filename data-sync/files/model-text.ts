import { PartyscopeError } from "../../src/errors.js";
import { BYTE_ORDER_MARK, csvLine, unicodeEscape } from "../../src/model/csv-cell.js";
import { recordsOf } from "../../src/model/lookups.js";
import type { Model } from "../../src/model/model.js";
import { describeRecord, KINDS, LIST_OF_KIND } from "../../src/model/records.js";
import { MAX_YAML_RECORD_BYTES } from "./model-reader.js";
import { rowsOf, type Table } from "./sheets/tables.js";

/** What JSON leaves as it is, but a terminal would obey or YAML forbids. */
const UNPRINTABLE = /[\u007f-\u009f\u2028-\u202e\u2066-\u2069\ufeff\ufffe\uffff]/g;
const PLAIN_WORD = /^[A-Za-z_][\w.-]*$/;
/** With the flags of YAML 1.1, for other programs' sake. */
const YAML_KEYWORD = /^(true|false|null|yes|no|on|off|y|n)$/i;

const json = (value: unknown): string => JSON.stringify(value).replace(UNPRINTABLE, unicodeEscape);

function yamlFlow(value: unknown): string {
  if (typeof value === "string" && PLAIN_WORD.test(value) && !YAML_KEYWORD.test(value)) return value;
  if (typeof value !== "object" || value === null) return json(value);
  if (Array.isArray(value)) return `[${value.map(yamlFlow).join(", ")}]`;
  const entries = Object.entries(value).map(([key, item]) => `${yamlFlow(key)}: ${yamlFlow(item)}`);
  return entries.length > 0 ? `{ ${entries.join(", ")} }` : "{}";
}

// Each format has one record a line: a change is one line of a diff, and half a record is never a valid one.

export function* jsonText(model: Model): Generator<string> {
  yield '{\n  "version": 1';
  for (const kind of KINDS) {
    yield `,\n  "${LIST_OF_KIND[kind]}": [`;
    let separator = "";
    for (const record of recordsOf(model, kind)) {
      yield `${separator}\n    ${json(record)}`;
      separator = ",";
    }
    yield separator ? "\n  ]" : "]";
  }
  yield "\n}\n";
}

export function* yamlText(model: Model): Generator<string> {
  yield "version: 1\n";
  for (const kind of KINDS) {
    const list = LIST_OF_KIND[kind];
    yield model[list].size > 0 ? `${list}:\n` : `${list}: []\n`;
    for (const record of recordsOf(model, kind)) {
      const line = `  - ${yamlFlow(record)}\n`;
      if (Buffer.byteLength(line) > MAX_YAML_RECORD_BYTES) {
        const cause = `the ${describeRecord(kind, record)} is too large to be read back from YAML`;
        throw new PartyscopeError("bad_usage", `Export this model as JSON or CSV: ${cause}`);
      }
      yield line;
    }
  }
}

export function* csvText(model: Model, table: Table): Generator<string> {
  yield BYTE_ORDER_MARK;
  for (const row of rowsOf(model, table)) yield csvLine(row);
}
