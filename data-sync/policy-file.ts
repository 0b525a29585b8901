import { readFileSync } from "node:fs";
import { messageOf } from "../src/errors.js";
import { cannotRead } from "../src/file-errors.js";
import type { Logger } from "../src/log.js";
import { type Watch, watchContent } from "./files/content-watcher.js";
import { sha256 } from "./format/revision.js";
import type { PolicyRef, Source, SourceState, SourceStatus } from "./source.js";

const policyOf = (bundle: Uint8Array, sha256: string): PolicyRef => ({
  digest: `sha256:${sha256}`,
  read: async () => bundle,
});

/** Another source's data, with the policy of a watched bundle file in place of that source's own. */
export class PolicyFileSource implements Source {
  readonly inner: Source;
  readonly #path: string;
  readonly #watch: Watch;
  readonly #listeners = new Set<() => void>();
  #policy: PolicyRef;
  #latest: { inner: SourceState; combined: SourceState } | undefined;
  #fault: string | undefined;

  constructor(inner: Source, path: string, logger: Logger) {
    let bundle: Buffer;
    try {
      bundle = readFileSync(path);
    } catch (error) {
      throw cannotRead(path, error);
    }
    const since = { path, bytes: bundle, digest: sha256(bundle) };
    this.inner = inner;
    this.#path = path;
    this.#policy = policyOf(bundle, since.digest);
    const onError = (error: unknown): void => {
      this.#fault = messageOf(error);
      logger.error({ path, cause: this.#fault }, "The policy file cannot be read; the running policy stays in force");
    };
    this.#watch = watchContent(path, ({ bytes, digest }) => this.#replace(policyOf(bytes, digest)), { since, onError });
  }

  get state(): SourceState | undefined {
    const inner = this.inner.state;
    if (inner && this.#latest?.inner !== inner) {
      const { revision, sequence, model } = inner;
      const combined = { revision, sequence, model, policy: this.#policy, policyRevision: undefined };
      this.#latest = { inner, combined };
    }
    return inner && this.#latest?.combined;
  }

  ageMs(): number {
    return this.inner.ageMs();
  }

  status(): SourceStatus {
    const status = this.inner.status();
    const pushed = this.inner.state?.policy?.digest;
    const overruled =
      pushed && pushed !== this.#policy.digest && `The store's policy ${pushed} is ignored in favour of ${this.#path}`;
    const problem = [status.problem, this.#fault, overruled].filter(Boolean).join(". ");
    return problem ? { ...status, problem } : status;
  }

  subscribe(listener: () => void): () => void {
    const unsubscribe = this.inner.subscribe(listener);
    this.#listeners.add(listener);
    return () => {
      unsubscribe();
      this.#listeners.delete(listener);
    };
  }

  reach(revision: string, timeoutMs: number): Promise<void> {
    return this.inner.reach(revision, timeoutMs);
  }

  async close(): Promise<void> {
    await this.#watch.close();
    await this.inner.close();
  }

  #replace(policy: PolicyRef): void {
    this.#fault = undefined;
    this.#policy = policy;
    this.#latest = undefined;
    for (const listener of this.#listeners) listener();
  }
}

/** Fails at once if the file cannot be read, since no other policy may stand in for it. It then owns `source`. */
export function withPolicyFile(source: Source, path: string, logger: Logger): PolicyFileSource {
  return new PolicyFileSource(source, path, logger);
}
