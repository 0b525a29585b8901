import { createWriteStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import type { Document } from "../../test/reference/index.js";

const RECORDS_PER_WRITE = 1000;

/** Writes a model as JSON, one record a line, without ever holding its whole text. */
export function writeModel(document: Document, path: string): Promise<void> {
  return pipeline(piecesOf(document), createWriteStream(path));
}

function* piecesOf(document: Document): Generator<string> {
  yield '{"version":1';
  for (const [name, records] of Object.entries(document)) {
    if (!Array.isArray(records)) continue;
    yield `,\n"${name}":[`;
    for (let start = 0; start < records.length; start += RECORDS_PER_WRITE) {
      const lines = records.slice(start, start + RECORDS_PER_WRITE).map((record) => JSON.stringify(record));
      yield `${start > 0 ? "," : ""}\n${lines.join(",\n")}`;
    }
    yield "]";
  }
  yield "}\n";
}
