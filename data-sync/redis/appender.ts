import { messageOf, PartyscopeError } from "../../src/errors.js";
import type { Logger } from "../../src/log.js";
import type { Position, StoredEntry } from "../store.js";
import type { Keys } from "./layout.js";
import { type Link, Refusal } from "./link.js";
import { WAIT_REFUSED } from "./risks.js";
import { APPEND, runScript } from "./scripts.js";
import type { RedisSettings } from "./settings.js";

/** How long a primary that has lost its replicas refuses commits. Sentinel and Cluster replace one sooner by default. */
const REPLICA_GRACE_MS = 60_000;
/** After this long without a commit, the next one first asks for the time, which also shows that the link is alive. */
const CLOCK_LIFE_MS = 1000;
/** How long to give replicas that may not exist, where INFO is not allowed. */
const BLIND_WAIT_MS = 100;
/** Generous: how long Redis may take over one batch of entries. */
const MS_PER_BATCH = 100;
const NOTHING_WRITTEN = ". Nothing was written";
const NOT_ALLOWED = /NOPERM|can't run this command|no permissions/;

type Verdict =
  "written" | "written_alone" | "written_blind" | "moved" | "late" | "blobs_lost" | "few_replicas" | "alone";

interface ClockReading {
  askedAt: number;
  /** Add it to `performance.now()` for a time that Redis's clock has certainly reached. */
  offset: number;
}

/** Sends commits, and says truthfully what became of each. */
export class Appender {
  readonly #settings: RedisSettings;
  readonly #keys: Keys;
  readonly #where: string;
  readonly #logger: Logger;
  readonly #clocks = new WeakMap<Link, ClockReading>();
  #replicaSeen = { primaryId: "", at: Number.NEGATIVE_INFINITY };

  constructor(settings: RedisSettings, keys: Keys, where: string, logger: Logger) {
    this.#settings = settings;
    this.#keys = keys;
    this.#where = where;
    this.#logger = logger;
  }

  /** Redis records only the replicas that a commit saw. This covers one that came and went between commits. */
  noteReplica(primaryId: string): void {
    this.#replicaSeen = { primaryId, at: performance.now() };
  }

  /** `batches` are blobs with the entries that come before `entry`. */
  async append(
    link: Link,
    expected: Position | undefined,
    entry: StoredEntry,
    blobs: string[],
    batches: string[] = [],
  ): Promise<boolean> {
    const [verdict, count] = await this.#send(link, expected, entry, blobs, batches);
    this.#refuseUnlessWritten(verdict, count);
    if (verdict === "written_alone") {
      this.#logger.warn({ store: this.#where }, "Redis has lost its replicas: only the primary holds this change");
    } else if (verdict === "written_blind") await this.#awaitUnknownReplicas(link);
    else if (verdict === "written" && count > 0) await this.#awaitReplicas(link, count);
    return verdict !== "moved";
  }

  /** Fails as `append` would. False for a user whose ACL allows only reading. */
  async probe(link: Link): Promise<boolean> {
    try {
      const [verdict, count] = await this.#send(link, undefined, { sequence: 0, hash: "", body: "" }, [], []);
      this.#refuseUnlessWritten(verdict, count);
      if (verdict === "written_blind" || count > 0) await this.#requireWait(link);
      return true;
    } catch (error) {
      if (error instanceof Refusal && NOT_ALLOWED.test(error.message)) return false;
      throw new Error(messageOf(error instanceof PartyscopeError ? error.cause : error).replace(NOTHING_WRITTEN, ""));
    }
  }

