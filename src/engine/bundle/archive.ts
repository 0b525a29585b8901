import { promisify } from "node:util";
import { gunzip } from "node:zlib";
import { Parser, type ReadEntry } from "tar";
import { messageOf } from "../../errors.js";
import { rejection } from "./rejection.js";

const MIB = 1 << 20;
const MAX_BUNDLE_MIB = 4;
const MAX_UNPACKED_MIB = 16;
const MAX_ENTRIES = 1000;
const MAX_JSON_MIB = 1;
const MAX_DATA_MIB = 8;
const USTAR_OFFSET = 257;
const TAR_BLOCK = 512;

/** A bundle's files, by their names without the leading slash. */
export type Archive = Map<string, Buffer>;

async function unzip(bundle: Uint8Array): Promise<Buffer> {
  if (bundle.length === 0) throw rejection("it is empty");
  if (bundle.length > MAX_BUNDLE_MIB * MIB) throw rejection(`it is larger than ${MAX_BUNDLE_MIB} MiB`);
  if (bundle[0] !== 0x1f) throw rejection("it is not a gzipped tar archive. Make one with `partyscope policy build`");
  try {
    return await promisify(gunzip)(bundle, { maxOutputLength: MAX_UNPACKED_MIB * MIB });
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === "ERR_BUFFER_TOO_LARGE") throw rejection(`it unpacks to more than ${MAX_UNPACKED_MIB} MiB`);
    throw rejection(code === "Z_BUF_ERROR" ? "it is cut short" : `it is damaged (${messageOf(error)})`);
  }
}

/** Unpacks in memory, within fixed limits. Nothing is written to disk, so names are only names. */
export async function readArchive(bundle: Uint8Array): Promise<Archive> {
  const tar = await unzip(bundle);
  // The parser would unpack a second layer of compression by itself, with no limit.
  if (tar[0] === 0x1f || tar[0] === 0x28 || tar.toString("latin1", USTAR_OFFSET, USTAR_OFFSET + 5) !== "ustar") {
    throw rejection("what is gzipped in it is not a tar archive");
  }
  const files: Archive = new Map();
  let entries = 0;
  let fault: string | undefined;
  let complete = false;
  const count = (): void => {
    if (++entries > MAX_ENTRIES) fault ??= `it holds more than ${MAX_ENTRIES} files`;
  };
  const take = (entry: ReadEntry): void => {
    const name = entry.path.replace(/^(\.?\/)+/, "");
    const chunks: Buffer[] = [];
    count();
    if (entry.type !== "File" && entry.type !== "Directory") fault ??= `${JSON.stringify(name)} is not a plain file`;
    if (files.has(name)) fault ??= `it holds ${JSON.stringify(name)} twice`;
    entry.on("end", () => entry.type === "File" && files.set(name, Buffer.concat(chunks)));
    entry.on("data", (chunk) => chunks.push(chunk));
  };
  const parser = new Parser({ strict: true, onReadEntry: take });
  parser.on("meta", count);
  parser.on("ignoredEntry", (entry: ReadEntry) => {
    fault ??= `${JSON.stringify(entry.path)} is not a plain file`;
  });
  parser.on("error", (error) => {
    fault ??= `its archive is damaged (${messageOf(error)})`;
  });
  parser.on("eof", () => {
    complete = true;
  });
  // In steps, so that a fault ends the work.
  const step = 64 * TAR_BLOCK;
  for (let at = 0; at < tar.length && !fault && !complete; at += step) parser.write(tar.subarray(at, at + step));
  if (fault || !complete) throw rejection(fault ?? "its archive is cut short");
  return files;
}

/** The text of one of a bundle's JSON files, and its value. Undefined if there is no such file. */
export function jsonIn(files: Archive, name: string): { text: string; value: unknown } | undefined {
  const bytes = files.get(name);
  if (!bytes) return undefined;
  const most = name === "data.json" ? MAX_DATA_MIB : MAX_JSON_MIB;
  if (bytes.length > most * MIB) throw rejection(`its ${name} is larger than ${most} MiB`);
  const text = bytes.toString("utf8");
  try {
    return { text, value: JSON.parse(text) };
  } catch {
    throw rejection(`its ${name} is not JSON`);
  }
}
