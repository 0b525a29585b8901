import { randomUUID } from "node:crypto";
import { expect, onTestFinished } from "vitest";
import { entriesBack } from "../../data-sync/format/entries.js";
import { revisionOf } from "../../data-sync/format/revision.js";
import { verifyHistory } from "../../data-sync/history/verify.js";
import { openReplica } from "../../data-sync/open.js";
import { syncModel } from "../../data-sync/sync/sync.js";
import { loadModel } from "../../src/model/builder.js";
import { REDUCTION, scenarioModel } from "../data-sync/stores/backends.js";
import { eventually } from "../support/redis.js";
import { bearer, question, spawnSidecar } from "../support/sidecar.js";

const ADMIN_TOKEN = "the-operators-token-in-the-fault-tests";
const ACCOUNTS = 1000;

export const OPERATOR = bearer(ADMIN_TOKEN);
export type Sidecar = Awaited<ReturnType<typeof spawnSidecar>>;

/** The scenarios' model, with many more accounts on which `bank1.clerk` may instruct until they are reduced. */
export function fleetModel() {
  const model = scenarioModel();
  const account = (_, index) => ({ type: "securities_account", id: `A${index}`, owner: "BANK1" });
  return { ...model, objects: [...model.objects, ...Array.from({ length: ACCOUNTS }, account)] };
}

export const reductionOf = (id: string) => ({
  ...REDUCTION,
  record: { ...REDUCTION.record, on: { type: "securities_account", id } },
});

/** Takes `account` out of BANK1's scope. Its name is also the comment, by which the history shows the change. */
export function reduce(sidecar: Sidecar, account: string, { withKey = true } = {}) {
  const headers = withKey ? { ...OPERATOR, "idempotency-key": account } : OPERATOR;
  return sidecar.post("/admin/v1/changes", { changes: [reductionOf(account)], comment: account }, headers);
}

/** Repeats a reduction until it is acknowledged, and gives its token. */
export const reduceSurely = (sidecar: Sidecar, account: string): Promise<string> =>
  eventually(async () => {
    const { status, body } = await reduce(sidecar, account);
    expect(status, body.detail).toBe(200);
    return body.revision;
  });

/** `allowed`, the reason of a denial, or the code of an error. */
export async function ask(sidecar: Sidecar, account: string, token?: string): Promise<string> {
  const headers = token ? { "x-min-revision": token } : {};
  const { body } = await sidecar.post("/access/v1/evaluation", question("bank1.clerk", "SIG_SNDSI", account), headers);
  return body.code ?? (body.decision ? "allowed" : body.context.reason);
}

export const REDUCED = "party_scope_reduced";

export const health = async (sidecar: Sidecar) => (await sidecar.get("/health/ready")).body;

export const metric = async (sidecar: Sidecar, name: string) =>
  Number(new RegExp(`^partyscope_${name} (.*)`, "m").exec((await sidecar.get("/metrics")).body)?.[1]);

/** Sidecar processes on one namespace of a Redis. They are killed when the test ends. */
export class Fleet {
  readonly sidecars: Sidecar[] = [];
  #accounts = 0;

  constructor(
    readonly url: string,
    readonly namespace: string = randomUUID(),
  ) {}

  get flags() {
    return ["--store", this.url, "--namespace", this.namespace];
  }

  /** One that no change has named yet. */
  nextAccount() {
    if (this.#accounts === ACCOUNTS) throw new Error("The model has no account left to reduce");
    return `A${this.#accounts++}`;
  }

  /** A later `--store` in `args` wins. */
  async join(args: string[] = [], { env = {}, waitUntilReady = true } = {}) {
    const options = { env: { PARTYSCOPE_ADMIN_TOKEN: ADMIN_TOKEN, ...env }, waitUntilReady };
    const sidecar = await spawnSidecar([...this.flags, ...args], options);
    onTestFinished(async () => void (await sidecar.stop("SIGKILL")));
    this.sidecars.push(sidecar);
    return sidecar;
  }

  async withReplica<T>(use: (replica) => Promise<T>): Promise<T> {
    const replica = await openReplica(this.url, { namespace: this.namespace, writable: true });
    return use(replica).finally(() => replica.close());
  }

  load() {
    return eventually(() => this.withReplica(async (replica) => syncModel(replica, await loadModel(fleetModel()))));
  }

  /** Loads the model, and starts two sidecars. */
  async start(args: string[] = [], options = {}) {
    await this.load();
    await Promise.all([this.join(args, options), this.join(args, options)]);
    return this;
  }

  /** The store's entries, newest first, from a history that has been verified. */
  history() {
    return this.withReplica(async ({ store }) => {
      await verifyHistory(store);
      const entries = [];
      for await (const found of entriesBack(store, await store.head())) {
        entries.push({ revision: revisionOf(found), comment: found.entry.comment });
      }
      return entries;
    });
  }

  /** Resolves with the history once every sidecar serves its head, and has nothing to report. */
  converged() {
    return eventually(async () => {
      const history = await this.history();
      for (const sidecar of this.sidecars) {
        expect(await health(sidecar)).toMatchObject({ ready: true, revision: history[0].revision, problems: [] });
      }
      return history;
    });
  }

  /** Resolves once every sidecar gives that answer. */
  allAnswer(expected: string, account: string, token?: string) {
    const answers = (sidecar) => eventually(async () => expect(await ask(sidecar, account, token)).toBe(expected));
    return Promise.all(this.sidecars.map(answers));
  }

  /** Asks each sidecar once: none may answer with a token of a lost history. */
  async refusesToken(account: string, token: string, sidecars: Sidecar[]) {
    const answers = await Promise.all(sidecars.map((sidecar) => ask(sidecar, account, token)));
    expect(new Set(answers)).toEqual(new Set(["revision_unavailable"]));
  }

  rewinds() {
    return Promise.all(this.sidecars.map((sidecar) => metric(sidecar, "store_rewinds_total")));
  }
}
