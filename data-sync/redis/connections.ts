import { isIP } from "node:net";
import type { RedisOptions } from "ioredis";
import type { Endpoint } from "./address.js";
import { Link, Refusal } from "./link.js";
import type { RedisSettings } from "./settings.js";

export type Purpose = "reads" | "writes" | "blocking";
type SlotRange = [first: number, last: number, primary: [host: string | null, port: number]];

const MAX_SPARES = 4;

/**
 * The links to the primary that holds a namespace, opened on demand. Reads, writes and each blocking read have their
 * own, so that waiting for an entry or for a replica holds up nothing else.
 *
 * A namespace lies in one Cluster slot, so a Cluster needs only plain links to that slot's primary. The Cluster client
 * of ioredis resends commands after a lost connection, and could send a commit's WAIT to another node.
 */
export class Connections {
  readonly #settings: RedisSettings;
  /** Any key of the namespace. */
  readonly #key: string;
  readonly #links = new Set<Link>();
  readonly #shared = new Map<"reads" | "writes", Promise<Link>>();
  readonly #blocked = new Set<Link>();
  readonly #spares: Link[] = [];
  /** Links in service. One that is still connecting is not, and its failure says nothing about the others. */
  readonly #serving = new Map<Link, Purpose>();
  #clustered: boolean;
  /** The Sentinels or Cluster nodes to ask, the most promising first. */
  #guides: Endpoint[];
  #closed = false;

  constructor(settings: RedisSettings, key: string) {
    this.#settings = settings;
    this.#key = key;
    this.#clustered = settings.address.topology === "cluster";
    this.#guides = settings.address.endpoints;
  }

  get closed(): boolean {
    return this.#closed;
  }

  /** Runs `work` on the link for that purpose. */
  async use<T>(purpose: Purpose, work: (link: Link) => Promise<T>): Promise<T> {
    try {
      return await this.#useOnce(purpose, work);
    } catch (error) {
      if (!(error instanceof Refusal && error.message.startsWith("MOVED "))) throw error;
      // The command was not run. This also lets a plain URL name a node of a Cluster.
      this.#clustered = true;
      return await this.#useOnce(purpose, work);
    }
  }

  /** Makes the next calls look for the primary again. Calls under way finish where they are. */
  renew(): void {
    for (const [link, purpose] of this.#serving) {
      if (purpose !== "blocking") this.#shared.delete(purpose);
      link.retire();
    }
    this.#serving.clear();
  }

  /** The server is not the primary that it was said to be, so the next search asks someone else first. */
  distrust(): void {
    this.#guides = [...this.#guides.slice(1), ...this.#guides.slice(0, 1)];
    this.renew();
  }

