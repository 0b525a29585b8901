import { randomUUID } from "node:crypto";
import { cpSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, onTestFinished } from "vitest";
import { encodeHead } from "../../../data-sync/embedded/head-record.js";
import { openSource, openStore } from "../../../data-sync/open.js";
import { Replica } from "../../../data-sync/replica/replica.js";
import { packageFile } from "../../../src/package-files.js";
import { tempDir } from "../../support/processes.js";
import { startRedis } from "../../support/redis.js";

export const MODEL_FILE = packageFile("test/scenarios/model.json");
export const scenarioModel = () => JSON.parse(readFileSync(MODEL_FILE, "utf8"));

export const REDUCTION = {
  op: "put",
  kind: "grant",
  record: {
    grantee: { type: "party", id: "BANK1" },
    privilege: "SIG_SNDSI",
    on: { type: "securities_account", id: "BANK1-PLEDGE" },
    deny: true,
    grantedBy: "CSD-A",
  },
};

export const INSTRUCTION = {
  subject: { type: "user", id: "bank1.clerk" },
  action: { name: "SIG_SNDSI" },
  resource: REDUCTION.record.on,
};

export const OPERATOR = { type: "operator" };
export const putUser = (id: string, more = {}) => ({
  op: "put",
  kind: "user",
  record: { id, party: "BANK1", ...more },
});
export const plan = (changes, more = {}) => ({ kind: "changes", origin: "admin", author: OPERATOR, changes, ...more });
export const change = (replica, ...changes) => replica.commit(() => plan(changes));
export const failure = (code: string, message: RegExp | string = "") => ({
  code,
  message: expect.stringMatching(message),
});

/** One store's place, with ways to open it and to tamper with it from outside. All is closed when the test ends. */
abstract class Site {
  readonly logged: string[] = [];
  readonly #log = (fields, message) => void this.logged.push(`${message} ${JSON.stringify(fields)}`);
  readonly logger = { info: this.#log, warn: this.#log, error: this.#log };

  constructor(
    readonly store: string,
    readonly namespace?: string,
  ) {}

  get flags() {
    return ["--store", this.store, ...(this.namespace ? ["--namespace", this.namespace] : [])];
  }

  async raw(writable = false) {
    const store = await openStore(this.store, { namespace: this.namespace, writable, logger: this.logger });
    onTestFinished(() => store.close());
    return store;
  }

  async source(options = {}) {
    const source = await openSource({ store: this.store, namespace: this.namespace, logger: this.logger, ...options });
    onTestFinished(() => source.close());
    return source as Replica;
  }

  /** A writer, on a store that holds the scenarios' model. `wrap` can stand between it and the store. */
  async seeded({ snapshotCost = undefined as number | undefined, wrap = (store) => store } = {}) {
    const replica = new Replica(wrap(await this.raw(true)), { logger: this.logger, snapshotCost });
    onTestFinished(() => replica.close());
    const { state } = await openSource({ data: scenarioModel() });
    const first = { kind: "model", origin: "seed", author: OPERATOR, model: state?.model };
    await replica.commit(() => first as never, { withoutModel: true });
    return replica;
  }

  abstract empty(): Promise<void>;
  /** Resolves to a function that restores the backup. */
  abstract backUp(): Promise<() => Promise<void>>;
  /** Rewrites the entries. With `fixHead`, the head record is made to match, as a careful forger would. */
  abstract rewrite(edit: (entries) => unknown[], fixHead?: boolean): Promise<void>;
  abstract blobNames(): Promise<string[]>;
  abstract overwriteBlob(name: string, bytes: Buffer): Promise<void>;
}

export class FolderSite extends Site {
  constructor(folder = join(tempDir(), "store")) {
    super(folder);
  }

  file(name: string) {
    return join(this.store, name);
  }

  async empty() {
    renameSync(this.store, join(tempDir(), "gone"));
  }

  async backUp() {
    const copy = join(tempDir(), "copy");
    cpSync(this.store, copy, { recursive: true, filter: (path) => !path.endsWith("lock") });
    return async () => {
      rmSync(this.store, { recursive: true, force: true });
      renameSync(copy, this.store);
    };
  }

  async rewrite(edit, fixHead = false) {
    const lines = readFileSync(this.file("history.log"), "utf8").matchAll(/(\d+) (\w+) ([^\n]*)\n/g);
    const entries = edit([...lines].map(([, sequence, hash, body]) => ({ sequence: Number(sequence), hash, body })));
    writeFileSync(this.file("history.log"), entries.map((e) => `${e.sequence} ${e.hash} ${e.body}\n`).join(""));
    if (fixHead) writeFileSync(this.file("head"), encodeHead(entries.at(-1)));
  }

  async blobNames() {
    return readdirSync(this.file("blobs"));
  }

  async overwriteBlob(name: string, bytes: Buffer) {
    writeFileSync(this.file(`blobs/${name}`), bytes);
  }
}

export class RedisSite extends Site {
  readonly client;

  constructor(server, namespace: string = randomUUID()) {
    super(server.url, namespace);
    this.client = server.client;
  }

  key(name: string) {
    return `partyscope:{${this.namespace}}:${name}`;
  }

  async empty() {
    await this.client.del(await this.client.keys(this.key("*")));
  }

  async backUp() {
    const keys = await this.client.keys(this.key("*"));
    const dumps = await Promise.all(keys.map((key) => this.client.dumpBuffer(key)));
    return async () => {
      const restore = this.client.multi().del([this.key("head"), ...(await this.client.keys(this.key("*")))]);
      for (const [index, key] of keys.entries()) restore.restore(key, 0, dumps[index]);
      await restore.exec();
    };
  }

  async rewrite(edit, fixHead = false) {
    const found = await this.client.xrange(this.key("entries"), "-", "+");
    const entries = edit(found.map(([id, [, hash, , body]]) => ({ sequence: Number.parseInt(id, 10), hash, body })));
    const write = this.client.multi().del(this.key("entries"));
    for (const e of entries) write.xadd(this.key("entries"), `${e.sequence}-0`, "hash", e.hash, "body", e.body);
    if (fixHead) write.hset(this.key("head"), "sequence", entries.at(-1).sequence, "hash", entries.at(-1).hash);
    await write.exec();
  }

  async blobNames() {
    return (await this.client.keys(this.key("blob:*"))).map((key) => key.slice(this.key("blob:").length));
  }

  async overwriteBlob(name: string, bytes: Buffer) {
    await this.client.set(this.key(`blob:${name}`), bytes);
  }
}

/** Runs the same tests on a folder and on a real Redis. */
export function onBothStores(title: string, tests: (newSite: () => Site) => void) {
  describe(`${title}, in a folder`, () => tests(() => new FolderSite()));
  describe(`${title}, in Redis`, () => {
    let server: unknown;
    beforeAll(async () => {
      server = await startRedis();
    });
    tests(() => new RedisSite(server));
  });
}
