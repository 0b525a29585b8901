import { createHash, type Hash } from "node:crypto";
import { readdir, readFile, stat } from "node:fs/promises";
import { join } from "node:path";
import { cannotRead } from "../../src/file-errors.js";
import { Pacer } from "../../src/pacer.js";

const HASH_STEP_BYTES = 1 << 20;

/** What a file or a folder of tables held when it was read. */
export interface Content {
  path: string;
  /** SHA-256 in hex, of the bytes or of a folder's names and bytes. */
  digest: string;
  /** Empty for a folder. */
  bytes: Buffer;
  /** A folder's files, by name. */
  files?: Map<string, Buffer>;
  /** The names of a folder's CSV files that start with `#`, which are not read. */
  setAside?: string[];
}

/** Leaves out hidden files (Kubernetes' `..data` too), Excel's `~$` locks, editors' backups and notes for people. */
const IGNORED = /^[.#]|^~\$|~$|\.(md|bak|tmp|swp)$|^(readme|license)\b|^(thumbs\.db|desktop\.ini|__macosx)$/i;

/** The files of a folder that count. An unexpected one is the reader's to refuse: it may be misnamed denials. */
export async function namesIn(folder: string): Promise<string[]> {
  const entries = await readdir(folder, { withFileTypes: true });
  return entries
    .filter((entry) => !entry.isDirectory() && !IGNORED.test(entry.name))
    .map((entry) => entry.name)
    .sort();
}

async function readInto(hash: Hash, path: string): Promise<Buffer> {
  const bytes = await readFile(path).catch((error) => Promise.reject(cannotRead(path, error)));
  const pacer = new Pacer();
  for (let start = 0; start < bytes.length; start += HASH_STEP_BYTES) {
    hash.update(bytes.subarray(start, start + HASH_STEP_BYTES));
    if (pacer.due(true)) await pacer.pause();
  }
  return bytes;
}

export async function readContent(path: string): Promise<Content> {
  const hash = createHash("sha256");
  try {
    if (!(await stat(path)).isDirectory()) {
      const bytes = await readInto(hash, path);
      return { path, bytes, digest: hash.digest("hex") };
    }
    const files = new Map<string, Buffer>();
    for (const name of await namesIn(path)) {
      const bytes = await readInto(hash, join(path, name));
      hash.update(JSON.stringify([name, bytes.length]));
      files.set(name, bytes);
    }
    const setAside = (await readdir(path)).filter((name) => /^#.*\.[ct]sv$/i.test(name)).sort();
    return { path, bytes: Buffer.alloc(0), files, setAside, digest: hash.digest("hex") };
  } catch (error) {
    throw cannotRead(path, error);
  }
}
