import { randomUUID } from "node:crypto";
import { StringDecoder } from "node:string_decoder";
import { promisify } from "node:util";
import { gunzipSync, gzip } from "node:zlib";
import { Pacer } from "../../src/pacer.js";
import type { Store } from "../store.js";
import { sha256 } from "./revision.js";
import { damage } from "./versions.js";

/** A list is kept in its entry while it is short, and else in blobs. */
export type StoredList<Item> = { items: Item[] } | { chunks: Chunk[] };

/** A gzipped piece of a longer byte string, kept as a blob. */
export interface Chunk {
  name: string;
  /** Of the blob as stored. */
  sha256: string;
}

const CHUNK_BYTES = 512 * 1024;
const INLINE_CHARACTERS = 64 * 1024;
const compress = promisify(gzip);

/** How many chunks are asked for ahead of the one being read. */
const READ_AHEAD = 16;

export type BlobSource = Pick<Store, "getBlob">;

/** Cuts bytes into chunks. Their names are its own, so that discarding them can never harm another writer's. */
export class ChunkWriter {
  readonly #chunks: Chunk[] = [];
  readonly #store: Store;
  readonly #sort: string;
  #prefix: string | undefined;

  constructor(store: Store, sort: "content" | "snapshot") {
    this.#store = store;
    this.#sort = sort;
  }

  /** Resolves to the chunks that it added. */
  async writeBytes(bytes: Uint8Array): Promise<Chunk[]> {
    const first = this.#chunks.length;
    this.#prefix ??= `${this.#sort}-${randomUUID()}`;
    for (let start = 0; start < bytes.length; start += CHUNK_BYTES) {
      const blob = await compress(bytes.subarray(start, start + CHUNK_BYTES));
      const name = `${this.#prefix}-${this.#chunks.length}`;
      this.#chunks.push({ name, sha256: sha256(blob) });
      await this.#store.putBlob(name, blob);
    }
    return this.#chunks.slice(first);
  }

  /** Writes one line of JSON for each item, without holding up the event loop. Resolves to the chunks that it added. */
  async writeLines(items: Iterable<unknown>, signal?: AbortSignal): Promise<Chunk[]> {
    const first = this.#chunks.length;
    const pacer = new Pacer();
    let text = "";
    for (const item of items) {
      const line = `${JSON.stringify(item)}\n`;
      if (text.length + line.length > CHUNK_BYTES) {
        signal?.throwIfAborted();
        await this.writeBytes(Buffer.from(text));
        text = "";
      }
      text += line;
      if (pacer.due(line.length > 1000)) await pacer.pause();
    }
    await this.writeBytes(Buffer.from(text));
    return this.#chunks.slice(first);
  }

  /** A short list is not written at all, but kept in the result. */
  async writeList<Item>(source: IterableIterator<Item>): Promise<StoredList<Item>> {
    const items: Item[] = [];
    for (let size = 0; size <= INLINE_CHARACTERS; ) {
      const next = source.next();
      if (next.done) return { items };
      items.push(next.value);
      size += JSON.stringify(next.value).length;
    }
    function* all(): Generator<Item> {
      yield* items;
      yield* source;
    }
    return { chunks: await this.writeLines(all()) };
  }

  /** Deletes what it wrote, but for the blobs named. If the store is away, that is left to the store. */
  async discard(kept: string[] = []): Promise<void> {
    const names = new Set(this.#chunks.map(({ name }) => name));
    for (const name of kept) names.delete(name);
    if (names.size > 0) await this.#store.deleteBlobs([...names]).catch(() => {});
  }
}

/** As it is stored, and checked. */
export async function readBlob(store: BlobSource, chunk: Chunk): Promise<Uint8Array> {
  const blob = await store.getBlob(chunk.name);
  if (!blob) throw damage(`the blob ${chunk.name} is missing`);
  if (sha256(blob) !== chunk.sha256) throw damage(`the blob ${chunk.name} does not match its checksum`);
  return blob;
}

/**
 * It takes about a millisecond. Do it at the last moment: buffers that have waited outlive the quick collections, and
 * then bring on full ones, which hold up decisions.
 */
function decompressed(chunk: Chunk, blob: Uint8Array): Buffer {
  try {
    return gunzipSync(blob, { maxOutputLength: CHUNK_BYTES });
  } catch (cause) {
    throw damage(`the blob ${chunk.name} cannot be decompressed`, cause);
  }
}

export async function readBytes(store: Store, chunks: Chunk[]): Promise<Buffer> {
  const pieces: Buffer[] = [];
  for (const chunk of chunks) pieces.push(decompressed(chunk, await readBlob(store, chunk)));
  return Buffer.concat(pieces);
}

/** Visits each item of a list, holding a few chunks at a time and sharing the event loop, until `visit` says false. */
export async function visitList<Item>(
  store: BlobSource,
  list: StoredList<Item>,
  visit: (item: Item) => unknown,
  pacer: Pacer = new Pacer(),
): Promise<void> {
  if ("items" in list) {
    for (const item of list.items) if (visit(item) === false) break;
    return;
  }
  // A long line, and a character in it, can span chunks.
  const decoder = new StringDecoder();
  let unfinished = "";
  const ahead: Promise<Uint8Array>[] = [];
  let asked = 0;
  for (const chunk of list.chunks) {
    for (; asked < list.chunks.length && ahead.length < READ_AHEAD; asked++) {
      ahead.push(readBlob(store, list.chunks[asked] as Chunk));
      // Its failure is met in its turn, if that comes.
      ahead.at(-1)?.catch(() => {});
    }
    const lines = decoder.write(decompressed(chunk, await (ahead.shift() as Promise<Uint8Array>))).split("\n");
    if (pacer.due(true)) await pacer.pause();
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() as string;
    for (const line of lines) {
      if (visit(JSON.parse(line)) === false) return;
      if (pacer.due(line.length > 1000)) await pacer.pause();
    }
  }
  if (unfinished) throw damage("a stored list ends in the middle of a line");
}

export async function readList<Item>(store: BlobSource, list: StoredList<Item>, pacer?: Pacer): Promise<Item[]> {
  const items: Item[] = [];
  await visitList(store, list, (item) => items.push(item), pacer);
  return items;
}