  close(): void {
    this.#closed = true;
    for (const link of this.#links) link.end("the store was closed");
  }

  async #useOnce<T>(purpose: Purpose, work: (link: Link) => Promise<T>): Promise<T> {
    const link = await (purpose === "blocking" ? this.#borrow() : this.#share(purpose));
    // It can be retired in the moment between being handed out and being held.
    if (!link.usable && purpose !== "blocking" && !this.#closed) return this.#useOnce(purpose, work);
    try {
      return await link.hold(work);
    } catch (error) {
      if (error instanceof Refusal && /^(MOVED|READONLY|CLUSTERDOWN|MASTERDOWN|NOAUTH) /.test(error.message)) {
        this.distrust();
      }
      throw error;
    } finally {
      if (this.#blocked.delete(link) && this.#spares.push(link) > MAX_SPARES) this.#spares.shift()?.retire();
    }
  }

  #share(purpose: "reads" | "writes"): Promise<Link> {
    let link = this.#shared.get(purpose);
    if (!link) {
      link = this.#open(purpose);
      this.#shared.set(purpose, link);
      link.catch(() => this.#shared.delete(purpose));
    }
    return link;
  }

  async #borrow(): Promise<Link> {
    let spare = this.#spares.pop();
    while (spare && !spare.usable) spare = this.#spares.pop();
    const link = spare ?? (await this.#open("blocking"));
    this.#blocked.add(link);
    return link;
  }

  async #open(purpose: Purpose): Promise<Link> {
    try {
      const link = await this.#connect(await this.#locate(purpose === "reads"), this.#settings.timeoutMs);
      this.#leaveFormerPrimary(link);
      this.#serving.set(link, purpose);
      return link;
    } catch (error) {
      this.distrust();
      throw error;
    }
  }

  /**
   * A new primary is named before the old one steps down. With a link to each, a commit to the one would look like a
   * rewind on the other. The several addresses of a plain host name are taken for one server.
   */
  #leaveFormerPrimary(newest: Link): void {
    if (!this.#clustered && this.#settings.address.topology === "standalone") return;
    if ([...this.#serving.keys()].some((link) => link.peer !== newest.peer)) this.renew();
  }

  /** What ends one link has probably ended the others, though they may look alive. */
  #ended(link: Link, lost: boolean): void {
    this.#links.delete(link);
    if (!this.#serving.has(link)) return;
    if (!lost) return void this.#serving.delete(link);
    this.renew();
    for (const blocked of this.#blocked) blocked.end("the connection was lost");
  }

  async #locate(watchForFailover: boolean): Promise<RedisOptions> {
    const { address, timeoutMs } = this.#settings;
    if (address.topology !== "sentinel") {
      return this.#clustered ? await this.#findSlotPrimary() : { ...address.endpoints[0] };
    }
    return {
      sentinels: this.#guides.map((guide) => ({ ...guide })),
      name: address.primaryName,
      failoverDetector: watchForFailover,
      sentinelCommandTimeout: timeoutMs / 3,
      enableTLSForSentinelMode: address.tls,
    };
  }

  async #findSlotPrimary(): Promise<Endpoint> {
    let failure: unknown;
    // A few at a time, so that a call fails promptly however large the Cluster is.
    for (const guide of this.#guides.slice(0, 3)) {
      try {
        return await this.#askForSlotPrimary(guide);
      } catch (error) {
        failure = error;
        this.#guides = [...this.#guides.filter((other) => !sameEndpoint(other, guide)), guide];
      }
    }
    throw failure;
  }

  async #askForSlotPrimary(guide: Endpoint): Promise<Endpoint> {
    const link = await this.#connect({ ...guide }, Math.ceil(this.#settings.timeoutMs / 3));
    try {
      const [slot, ranges] = await link.call((client) =>
        Promise.all([client.cluster("KEYSLOT", this.#key), client.call("CLUSTER", "SLOTS") as Promise<SlotRange[]>]),
      );
      // A node that does not know its own address leaves it empty.
      const primaryOf = ([, , [host, port]]: SlotRange): Endpoint => ({ host: host || guide.host, port });
      const known = [...this.#guides, ...ranges.map(primaryOf)];
      this.#guides = known.filter((node, index) => known.findIndex((other) => sameEndpoint(node, other)) === index);
      const range = ranges.find(([first, last]) => first <= slot && slot <= last);
      if (!range) throw new Error(`no node of the Cluster serves slot ${slot}`);
      return primaryOf(range);
    } finally {
      link.retire();
    }
  }

  async #connect(target: RedisOptions, timeoutMs: number): Promise<Link> {
    if (this.#closed) throw new Error("the store was closed");
    const { tls, ...credentials } = this.#settings.readCredentials();
    // Node sends no server name unless told to, and hosted services route by it.
    const servername = tls?.servername ?? (target.host && !isIP(target.host) ? target.host : undefined);
    const secure = tls && { ...tls, servername };
    const options = {
      ...target,
      ...credentials,
      db: this.#settings.address.database,
      tls: secure,
      sentinelTLS: secure,
    };
    const link: Link = new Link(options, timeoutMs, (lost) => this.#ended(link, lost));
    this.#links.add(link);
    await link.connect();
    return link;
  }
}

function sameEndpoint(one: Endpoint, other: Endpoint): boolean {
  return one.host === other.host && one.port === other.port;
}
