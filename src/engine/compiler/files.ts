import { mkdir, mkdtemp, readdir, readFile, rm, stat, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { cannotRead } from "../../file-errors.js";

/** Texts by their paths, which are relative and use `/`. */
export type Files = Record<string, string>;

export const isRego = (name: string): boolean => name.endsWith(".rego");
export const isRegoTest = (name: string): boolean => name.endsWith("_test.rego");

/** The files below a folder, sorted. Links are followed; hidden names and node_modules are left out. */
export async function namesBelow(folder: string): Promise<string[]> {
  const names: string[] = [];
  for (const name of (await readdir(folder).catch((error) => Promise.reject(cannotRead(folder, error)))).sort()) {
    if (name.startsWith(".") || name === "node_modules") continue;
    const path = join(folder, name);
    const found = await stat(path).catch((error) => Promise.reject(cannotRead(path, error)));
    names.push(...(found.isDirectory() ? (await namesBelow(path)).map((below) => `${name}/${below}`) : [name]));
  }
  return names;
}

/** The files below a folder that are wanted, with `prefix` before each path. Git on Windows may have added CRs. */
export async function readFiles(folder: string, isWanted: (name: string) => boolean, prefix = ""): Promise<Files> {
  const files: Files = {};
  for (const name of (await namesBelow(folder)).filter(isWanted)) {
    const path = join(folder, name);
    const text = await readFile(path, "utf8").catch((error) => Promise.reject(cannotRead(path, error)));
    files[prefix + name] = text.replace(/^\ufeff/, "").replaceAll("\r\n", "\n");
  }
  return files;
}

/** The Rego below a folder, tests included, as if it lay in the folder `under`. */
export function readRego(folder: string, under: string): Promise<Files> {
  return readFiles(folder, isRego, `${under}/`);
}

export function withoutTests(files: Files): Files {
  return Object.fromEntries(Object.entries(files).filter(([name]) => !isRegoTest(name)));
}

export async function writeFiles(folder: string, files: Files): Promise<void> {
  for (const [name, text] of Object.entries(files)) {
    await mkdir(dirname(join(folder, name)), { recursive: true });
    await writeFile(join(folder, name), text);
  }
}

/** Lays the files out in a temporary folder, for as long as `work` takes. */
export async function withFolderOf<T>(files: Files, work: (folder: string) => Promise<T>): Promise<T> {
  const folder = await mkdtemp(join(tmpdir(), "partyscope-policy-"));
  try {
    await writeFiles(folder, files);
    return await work(folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
