import { randomBytes } from "node:crypto";
import { mkdir, open, realpath, rename, rm, stat, writeFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { PartyscopeError } from "../../src/errors.js";
import { systemCause } from "../../src/file-errors.js";
import type { Model } from "../../src/model/model.js";
import { namesIn } from "./content.js";
import { csvText, jsonText, yamlText } from "./model-text.js";
import { TABLES } from "./sheets/tables.js";

export type Format = "json" | "yaml" | "csv" | "xlsx";
type Chunks = Iterable<string | Uint8Array>;

const CHUNK_LENGTH = 1 << 16;

function* inChunks(pieces: Iterable<string>): Generator<string> {
  let chunk = "";
  for (const piece of pieces) {
    chunk += piece;
    if (chunk.length < CHUNK_LENGTH) continue;
    yield chunk;
    chunk = "";
  }
  yield chunk;
}

/** A model as the content of one file, in a stable order. */
export async function modelChunks(model: Model, format: Exclude<Format, "csv">): Promise<Chunks> {
  if (format === "xlsx") return [(await import("./sheets/model-workbook.js")).modelWorkbook(model)];
  return inChunks(format === "json" ? jsonText(model) : yamlText(model));
}

/** A hidden name, which a reader of the folder passes over. */
const draftBeside = (path: string): string =>
  join(dirname(path), `.${basename(path).slice(0, 40)}.${randomBytes(6).toString("hex")}.tmp`);

/** Writes every file aside before it replaces any. A link is followed, and a replaced file keeps its permissions. */
async function replaceFiles(files: [path: string, chunks: Chunks][]): Promise<void> {
  const drafts = new Map<string, string>();
  try {
    for (const [path, chunks] of files) {
      const target = await realpath(path).catch(() => path);
      const old = await stat(target).catch(() => undefined);
      const draft = draftBeside(target);
      const handle = await open(draft, "wx");
      drafts.set(draft, target);
      try {
        if (old) await handle.chmod(old.mode & 0o777);
        await writeFile(handle, chunks);
        await handle.sync();
      } finally {
        await handle.close();
      }
    }
    for (const [draft, target] of drafts) await rename(draft, target);
  } finally {
    for (const draft of drafts.keys()) await rm(draft, { force: true });
  }
}

async function writeFolder(model: Model, folder: string, exists: boolean): Promise<void> {
  const writeTables = (into: string): Promise<void> =>
    replaceFiles(TABLES.map((table) => [join(into, `${table.name}.csv`), inChunks(csvText(model, table))]));
  if (exists) {
    const stranger = (await namesIn(folder)).find((file) => !TABLES.some(({ name }) => file === `${name}.csv`));
    if (stranger) throw new Error(`it holds ${JSON.stringify(stranger)}, which is no part of an export`);
    return writeTables(folder);
  }
  const draft = draftBeside(folder);
  await mkdir(draft);
  try {
    await writeTables(draft);
    await rename(draft, folder);
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
}

async function explainingFailure(path: string, writing: Promise<void>): Promise<void> {
  try {
    await writing;
  } catch (cause) {
    if (cause instanceof PartyscopeError) throw cause;
    throw new PartyscopeError("bad_usage", `Cannot write ${path}: ${systemCause(cause)}`, { cause });
  }
}

/** Writes any file whole, so that whoever watches it never reads a part. A failure leaves what was there. */
export async function writeWhole(path: string, chunks: Chunks): Promise<void> {
  const old = await stat(path).catch(() => undefined);
  // A pipe or a device must be written to, not replaced.
  await explainingFailure(path, old && !old.isFile() ? writeFile(path, chunks) : replaceFiles([[path, chunks]]));
}

/** Writes a model file, or a folder for CSV. A failure leaves what was there. */
export async function writeModelFile(model: Model, path: string, format: Format): Promise<void> {
  if (format !== "csv") return writeWhole(path, await modelChunks(model, format));
  const old = await stat(path).catch(() => undefined);
  await explainingFailure(path, writeFolder(model, path, old !== undefined));
}
