import { lstat } from "node:fs/promises";
import { join } from "node:path";
import { type Files, writeFiles } from "../../engine/compiler/files.js";
import { PartyscopeError } from "../../errors.js";
import { systemCause } from "../../file-errors.js";

/** Writes new files below a folder, and returns their paths. If any of them is there already, it writes none. */
export async function createFiles(folder: string, files: Files): Promise<string[]> {
  const paths = Object.keys(files).map((name) => join(folder, name));
  for (const path of paths) {
    const exists = await lstat(path).catch(() => undefined);
    if (exists) throw new PartyscopeError("bad_usage", `${path} exists already, so nothing was written`);
  }
  await writeFiles(folder, files).catch((cause) => {
    throw new PartyscopeError("bad_usage", `Cannot write to ${folder}: ${systemCause(cause)}`, { cause });
  });
  return paths;
}

/** Writes or replaces a command's output file. */
export async function writeOutput(path: string, content: string | Uint8Array): Promise<void> {
  if (path === "-")
    throw new PartyscopeError("bad_usage", "This is not written to standard output: give a file, not -");
  const { writeWhole } = await import("../../../data-sync/files/write-model.js");
  await writeWhole(path, [content]);
}
