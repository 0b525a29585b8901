import { PartyscopeError } from "../../src/errors.js";
import { ORIGIN, samePosition } from "../format/revision.js";
import type { Position, Store, StoredEntry, StoredSnapshot } from "../store.js";
import { Notifier } from "../waiting.js";

const FOLLOW_BATCH = 256;

/** A history that lasts as long as the process. It lets users' own tests commit to a model given as an object. */
export class MemoryStore implements Store {
  readonly description = "in memory";
  readonly #entries: StoredEntry[] = [];
  readonly #blobs = new Map<string, Uint8Array>();
  readonly #changed = new Notifier();
  #snapshot: StoredSnapshot | undefined;
  #closed = false;

  async head(): Promise<Position | undefined> {
    this.#requireOpen();
    const last = this.#entries.at(-1);
    return last && { sequence: last.sequence, hash: last.hash };
  }

  async append(expected: Position | undefined, entry: StoredEntry): Promise<boolean> {
    return (await this.appendAll(expected, [entry])) || this.#holds(entry);
  }

  async appendAll(
    expected: Position | undefined,
    entries: Iterable<StoredEntry> | AsyncIterable<StoredEntry>,
  ): Promise<boolean> {
    const gathered: StoredEntry[] = [];
    for await (const entry of entries) gathered.push(entry);
    this.#requireOpen();
    if (!samePosition(expected ?? ORIGIN, this.#entries.at(-1) ?? ORIGIN)) return false;
    for (const entry of gathered) this.#entries.push(entry);
    this.#changed.notify();
    return true;
  }

  /** Nothing here is ever more durable than it is at once. */
  async persisted(): Promise<void> {}

  async probe(): Promise<boolean> {
    this.#requireOpen();
    return true;
  }

  async read(sequence: number, limit: number): Promise<StoredEntry[]> {
    this.#requireOpen();
    return this.#entries.slice(sequence, sequence + limit);
  }

  async waitForEntries(sequence: number, timeoutMs: number): Promise<StoredEntry[]> {
    if (!this.#closed && this.#entries.length <= sequence) await this.#changed.next(timeoutMs);
    return this.#closed ? [] : this.read(sequence, FOLLOW_BATCH);
  }

  async putBlob(name: string, bytes: Uint8Array): Promise<void> {
    this.#requireOpen();
    this.#blobs.set(name, Buffer.from(bytes));
  }

  async getBlob(name: string): Promise<Uint8Array | undefined> {
    this.#requireOpen();
    return this.#blobs.get(name);
  }

  async deleteBlobs(names: string[]): Promise<void> {
    for (const name of names) this.#blobs.delete(name);
  }

  async snapshot(): Promise<StoredSnapshot | undefined> {
    this.#requireOpen();
    return this.#snapshot;
  }

  async putSnapshot(
    expectedManifest: string | undefined,
    snapshot: StoredSnapshot,
    blobs: string[] = [],
  ): Promise<boolean> {
    this.#requireOpen();
    const fits = this.#snapshot?.manifest === expectedManifest && this.#holds(snapshot);
    if (!fits || !blobs.every((name) => this.#blobs.has(name))) return false;
    this.#snapshot = snapshot;
    return true;
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.#changed.notify();
  }

  #holds({ sequence, hash }: Position): boolean {
    return this.#entries[sequence - 1]?.hash === hash;
  }

  #requireOpen(): void {
    if (this.#closed) throw new PartyscopeError("store_unavailable", "The store in memory is closed");
  }
}