  async #requireWait(link: Link): Promise<void> {
    await link
      .call((client) => client.wait(0, 1))
      .catch((error: unknown) => {
        throw error instanceof Refusal ? new Error(WAIT_REFUSED) : error;
      });
  }

  #refuseUnlessWritten(verdict: Verdict, count: number): void {
    switch (verdict) {
      case "late":
        throw notWritten("the change reached it too late");
      case "blobs_lost":
        throw notWritten("it lost a part of the change in a flush, a restart or a failover");
      case "few_replicas":
        throw notWritten(`it has ${count} of the ${this.#settings.replicas} replicas that a change must reach`);
      case "alone":
        throw notWritten(
          `it has lost its replicas, so it takes no change until one is back or ${Math.ceil(count / 1000)} s have passed`,
        );
    }
  }

  async #send(
    link: Link,
    expected: Position | undefined,
    entry: StoredEntry,
    blobs: string[],
    batches: string[],
  ): Promise<[Verdict, number]> {
    const { replicas, timeoutMs } = this.#settings;
    const offset = await this.#clockOffset(link);
    if (link.ended) throw notWritten("the connection was lost");
    const askedAt = performance.now();
    // Earlier than the timeout: once the caller has given up on a frozen Redis, the commit can no longer land.
    const deadline = Math.floor(askedAt + offset + (timeoutMs * 2) / 3);
    const position = [expected?.sequence ?? 0, expected?.hash ?? "", entry.sequence, entry.hash];
    const replication = [replicas, this.#recentReplica() ?? "", REPLICA_GRACE_MS];
    const values = [...position, entry.body, deadline, ...replication, batches.length];
    try {
      const [verdict, now, count] = await runScript<[Verdict, number, number]>(
        link,
        APPEND,
        this.#keys,
        values,
        [...batches, ...blobs],
        batches.length * MS_PER_BATCH,
      );
      this.#setClock(link, askedAt, now);
      return [verdict, count];
    } catch (error) {
      throw error instanceof Refusal ? error : this.#unknown(messageOf(error));
    }
  }

  /** Redis judges the deadline by its own clock, so the two machines' clocks need not agree. */
  async #clockOffset(link: Link): Promise<number> {
    let reading = this.#clocks.get(link);
    // A reading is stale on arrival if this process stalled meanwhile, and would make the deadline too early.
    for (let tries = 0; !reading || (tries < 2 && performance.now() - reading.askedAt > CLOCK_LIFE_MS); tries++) {
      const askedAt = performance.now();
      const [seconds, microseconds] = await link.call((client) => client.time());
      reading = this.#setClock(link, askedAt, Number(seconds) * 1000 + Number(microseconds) / 1000);
    }
    return reading.offset;
  }

  #setClock(link: Link, askedAt: number, redisNow: number): ClockReading {
    const reading = { askedAt, offset: redisNow - performance.now() };
    this.#clocks.set(link, reading);
    return reading;
  }

  #recentReplica(): string | undefined {
    return performance.now() - this.#replicaSeen.at < REPLICA_GRACE_MS ? this.#replicaSeen.primaryId : undefined;
  }

  async #awaitReplicas(link: Link, needed: number): Promise<void> {
    const waitMs = Math.ceil((this.#settings.timeoutMs * 2) / 3);
    const reached = await this.#wait(link, needed, waitMs);
    if (reached < needed) {
      throw this.#unknown(`the primary has it, but only ${reached} of ${needed} replicas confirmed it in ${waitMs} ms`);
    }
  }

  /** Without INFO, only an answer to WAIT shows that there is a replica. */
  async #awaitUnknownReplicas(link: Link): Promise<void> {
    if (this.#recentReplica() !== undefined) await this.#awaitReplicas(link, 1);
    else if ((await this.#wait(link, 1, BLIND_WAIT_MS)) === 0) return;
    this.noteReplica("");
  }

  /** Replication is ordered, so a replica that has the entry has its blobs too. */
  async #wait(link: Link, replicas: number, waitMs: number): Promise<number> {
    try {
      return await link.call((client) => client.wait(replicas, waitMs), waitMs);
    } catch (error) {
      throw this.#unknown(`the primary took it, but waiting for a replica failed: ${messageOf(error)}`);
    }
  }

  #unknown(cause: string): PartyscopeError {
    return new PartyscopeError("outcome_unknown", `The change may or may not be kept by ${this.#where}: ${cause}.`, {
      cause,
    });
  }
}

function notWritten(cause: string): Error {
  return new Error(cause + NOTHING_WRITTEN);
}
