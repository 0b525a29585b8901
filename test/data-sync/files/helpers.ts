import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { type ReadOptions, readModelFile } from "../../../data-sync/files/read-model.js";
import { packageFile } from "../../../src/package-files.js";
import { problemInWords } from "../../../src/problems.js";
import { refusalOf } from "../../model/valid.js";
import { toDocument } from "../../support/documents.js";
import { tempDir } from "../../support/processes.js";

export function folderOf(files: Record<string, string | Buffer>) {
  const folder = tempDir();
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

export const fileOf = (name: string, content: string | Buffer) => join(folderOf({ [name]: content }), name);

export const read = async (path: string, options?: ReadOptions) => toDocument(await readModelFile(path, options));

/** An export of `clean.yaml` with one edit, saved by LibreOffice 7.4 with German settings. */
export const sample = (name: string) => packageFile("test/data-sync/files/samples", name);

const withoutFolder = (line: string) => line.replace(/\S*[/\\](t-\w{6}|samples)[/\\]?/g, "");

/** Each problem of a file that must be refused, without the folder that it is in. */
export async function problemsOf(path: string, options?: ReadOptions) {
  const { lines } = await refusalOf(readModelFile(path, options));
  return lines.map(withoutFolder);
}

/** Each warning of a file that must open, as its code and its words. */
export async function warningsOf(path: string, options?: ReadOptions) {
  const warnings = [];
  await readModelFile(path, { ...options, onWarnings: (found) => warnings.push(...found) });
  return warnings.map((warning) => `${warning.code} ${withoutFolder(problemInWords(warning))}`);
}

export const utf16 = (text: string) => Buffer.from(text, "utf16le");

/** The same text, as other programs save it. */
export const ENCODINGS: [string, (text: string) => string | Buffer][] = [
  ["a byte-order mark", (text) => `\ufeff${text}`],
  ["UTF-16LE", (text) => utf16(`\ufeff${text}`)],
  ["UTF-16BE", (text) => utf16(`\ufeff${text}`).swap16()],
  ["UTF-16 without a mark", utf16],
  ["CRLF", (text) => text.replaceAll("\n", "\r\n")],
  ["CR", (text) => text.replaceAll("\n", "\r")],
  ["no last line end", (text) => text.trimEnd()],
];
