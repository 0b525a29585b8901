import { randomUUID } from "node:crypto";
import { PartyscopeError } from "../../src/errors.js";
import { type Logger, silentLogger } from "../../src/log.js";
import type { Position, Store, StoredEntry, StoredSnapshot } from "../store.js";
import { Appender } from "./appender.js";
import { Connections, type Purpose } from "./connections.js";
import { Durability } from "./durability.js";
import { damaged, explain } from "./failures.js";
import { type Keys, keysOf } from "./layout.js";
import type { Link } from "./link.js";
import { inspect } from "./risks.js";
import { PUT_SNAPSHOT, READ_HEAD, READ_SNAPSHOT, runScript } from "./scripts.js";
import { type RedisSettings, readSettings } from "./settings.js";

export interface RedisStoreOptions {
  /** Separates deployments that share a Redis. `default` unless given. */
  namespace?: string | undefined;
  logger?: Logger | undefined;
  /** False for a process that only reads, which needs to know less about the server. */
  writable?: boolean | undefined;
  /** Where the PARTYSCOPE_REDIS_ variables are read. `process.env` unless given. */
  env?: NodeJS.ProcessEnv | undefined;
}

const FOLLOW_BATCH = 256;
const BATCH_CHARACTERS = 256 << 10;
/** So that a writer that dies, or loses Redis, leaves nothing behind. */
const UNCLAIMED_BLOB_SECONDS = 3600;
/** How long the Sentinels' word holds for a primary that has no replica. */
const LONE_PRIMARY_TRUST_MS = 5000;

type StreamEntry = [id: string, fields: string[]];
type HeadReply = [sequence: number, hash: string, role: string, replicas: number, primaryId: string];

/** Connects at the first call, and again after any failure. Throws `bad_usage` for a bad URL, setting or namespace. */
export function openRedisStore(url: string, options: RedisStoreOptions = {}): Store {
  const settings = readSettings(url, options.env ?? process.env);
  return new RedisStore(
    settings,
    options.namespace ?? "default",
    options.logger ?? silentLogger,
    options.writable ?? true,
  );
}

class RedisStore implements Store {
  readonly description: string;
  readonly #settings: RedisSettings;
  readonly #keys: Keys;
  readonly #logger: Logger;
  readonly #connections: Connections;
  readonly #appender: Appender;
  readonly #durability: Durability;
  readonly #isWriter: boolean;
  readonly #inspected = new WeakSet<Link>();
  readonly #reportedRisks = new Set<string>();

  constructor(settings: RedisSettings, namespace: string, logger: Logger, isWriter: boolean) {
    this.#isWriter = isWriter;
    this.#keys = keysOf(namespace);
    this.description = `${settings.address.description} (namespace ${namespace})`;
    this.#settings = settings;
    this.#logger = logger;
    this.#connections = new Connections(settings, this.#keys.head);
    this.#appender = new Appender(settings, this.#keys, this.description, logger);
    this.#durability = new Durability(this.#connections, this.#keys, this.description);
  }

