import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { messageOf } from "../../../src/errors.js";
import { unreadable } from "../../../src/file-errors.js";
import { packageFile } from "../../../src/package-files.js";
import type { Row, Sheet } from "./sheet.js";
import type { ParsedSheet } from "./workbook-worker.js";

const MAX_UNPACKED_MIB = 128;
const WORKER_HEAP_MIB = 1024;
const DIRECTORY_ENTRY = Buffer.from("PK\x01\x02", "latin1");
const DIRECTORY_END = Buffer.from("PK\x05\x06", "latin1");

/** What a zip file's directory says that it unpacks to. Undefined if the directory is not all there. */
function unpackedBytes(zip: Buffer): number | undefined {
  const end = zip.lastIndexOf(DIRECTORY_END);
  if (end < 0 || end + 22 > zip.length) return undefined;
  let total = 0;
  for (let at = zip.readUInt32LE(end + 16); at + 46 <= end && DIRECTORY_ENTRY.equals(zip.subarray(at, at + 4)); ) {
    const size = zip.readUInt32LE(at + 24);
    // All ones stands for a size that is recorded elsewhere.
    if (size !== 0xffffffff) total += size;
    at += 46 + zip.readUInt16LE(at + 28) + zip.readUInt16LE(at + 30) + zip.readUInt16LE(at + 32);
  }
  return total;
}

/** The library reads a workbook in one go, so it gets a thread and a memory limit of its own. */
async function parseAside(path: string, bytes: Buffer): Promise<ParsedSheet[]> {
  const worker = new Worker(packageFile("dist/data-sync/files/sheets/workbook-worker.js"), {
    workerData: bytes,
    resourceLimits: { maxOldGenerationSizeMb: WORKER_HEAP_MIB },
    execArgv: [],
    // The library prints its doubts, which must not end up in a command's result.
    stdout: true,
    stderr: true,
  });
  try {
    return (await once(worker, "message"))[0];
  } catch (error) {
    throw unreadable(path, `it cannot be read as a workbook: ${messageOf(error).slice(0, 200)}`);
  } finally {
    await worker.terminate();
  }
}

function* rowsIn(batches: string[]): Generator<Row[]> {
  for (const batch of batches) yield JSON.parse(batch);
}

/** A workbook's sheets, hidden ones too. */
export async function workbookSheets(path: string, bytes: Buffer): Promise<Sheet[]> {
  const size = unpackedBytes(bytes);
  if (size === undefined) throw unreadable(path, "it is not a whole .xlsx workbook");
  if (!bytes.includes("xl/workbook.xml")) throw unreadable(path, "it is not an .xlsx workbook; save it as one");
  if (size > MAX_UNPACKED_MIB << 20) {
    throw unreadable(path, `it unpacks to more than ${MAX_UNPACKED_MIB} MiB; use a folder of CSV files`);
  }
  return (await parseAside(path, bytes)).map(({ name, batches }) => ({
    name,
    location: `${path}, sheet ${JSON.stringify(name)}`,
    isDelimited: false,
    isBlank: batches.length === 0,
    rows: () => rowsIn(batches),
  }));
}
