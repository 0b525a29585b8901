import { join } from "node:path";
import { finished } from "node:stream/promises";
import { type CsvError, parse } from "csv-parse";
import { unreadable } from "../../../src/file-errors.js";
import { toUtf8, withLineFeeds } from "../encoding.js";
import { sheetNamesOf, TABLE_EXTENSION } from "./file-names.js";
import { placeIn, type Row, type Sheet } from "./sheet.js";
import { named, TABLES } from "./tables.js";

const SLICE_BYTES = 8192;
const SEPARATORS = [",", ";", "\t", "|"];
const SEPARATOR_LINE = /^"?sep=([^\r\n"])"?[,;\t ]*\r?\n/i;
const BLANK = /^[\s,;]*$/;
const STRAY_QUOTE = 'a double quote must be doubled, in a cell that is itself in double quotes: "say ""hi"""';
const CAUSE_BY_CODE: Record<string, string> = {
  CSV_QUOTE_NOT_CLOSED: "a double quote is opened here and never closed",
  INVALID_OPENING_QUOTE: STRAY_QUOTE,
  CSV_INVALID_CLOSING_QUOTE: STRAY_QUOTE,
  CSV_NON_TRIMABLE_CHAR_AFTER_CLOSING_QUOTE: STRAY_QUOTE,
};

/** The separator that splits some early line into the most column names. The data has no say. */
function separatorOf(start: string, tableName: string): string {
  const columns = named(TABLES, tableName)?.columns ?? [];
  for (const line of start.replaceAll('"', "").split("\n")) {
    const scores = SEPARATORS.map((separator) => line.split(separator).filter((name) => named(columns, name)).length);
    const [best, worst] = [Math.max(...scores), Math.min(...scores)];
    if (best > worst) return SEPARATORS[scores.indexOf(best)] as string;
    if (best > 0) break;
  }
  return ",";
}

async function* rowsIn(sheet: Sheet, raw: Buffer): AsyncGenerator<Row[]> {
  const bytes = withLineFeeds(toUtf8(sheet.location, raw, true));
  const start = bytes.toString("utf8", 0, SLICE_BYTES);
  const [stated = "", delimiter = separatorOf(start, sheet.name)] = SEPARATOR_LINE.exec(start) ?? [];
  const firstRow = stated ? 2 : 1;
  const parser = parse({ delimiter, record_delimiter: ["\r\n", "\n"], relax_column_count: true, trim: true });
  const rows: Row[] = [];
  let number = firstRow;
  parser.on("data", (cells: string[]) => rows.push({ number: number++, cells }));
  const ended = finished(parser).catch((error: CsvError) => error);
  for (let at = Buffer.byteLength(stated); at < bytes.length && !parser.destroyed; at += SLICE_BYTES) {
    await new Promise((resolve) => parser.write(bytes.subarray(at, at + SLICE_BYTES), resolve));
    yield rows.splice(0);
  }
  parser.end();
  const fault = await ended;
  yield rows;
  if (!fault) return;
  const place = placeIn(sheet, firstRow + parser.info.records, fault.column as number | undefined);
  throw unreadable(place, CAUSE_BY_CODE[fault.code] ?? fault.message);
}

/** A sheet for each file. Any other kind of file is refused, since it may hold denials that would go unread. */
export function csvSheets(folder: string, files: Map<string, Buffer>, setAside: string[] = []): Sheet[] {
  const names = sheetNamesOf([...files.keys()]);
  const sheets = Array.from(files, ([file, bytes], position) => {
    const location = join(folder, file);
    if (!TABLE_EXTENSION.test(file)) {
      throw unreadable(location, "a model folder holds only .csv files; to read this file, give its own path");
    }
    const isBlank = bytes.length < SLICE_BYTES && BLANK.test(bytes.toString());
    const name = names[position] as string;
    const sheet: Sheet = { name, location, isDelimited: true, isBlank, rows: () => rowsIn(sheet, bytes) };
    return sheet;
  });
  const unread = setAside.map((file): Sheet => {
    const name = file.replace(TABLE_EXTENSION, "");
    return { name, location: join(folder, file), isDelimited: true, isBlank: false, rows: () => [] };
  });
  return [...sheets, ...unread];
}