  head(): Promise<Position | undefined> {
    return this.#use("reads", async (link) => {
      if (!this.#inspected.has(link)) await this.#reportRisks(link);
      return this.#confirmHead(link);
    });
  }

  async append(expected: Position | undefined, entry: StoredEntry, blobs: string[] = []): Promise<boolean> {
    if (entry.sequence !== (expected?.sequence ?? 0) + 1) {
      throw new PartyscopeError("internal_error", `Entry ${entry.sequence} does not follow the expected head.`);
    }
    return this.#use("writes", (link) => this.#appender.append(link, expected, entry, blobs));
  }

  /** The entries wait in blobs, until one script moves them all into the stream. */
  async appendAll(
    expected: Position | undefined,
    entries: Iterable<StoredEntry> | AsyncIterable<StoredEntry>,
    blobs: string[],
  ): Promise<boolean> {
    const [prefix, batches] = [`batch-${randomUUID()}`, [] as string[]];
    let [text, last] = ["", undefined as StoredEntry | undefined];
    const flush = async (): Promise<void> => {
      batches.push(`${prefix}-${batches.length}`);
      await this.putBlob(batches.at(-1) as string, Buffer.from(text));
      text = "";
    };
    try {
      for await (const entry of entries) {
        if (entry.sequence !== ((last ?? expected)?.sequence ?? 0) + 1 || entry.body.includes("\n")) {
          throw new PartyscopeError(
            "internal_error",
            `Entry ${entry.sequence} is not one line that follows the one before.`,
          );
        }
        if (last) text += `${last.sequence} ${last.hash} ${last.body}\n`;
        if (text.length > BATCH_CHARACTERS) await flush();
        last = entry;
      }
      if (text) await flush();
      return (
        !last ||
        (await this.#use("writes", (link) =>
          this.#appender.append(link, expected, last as StoredEntry, blobs, batches),
        ))
      );
    } finally {
      await this.deleteBlobs(batches).catch(() => {});
    }
  }

  persisted(position: Position): Promise<void> {
    return this.#durability.confirm(position);
  }

  probe(): Promise<boolean> {
    return this.#use("writes", (link) => this.#appender.probe(link));
  }

  read(sequence: number, limit: number): Promise<StoredEntry[]> {
    return this.#use("reads", async (link) => {
      const range = (): Promise<StreamEntry[] | null> =>
        link.call((client) => client.xrange(this.#keys.entries, `${sequence}-1`, "+", "COUNT", limit));
      const [head, found] = await Promise.all([this.#confirmHead(link), range()]);
      if (found?.length || limit === 0 || (head?.sequence ?? 0) <= sequence)
        return this.#toEntries(found ?? [], sequence);
      // The head may have been read after the range, and a commit have come between them.
      const again = await range();
      if (!again?.length) throw this.#missing(sequence + 1);
      return this.#toEntries(again, sequence);
    });
  }

  async waitForEntries(sequence: number, timeoutMs: number): Promise<StoredEntry[]> {
    // To Redis, 0 means for ever.
    const blockMs = Math.max(1, Math.ceil(timeoutMs));
    const request = ["COUNT", FOLLOW_BATCH, "BLOCK", blockMs, "STREAMS", this.#keys.entries, `${sequence}-0`];
    try {
      const streams = await this.#use("blocking", (link) =>
        link.call((client) => client.call("XREAD", request) as Promise<[string, StreamEntry[]][] | null>, blockMs),
      );
      return this.#toEntries(streams?.[0]?.[1] ?? [], sequence);
    } catch (error) {
      if (this.#connections.closed) return [];
      throw error;
    }
  }

  async putBlob(name: string, bytes: Uint8Array, { lasting }: { lasting?: boolean } = {}): Promise<void> {
    const value = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
    // NX: one that an entry has named already must not start to expire.
    const expiry = lasting ? [] : ["NX", "EX", UNCLAIMED_BLOB_SECONDS];
    await this.#use("writes", (link) =>
      link.call((client) => client.call("SET", this.#keys.blob(name), value, ...expiry)),
    );
  }

  async getBlob(name: string): Promise<Uint8Array | undefined> {
    return (
      (await this.#use("reads", (link) => link.call((client) => client.getBuffer(this.#keys.blob(name))))) ?? undefined
    );
  }

  async deleteBlobs(names: string[]): Promise<void> {
    if (names.length === 0) return;
    await this.#use("writes", (link) => link.call((client) => client.unlink(names.map(this.#keys.blob))));
  }

  async snapshot(): Promise<StoredSnapshot | undefined> {
    const fields = await this.#use("reads", (link) => runScript<(string | null)[]>(link, READ_SNAPSHOT, this.#keys));
    const [sequence, hash, manifest] = fields;
    if (typeof manifest !== "string") return undefined;
    // The entries hold everything, so a broken record is only a snapshot that fails to match them, and gets replaced.
    return { sequence: Number(sequence) || 0, hash: hash ?? "", manifest };
  }

  async putSnapshot(expected: string | undefined, snapshot: StoredSnapshot, blobs: string[] = []): Promise<boolean> {
    const values = [
      expected === undefined ? 0 : 1,
      expected ?? "",
      snapshot.sequence,
      snapshot.hash,
      snapshot.manifest,
    ];
    return (await this.#use("writes", (link) => runScript(link, PUT_SNAPSHOT, this.#keys, values, blobs))) === 1;
  }

  async close(): Promise<void> {
    this.#connections.close();
  }

  async #use<T>(purpose: Purpose, work: (link: Link) => Promise<T>): Promise<T> {
    try {
      return await this.#connections.use(purpose, work);
    } catch (error) {
      throw explain(error, this.description);
    }
  }

  /** Only a primary can confirm a head: a replica may have been cut off for days. */
  async #confirmHead(link: Link): Promise<Position | undefined> {
    const [sequence, hash, role, replicas, primaryId] = await runScript<HeadReply>(link, READ_HEAD, this.#keys);
    if ((role || (await roleWithoutInfo(link))) !== "master") {
      this.#connections.distrust();
      throw new Error("it is a replica, not the primary");
    }
    if (replicas > 0) this.#appender.noteReplica(primaryId);
    // A primary that was replaced while cut off still calls itself one, and the Sentinels' announcement can be missed.
    const doubtful = replicas === 0 && this.#settings.address.topology === "sentinel";
    if (doubtful && link.usable && performance.now() - link.openedAt > LONE_PRIMARY_TRUST_MS) this.#connections.renew();
    return sequence === 0 ? undefined : { sequence, hash };
  }

  async #reportRisks(link: Link): Promise<void> {
    const { risks, durability } = await inspect(link, this.#settings, this.#isWriter);
    this.#durability.level = durability;
    for (const risk of risks) {
      if (!this.#reportedRisks.has(risk)) this.#logger.warn({ store: this.description }, risk);
      this.#reportedRisks.add(risk);
    }
    this.#inspected.add(link);
  }

  #toEntries(found: StreamEntry[], after: number): StoredEntry[] {
    return found.map(([id, [hashField, hash, bodyField, body]], index) => {
      const sequence = after + index + 1;
      const whole = hashField === "hash" && hash !== undefined && bodyField === "body" && body !== undefined;
      if (id !== `${sequence}-0` || !whole) throw this.#missing(sequence);
      return { sequence, hash, body };
    });
  }

  #missing(sequence: number): PartyscopeError {
    return damaged(this.description, `entry ${sequence} is missing from its stream`);
  }
}

/** No ACL can forbid HELLO. */
async function roleWithoutInfo(link: Link): Promise<unknown> {
  const fields = await link.call((client) => client.hello(2));
  return fields[fields.indexOf("role") + 1];
}
