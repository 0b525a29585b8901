import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished } from "vitest";
import { eventually } from "../support/redis.js";
import { question } from "../support/sidecar.js";
import { ask, type Fleet, REDUCED, reduce } from "./fleet.js";

/** What a sidecar may say to a request with a reduction's token: that it is reduced, or that it cannot tell. */
const SAFE_ANSWERS = [REDUCED, "revision_unavailable", "stale", "not_ready"];
const RETRY_MS = 100;

/**
 * Writers that reduce one account after another, as a careful client would, and at once ask every sidecar about it with
 * the reduction's token. `finish` holds the fleet to what it told them.
 */
export class Traffic {
  /** The token of each account's reduction. */
  readonly acknowledged = new Map<string, string>();
  /** Accounts whose reduction was refused, and so was not tried again. */
  readonly refused: string[] = [];
  readonly #unsafe: string[] = [];
  readonly #writers: Promise<void>[];
  #denials = 0;
  #ending = false;
  #abandoned = false;

  constructor(
    readonly fleet: Fleet,
    { writers = 3, pauseMs = 100, each = Number.POSITIVE_INFINITY } = {},
  ) {
    const write = async (_, writer: number) => {
      for (let turn = 0; turn < each && !this.#ending; turn++) {
        await this.#reduceOne(writer + turn);
        // Ever slower, so that the accounts last however long a loaded machine takes.
        await sleep(pauseMs + turn * 3);
      }
    };
    const failed = (error) => void this.#unsafe.push(String(error));
    this.#writers = Array.from({ length: writers }, (_, writer) => write(_, writer).catch(failed));
    onTestFinished(() => {
      this.#ending = this.#abandoned = true;
    });
  }

  /** Resolves once that many more reductions have been acknowledged. */
  async progress(more = 6) {
    const target = this.acknowledged.size + more;
    await eventually(() => expect(this.acknowledged.size, this.#unsafe.join()).toBeGreaterThanOrEqual(target));
  }

  done() {
    return Promise.all(this.#writers);
  }

  async finish() {
    this.#ending = true;
    await this.done();
    expect(this.#unsafe).toEqual([]);
    expect(this.#denials).toBeGreaterThan(0);

    const history = await this.fleet.converged();
    const revisionsOf = (account) => history.filter(({ comment }) => comment === account).map((it) => it.revision);
    for (const [account, token] of this.acknowledged) expect(revisionsOf(account), account).toEqual([token]);
    expect(this.refused.flatMap(revisionsOf)).toEqual([]);

    const accounts = [...this.acknowledged.keys(), ...this.refused, this.fleet.nextAccount()];
    const evaluations = accounts.map((account) => question("bank1.clerk", "SIG_SNDSI", account));
    for (const sidecar of this.fleet.sidecars) {
      await eventually(async () => {
        const { body } = await sidecar.post("/access/v1/evaluations", { evaluations });
        expect(accounts.filter((_, index) => !body.evaluations[index].decision)).toEqual([...this.acknowledged.keys()]);
      });
    }
  }

  async #reduceOne(turn: number) {
    const { sidecars } = this.fleet;
    const account = this.fleet.nextAccount();
    for (let attempt = 0; !this.#abandoned; attempt++) {
      const { status, body } = await reduce(sidecars[(turn + attempt) % sidecars.length], account);
      if (status === 200) {
        this.acknowledged.set(account, body.revision);
        for (const answer of await Promise.all(sidecars.map((sidecar) => ask(sidecar, account, body.revision)))) {
          if (answer === REDUCED) this.#denials++;
          if (!SAFE_ANSWERS.includes(answer)) this.#unsafe.push(`${account} with its token: ${answer}`);
        }
        return;
      }
      if (status !== 503) throw new Error(`${account}: ${JSON.stringify(body)}`);
      await sleep(RETRY_MS);
      if (attempt === 0 && body.code === "store_unavailable") return void this.refused.push(account);
    }
  }
}
