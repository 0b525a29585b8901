import { badUsage, hasCode, PartyscopeError } from "../src/errors.js";
import { type Logger, silentLogger } from "../src/log.js";
import { loadModel } from "../src/model/builder.js";
import type { Model } from "../src/model/model.js";
import { warningsTo } from "../src/model/warnings/warning.js";
import { openEmbeddedStore } from "./embedded/embedded-store.js";
import { openFileSource } from "./files/file-source.js";
import { type ReadOptions, readModelFile } from "./files/read-model.js";
import { sha256 } from "./format/revision.js";
import { openPast } from "./history/past.js";
import { LocalSource } from "./local-source.js";
import { MemoryStore } from "./memory/memory-store.js";
import { Replica, type ReplicaOptions } from "./replica/replica.js";
import { keepSeedingRedis, seed, seedRedis } from "./seed.js";
import type { Source } from "./source.js";
import type { Store } from "./store.js";

export interface StoreOptions {
  /** Separates deployments that share a Redis. */
  namespace?: string;
  /** A folder has one writer at a time, so ask for this only to write. */
  writable?: boolean;
  logger?: Logger;
}

export interface SourceOptions extends StoreOptions, ReadOptions {
  /** A path or a model document. With `store` it is only a seed, for a store that has never held a model. */
  data?: string | object;
  /** A folder, or the URL of a Redis. */
  store?: string;
  /** Keeps up with changes. A Redis may then be away or empty at first; `state` is undefined until it is loaded. */
  follow?: boolean;
  /** A revision or a time. The source is then a `PastSource`, which has the clock of that moment. */
  asOf?: string;
}

/** A mistyped URL must not become the name of a folder, nor be quoted with its password. */
const isUrl = (location: string): boolean => /:\/\/|^rediss?(\+\w+)?:/i.test(location);

export async function openStore(location: string, options: StoreOptions = {}): Promise<Store> {
  const { namespace, logger, writable = false } = options;
  if (isUrl(location))
    return (await import("./redis/redis-store.js")).openRedisStore(location, { namespace, logger, writable });
  if (location === "") throw badUsage("The store is an empty text: give a folder or a Redis URL");
  if (namespace !== undefined) throw badUsage("A namespace is for Redis. Give each deployment a folder of its own");
  return openEmbeddedStore(location, options);
}

/** A replica that holds nothing yet: `refresh`, `follow` or `commit`, and then `close` it. */
export async function openReplica(
  location: string,
  options: StoreOptions & Pick<ReplicaOptions, "ledgerOnly"> = {},
): Promise<Replica> {
  const { logger, writable = false, ledgerOnly } = options;
  return new Replica(await openStore(location, options), { logger, writable, ledgerOnly });
}

/** A store gives a `Replica`, except with `asOf`. Without `follow` the source holds a model, or this fails. */
export async function openSource(options: SourceOptions): Promise<Source> {
  const { data, store, namespace, asOf, follow, logger = silentLogger, onWarnings = warningsTo(logger) } = options;
  if (store === undefined) {
    if (data === undefined)
      throw badUsage("There is no source: give a model (--data), or a store (--store, or PARTYSCOPE_STORE)");
    if (asOf !== undefined) throw badUsage("--as-of needs --store: a model file has no history");
    if (namespace !== undefined) throw badUsage("A namespace needs a Redis as the store");
    if (typeof data === "string") return openFileSource(data, { ...options, onWarnings, watch: follow });
    if (!options.writable) return new LocalSource(await loadModel(data, { onWarnings }), sha256(JSON.stringify(data)));
    const inMemory = new Replica(new MemoryStore(), { logger, writable: true });
    await closingOnFailure(inMemory, start(inMemory, false, { ...options, onWarnings }));
    return inMemory;
  }
  if (asOf !== undefined) {
    const opened = await openStore(store, { namespace, logger });
    return closingOnFailure(opened, openPast(opened, asOf, logger));
  }
  const replica = await openReplica(store, { ...options, writable: options.writable || data !== undefined });
  await closingOnFailure(replica, start(replica, isUrl(store), { ...options, onWarnings }));
  return replica;
}

async function start(replica: Replica, isRedis: boolean, options: SourceOptions): Promise<void> {
  const { data, follow, logger = silentLogger } = options;
  const read = (): Promise<Model> =>
    typeof data === "string" ? readModelFile(data, options) : loadModel(data, options);
  if (isRedis && follow) {
    if (data !== undefined) {
      // A seed that may be needed is read now, so that a bad one stops the start.
      let model = (await replica.store.head().catch(whileAway)) ? undefined : await read();
      void keepSeedingRedis(replica, async () => model ?? read(), logger).then(() => {
        model = undefined;
      });
    }
  } else if (data === undefined) await replica.refresh();
  else await (isRedis ? seedRedis : seed)(replica, read, logger);
  // A folder does not heal, so a damaged policy stops the start.
  if (follow && !isRedis) await replica.state?.policy?.read();
  if (follow && !isRedis && replica.writable && !replica.state) {
    logger.warn(
      { store: replica.store.description },
      "The store holds no model, and nothing can load one while this process is its writer. " +
        "Start again with --data to seed it, or after `partyscope sync`",
    );
  }
  if (follow) replica.follow();
  else if (!replica.state) {
    const { description } = replica.store;
    throw new PartyscopeError(
      "not_ready",
      `The store ${description} holds no model. Load one with \`partyscope sync\``,
    );
  }
}

function whileAway(error: unknown): undefined {
  if (!hasCode(error, "store_unavailable")) throw error;
}

function closingOnFailure<T>(opened: { close(): Promise<void> }, work: Promise<T>): Promise<T> {
  return work.catch(async (error) => {
    await opened.close();
    throw error;
  });
}
