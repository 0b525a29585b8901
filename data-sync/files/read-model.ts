import { unreadable } from "../../src/file-errors.js";
import { type BuilderOptions, ModelBuilder } from "../../src/model/builder.js";
import type { Model } from "../../src/model/model.js";
import type { PartialModel } from "../../src/model/partial-model.js";
import type { WarningOptions } from "../../src/model/warnings/warning.js";
import { type Content, readContent } from "./content.js";
import { JsonReader } from "./json-reader.js";
import type { ModelReader } from "./model-reader.js";
import type { DateOrder } from "./sheets/dates.js";
import { TimeZone } from "./sheets/time-zone.js";
import { TextFile } from "./text-file.js";

const ZIP_SIGNATURE = "504b0304";
const OLD_OFFICE_SIGNATURE = "d0cf11e0";

export interface ReadOptions extends WarningOptions {
  /** How to read a spreadsheet's `03/04/2027`. Without it, such a date is refused. */
  dateOrder?: DateOrder;
  /** The zone of a spreadsheet's times of day, such as `Europe/Berlin`. */
  timeZone?: string;
}

async function readerFor(content: Content, { dateOrder, timeZone }: ReadOptions): Promise<ModelReader> {
  const { path, bytes, files, setAside } = content;
  const zone = timeZone === undefined ? undefined : new TimeZone(timeZone);
  const signature = bytes.toString("hex", 0, 4);
  if (signature === OLD_OFFICE_SIGNATURE) {
    throw unreadable(path, "it is an .xls workbook, or has a password; save it as .xlsx without one");
  }
  if (files || signature === ZIP_SIGNATURE || /\.xlsx$/i.test(path)) {
    const sheets = files
      ? (await import("./sheets/csv-folder.js")).csvSheets(path, files, setAside)
      : await (await import("./sheets/workbook.js")).workbookSheets(path, bytes);
    return new (await import("./sheets/sheets-reader.js")).SheetsReader(path, sheets, { order: dateOrder, zone });
  }
  if (/\.[ct]sv$/i.test(path)) throw unreadable(path, "a CSV file is one table; give the folder that holds them all");
  const file = new TextFile(path, bytes);
  return file.isJson ? new JsonReader(file) : new (await import("./yaml-reader.js")).YamlReader(file);
}

/** The model at a path. Fails with `unreadable_file` or `invalid_model`, and each problem has its `location`. */
export async function readModelFile(path: string, options: ReadOptions = {}): Promise<Model> {
  return parseModel(await readContent(path), options);
}

/** The same, for content that is already read. Records that `previous` also holds are shared with it. */
export async function parseModel(content: Content, options: ReadOptions = {}, previous?: Model): Promise<Model> {
  return (await builderFor(content, options, { previous })).finish();
}

/** What a sync wants: a whole model, or with `only` the lists that the source owns. */
export async function parseSource(
  content: Content,
  options: ReadOptions & Pick<BuilderOptions, "only">,
  previous?: Model,
): Promise<Model | PartialModel> {
  const builder = await builderFor(content, options, { previous, only: options.only });
  return options.only ? builder.finishPartial() : builder.finish();
}

async function builderFor(content: Content, options: ReadOptions, settings: BuilderOptions): Promise<ModelBuilder> {
  const reader = await readerFor(content, options);
  const builder = new ModelBuilder({
    ...settings,
    onWarnings: options.onWarnings,
    locate: (path) => reader.locate(path),
  });
  await reader.feed(builder);
  return builder;
}
