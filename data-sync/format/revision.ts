import { createHash } from "node:crypto";
import { PartyscopeError } from "../../src/errors.js";
import type { Position } from "../store.js";

const HASH_DIGITS = 20;
const TOKEN = new RegExp(`^(0|[1-9]\\d{0,14})-[0-9a-f]{${HASH_DIGITS}}$`);

/** Where every history starts, before its first entry. */
export const ORIGIN: Position = { sequence: 0, hash: "0".repeat(64) };

export function sha256(content: string | Uint8Array): string {
  return createHash("sha256").update(content).digest("hex");
}

/** A position's token. A failover can reuse a sequence number, so the hash is part of it. */
export function revisionOf({ sequence, hash }: Position): string {
  return `${sequence}-${hash.slice(0, HASH_DIGITS)}`;
}

export function isRevision(text: string): boolean {
  return TOKEN.test(text);
}

export function sequenceOf(revision: string): number {
  if (!isRevision(revision)) {
    throw new PartyscopeError("bad_revision", `${JSON.stringify(revision.slice(0, 60))} is not a revision token`);
  }
  return Number.parseInt(revision, 10);
}

export function samePosition(a: Position, b: Position): boolean {
  return a.sequence === b.sequence && a.hash === b.hash;
}

/** The `expected` argument of `Store.append` for the entry after `position`. */
export function expecting({ sequence, hash }: Position): Position | undefined {
  return sequence === 0 ? undefined : { sequence, hash };
}
