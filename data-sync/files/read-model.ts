import { ModelBuilder } from "../../src/model/builder.js";
import type { Model } from "../../src/model/model.js";
import { type Content, readContent } from "./content.js";
import { unreadable } from "./file-errors.js";
import { JsonReader } from "./json-reader.js";
import type { ModelReader } from "./model-reader.js";
import { TextFile } from "./text-file.js";

export interface ReadOptions {
  /** How to read a spreadsheet's `03/04/2027`. Without it, such a date is refused. */
  dateOrder?: "dmy" | "mdy";
}

async function readerFor({ path, bytes, files }: Content, _options: ReadOptions): Promise<ModelReader> {
  if (files) throw unreadable(path, "it is a folder");
  const file = new TextFile(path, bytes);
  return file.isJson ? new JsonReader(file) : new (await import("./yaml-reader.js")).YamlReader(file);
}

/** The model at a path. Fails with `unreadable_file` or `invalid_model`, and each problem has its `location`. */
export async function readModelFile(path: string, options: ReadOptions = {}): Promise<Model> {
  return parseModel(await readContent(path), options);
}

/** The same, for content that is already read. Records that `previous` also holds are shared with it. */
export async function parseModel(content: Content, options: ReadOptions = {}, previous?: Model): Promise<Model> {
  const reader = await readerFor(content, options);
  const builder = new ModelBuilder({ previous, locate: (path) => reader.locate(path) });
  await reader.feed(builder);
  return builder.finish();
}
