import type { Problem } from "../../src/errors.js";
import { unreadable } from "../../src/file-errors.js";
import { readContent } from "./content.js";
import { expectJsonEnd, jsonLocator, readJsonValue } from "./json-values.js";
import { TextFile } from "./text-file.js";
import type { Shape } from "./yaml-values.js";

export interface DataFile {
  value: unknown;
  /** `file:line:column` of a problem's path, or of as much of it as exists. */
  locate(path: Problem["path"]): string;
}

/** Any JSON or YAML file. Where the JSON Schema `shape` expects text, an unquoted YAML `42` or `true` is text. */
export async function readDataFile(path: string, shape?: object): Promise<DataFile> {
  const { bytes, files } = await readContent(path);
  if (files) throw unreadable(path, "it is a folder, and a JSON or YAML file is expected");
  const file = new TextFile(path, bytes);
  if (file.isJson) {
    const start = file.skipBlanks(0);
    const { value, end } = readJsonValue(file, start);
    expectJsonEnd(file, end);
    let locator: DataFile["locate"] | undefined;
    const locate: DataFile["locate"] = (at) => {
      locator ??= jsonLocator(file, start);
      return locator(at);
    };
    return { value, locate };
  }
  const { YamlPiece, YamlValues } = await import("./yaml-values.js");
  const piece = new YamlPiece(file, 0, file.bytes.length);
  return { value: new YamlValues(file).of(piece, shape as Shape), locate: (at) => piece.locate(at) };
}
