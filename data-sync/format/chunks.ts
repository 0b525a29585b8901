import { StringDecoder } from "node:string_decoder";
import { promisify } from "node:util";
import { gunzip, gzip } from "node:zlib";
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
const decompress = promisify(gunzip);

/** Cuts bytes into chunks. They are named by their content, and so never deleted, unless there is a `prefix`. */
export class ChunkWriter {
  readonly chunks: Chunk[] = [];
  readonly #store: Store;
  readonly #prefix: string | undefined;

  constructor(store: Store, prefix?: string) {
    this.#store = store;
    this.#prefix = prefix;
  }

  async writeBytes(bytes: Uint8Array): Promise<void> {
    for (let start = 0; start < bytes.length; start += CHUNK_BYTES) {
      const blob = await compress(bytes.subarray(start, start + CHUNK_BYTES));
      const checksum = sha256(blob);
      const name = this.#prefix ? `${this.#prefix}-${this.chunks.length}` : `content-${checksum}`;
      this.chunks.push({ name, sha256: checksum });
      await this.#store.putBlob(name, blob);
    }
  }

  /** Writes one line of JSON for each item, without holding up the event loop. Resolves to the chunks that it added. */
  async writeLines(items: Iterable<unknown>, signal?: AbortSignal): Promise<Chunk[]> {
    const first = this.chunks.length;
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
    return this.chunks.slice(first);
  }
}

async function readChunk(store: Store, chunk: Chunk): Promise<Buffer> {
  const blob = await store.getBlob(chunk.name);
  if (!blob) throw damage(`the blob ${chunk.name} is missing`);
  if (sha256(blob) !== chunk.sha256) throw damage(`the blob ${chunk.name} does not match its checksum`);
  return decompress(blob, { maxOutputLength: CHUNK_BYTES }).catch((cause) => {
    throw damage(`the blob ${chunk.name} cannot be decompressed`, cause);
  });
}

export async function readBytes(store: Store, chunks: Chunk[]): Promise<Buffer> {
  const pieces: Buffer[] = [];
  for (const chunk of chunks) pieces.push(await readChunk(store, chunk));
  return Buffer.concat(pieces);
}

/** Visits each item of a list, holding one chunk at a time and sharing the event loop, until `visit` says false. */
export async function visitList<Item>(
  store: Store,
  list: StoredList<Item>,
  visit: (item: Item) => unknown,
): Promise<void> {
  if ("items" in list) {
    for (const item of list.items) if (visit(item) === false) break;
    return;
  }
  const pacer = new Pacer();
  // A long line, and a character in it, can span chunks.
  const decoder = new StringDecoder();
  let unfinished = "";
  for (const chunk of list.chunks) {
    const lines = decoder.write(await readChunk(store, chunk)).split("\n");
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() as string;
    for (const line of lines) {
      if (visit(JSON.parse(line)) === false) return;
      if (pacer.due(line.length > 1000)) await pacer.pause();
    }
  }
  if (unfinished) throw damage("a stored list ends in the middle of a line");
}

export async function readList<Item>(store: Store, list: StoredList<Item>): Promise<Item[]> {
  const items: Item[] = [];
  await visitList(store, list, (item) => items.push(item));
  return items;
}

export async function writeList<Item>(store: Store, source: IterableIterator<Item>): Promise<StoredList<Item>> {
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
  return { chunks: await new ChunkWriter(store).writeLines(all()) };
}
