import { readFile, stat } from "node:fs/promises";
import { hasCode } from "../../src/errors.js";
import { sha256 } from "../format/revision.js";
import { FORMAT_VERSION, parseVersioned } from "../format/versions.js";
import type { Position } from "../store.js";
import { sleep } from "../waiting.js";
import { unlessMissing } from "./disk.js";
import { damaged, type Layout } from "./layout.js";

/** Always the same, and within one disk sector, so that overwriting it is atomic and needs no free space. */
const RECORD_BYTES = 256;
const READ_ATTEMPTS = 4;

export function encodeHead({ sequence, hash }: Position): string {
  const checksum = sha256(`${sequence} ${hash}`);
  return `${JSON.stringify({ version: FORMAT_VERSION, sequence, hash, checksum }).padEnd(RECORD_BYTES - 1)}\n`;
}

/** Undefined where no store has been made. */
export async function readHead(layout: Layout): Promise<Position | undefined> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await readOnce(layout);
    } catch (error) {
      // A read can overlap the writer's overwriting of the record, or its making of the store.
      if (attempt === READ_ATTEMPTS || !hasCode(error, "store_damaged")) throw error;
      await sleep(attempt * 5);
    }
  }
}

async function readOnce(layout: Layout): Promise<Position | undefined> {
  const text = await unlessMissing(readFile(layout.head, "utf8"));
  if (text === undefined) {
    const rest = await Promise.all([layout.log, layout.blobs].map((path) => unlessMissing(stat(path))));
    if (rest.some(Boolean)) throw damaged(layout, "its head record is missing");
    return undefined;
  }
  const { sequence, hash } = parseVersioned<Position>(text, `the head record ${layout.head}`);
  if (text !== encodeHead({ sequence, hash })) throw damaged(layout, "its head record does not match its checksum");
  return { sequence, hash };
}
