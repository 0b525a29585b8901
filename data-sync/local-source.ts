import { PartyscopeError } from "../src/errors.js";
import type { Model } from "../src/model/model.js";
import type { Source, SourceState, SourceStatus } from "./source.js";
import { Notifier } from "./waiting.js";

const REMEMBERED_REVISIONS = 10_000;
/** A store's tokens have this form too, so that one of them is foreign here rather than malformed. */
const TOKEN = /^\d+-[0-9a-f]{16,64}$/;

const stateOf = (model: Model, digest: string, sequence: number): SourceState => ({
  revision: `0-${digest.slice(0, 32)}`,
  sequence,
  model,
  policy: undefined,
  policyRevision: undefined,
});

/** A source without a store. A revision names content, so two processes that read the same file agree on it. */
export class LocalSource implements Source {
  state: SourceState;
  protected problem: string | undefined;
  readonly #served = new Set<string>();
  readonly #listeners = new Set<() => void>();
  readonly #changed = new Notifier();
  #closed = false;

  constructor(model: Model, digest: string) {
    this.state = stateOf(model, digest, 1);
    this.#served.add(this.state.revision);
  }

  ageMs(): number {
    return 0;
  }

  status(): SourceStatus {
    return this.problem === undefined ? { ageMs: 0 } : { ageMs: 0, problem: this.problem };
  }

  subscribe(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  async reach(revision: string, timeoutMs: number): Promise<void> {
    if (!TOKEN.test(revision)) throw new PartyscopeError("bad_revision", "The revision is not a token of X-Revision");
    const deadline = performance.now() + timeoutMs;
    while (!this.#served.has(revision) && !this.#closed && performance.now() < deadline) {
      await this.#changed.next(deadline - performance.now());
    }
    if (this.#served.has(revision)) return;
    throw new PartyscopeError("revision_unavailable", `The revision ${revision} has not been loaded here`);
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.#listeners.clear();
    this.#changed.notify();
  }

  protected publish(model: Model, digest: string): void {
    const state = stateOf(model, digest, this.state.sequence + 1);
    if (state.revision === this.state.revision) return;
    this.state = state;
    this.#served.delete(state.revision);
    this.#served.add(state.revision);
    if (this.#served.size > REMEMBERED_REVISIONS) this.#served.delete(this.#served.values().next().value as string);
    for (const listener of [...this.#listeners]) listener();
    this.#changed.notify();
  }
}
