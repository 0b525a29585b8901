import { join, resolve } from "node:path";
import { PartyscopeError } from "../../src/errors.js";

export interface Layout {
  folder: string;
  /** One line for each entry: `SEQUENCE HASH BODY`. It is only ever appended to. */
  log: string;
  /** The format version, and the last acknowledged entry. Against it, a shortened log shows. */
  head: string;
  /** `SEQUENCE HASH MANIFEST`. */
  snapshot: string;
  blobs: string;
  lock: string;
}

export function layoutOf(path: string): Layout {
  const folder = resolve(path);
  return {
    folder,
    log: join(folder, "history.log"),
    head: join(folder, "head"),
    snapshot: join(folder, "snapshot"),
    blobs: join(folder, "blobs"),
    lock: join(folder, "lock"),
  };
}

export function damaged({ folder }: Layout, what: string): PartyscopeError {
  return new PartyscopeError("store_damaged", `The store ${folder} is damaged: ${what}`);
}
