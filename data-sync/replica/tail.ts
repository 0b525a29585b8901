import { hasCode } from "../../src/errors.js";
import { type BlobSource, readBlob } from "../format/chunks.js";
import { chunksOf, decodeEntry, type HashedEntry } from "../format/entries.js";
import { expecting, samePosition } from "../format/revision.js";
import type { Position, Store } from "../store.js";

const NO_BLOBS = new Map<string, Uint8Array>();
const MAX_ENTRIES = 10_000;
const MAX_BYTES = 64 << 20;
/** How far back a process that has just loaded reads, so that it too can put entries back. */
const BACKFILL = 1000;

interface Kept extends Position {
  body: string;
  previous: string;
  /** Those that it names. Undefined until they are fetched; a first model's never are. */
  blobs: Map<string, Uint8Array> | undefined;
  bytes: number;
}

/** The last entries of the history that a replica serves, kept in case the store loses them. */
export class Tail {
  readonly #store: Store;
  /** Without gaps, oldest first. */
  #entries: Kept[] = [];
  #bytes = 0;
  readonly #unfetched = new Map<Kept, HashedEntry>();
  #fetching: Promise<void> | undefined;
  /** The hash of the first entry, which tells a very old point of this history from another history. */
  #origin: string | undefined;
  #isBackfilled = false;

  constructor(store: Store) {
    this.#store = store;
  }

  /** For another history. */
  clear(): void {
    [this.#entries, this.#bytes, this.#origin, this.#isBackfilled] = [[], 0, undefined, false];
    this.#unfetched.clear();
  }

  /** Takes a later entry of the same history. After a gap, the tail starts there. */
  add(next: HashedEntry): void {
    if (this.#entries.at(-1)?.hash !== next.entry.previous) this.clear();
    this.#entries.push(this.#keep(next));
    this.#trim();
  }

  /** Reads what it lacks while the store still has it. A failure leaves that for the next call. */
  complete(): Promise<void> {
    if (this.#isBackfilled && this.#unfetched.size === 0) return Promise.resolve();
    this.#fetching ??= this.#fetch()
      .catch(() => {})
      .finally(() => {
        this.#fetching = undefined;
      });
    return this.#fetching;
  }

  hashAt(sequence: number): string | undefined {
    const [first] = this.#entries;
    if (!first) return undefined;
    return sequence === first.sequence - 1 ? first.previous : this.#entries[sequence - first.sequence]?.hash;
  }

  /** Whether a position is older than the tail, in a store whose history starts as this one does. */
  async isFarBack({ sequence }: Position): Promise<boolean> {
    if (sequence >= (this.#entries[0]?.sequence ?? 0) - 1 || this.#origin === undefined) return false;
    return (await this.#store.read(0, 1))[0]?.hash === this.#origin;
  }

  /** The entries that the store does not hold, oldest first. */
  async lost(): Promise<HashedEntry[]> {
    const entries = [...this.#entries];
    let [low, high] = [0, entries.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      const kept = entries[middle] as Kept;
      const [stored] = await this.#store.read(kept.sequence - 1, 1);
      if (stored && samePosition(stored, kept)) low = middle + 1;
      else high = middle;
    }
    return entries.slice(low).map(decodeEntry);
  }

  /** The blobs as they are now, for reading entries that the tail is about to give up. */
  blobs(): BlobSource {
    const all = new Map(this.#entries.flatMap(({ blobs }) => [...(blobs ?? [])]));
    return { getBlob: async (name) => all.get(name) };
  }

  /**
   * Puts the entries after `head` back into the store, in one step. False if the store has moved meanwhile. Fails if
   * they are not all here.
   */
  async putBack(head: Position): Promise<boolean> {
    const missing = this.#entries.filter(({ sequence }) => sequence > head.sequence);
    if (missing[0]?.previous !== head.hash || missing.some(({ blobs }) => !blobs)) {
      throw new Error("this process no longer has all of them");
    }
    const blobs = missing.flatMap((kept) => [...(kept.blobs ?? [])]);
    for (const [name, bytes] of blobs) await this.#store.putBlob(name, bytes);
    return this.#store.appendAll(
      expecting(head),
      missing,
      blobs.map(([name]) => name),
    );
  }

  #keep(found: HashedEntry): Kept {
    const { sequence, hash, body, entry } = found;
    const needsBlobs = chunksOf(entry).length > 0;
    const kept = {
      sequence,
      hash,
      body,
      previous: entry.previous,
      blobs: needsBlobs ? undefined : NO_BLOBS,
      bytes: body.length,
    };
    if (needsBlobs && entry.kind !== "model") this.#unfetched.set(kept, found);
    this.#bytes += kept.bytes;
    return kept;
  }

  #trim(): void {
    while (this.#entries.length > 1 && (this.#entries.length > MAX_ENTRIES || this.#bytes > MAX_BYTES)) {
      const oldest = this.#entries.shift() as Kept;
      this.#bytes -= oldest.bytes;
      this.#unfetched.delete(oldest);
    }
  }

  async #fetch(): Promise<void> {
    if (!this.#isBackfilled) await this.#backfill();
    // The newest first: those are the ones that a store loses.
    for (const [kept, { entry }] of [...this.#unfetched].reverse()) {
      if (!this.#unfetched.has(kept)) continue;
      const blobs = new Map<string, Uint8Array>();
      try {
        for (const chunk of chunksOf(entry)) blobs.set(chunk.name, await readBlob(this.#store, chunk));
      } catch (error) {
        if (!hasCode(error, "store_damaged")) throw error;
        this.#unfetched.delete(kept);
      }
      if (!this.#unfetched.delete(kept)) continue;
      const bytes = [...blobs.values()].reduce((sum, blob) => sum + blob.length, 0);
      Object.assign(kept, { blobs, bytes: kept.bytes + bytes });
      this.#bytes += bytes;
      this.#trim();
    }
  }

  async #backfill(): Promise<void> {
    const [first] = this.#entries;
    if (!first) return;
    const count = Math.min(BACKFILL, first.sequence - 1);
    const [[origin], page] = await Promise.all([
      this.#store.read(0, 1),
      this.#store.read(first.sequence - 1 - count, count),
    ]);
    if (first !== this.#entries[0] || (count > 0 && page.at(-1)?.hash !== first.previous)) return;
    this.#entries.unshift(...page.map((stored) => this.#keep(decodeEntry(stored))));
    [this.#origin, this.#isBackfilled] = [origin?.hash, true];
    this.#trim();
  }
}
