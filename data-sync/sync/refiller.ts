import { PartyscopeError } from "../../src/errors.js";
import { commandActor } from "../actor.js";
import type { Plan } from "../format/entries.js";
import type { ReplicaState } from "../format/state.js";
import type { Replica } from "../replica/replica.js";

/**
 * Puts back what a replica last saw in a store that has been emptied. That is the store's model and policy, not a
 * file's, so that a reduction made by anyone else comes back too.
 */
export class Refiller {
  readonly #replica: Replica;
  #policy: { digest: string; bundle: Uint8Array } | undefined;

  constructor(replica: Replica) {
    this.#replica = replica;
  }

  /** Fetches the policy in force while the store still has it. */
  async remember(): Promise<void> {
    const { policy } = this.#replica.head;
    if (policy && policy.digest !== this.#policy?.digest) {
      this.#policy = { digest: policy.digest, bundle: await policy.read() };
    }
  }

  /** The new revision. Undefined if the store is not emptied, or another writer was faster. */
  async refill(): Promise<string | undefined> {
    while (this.#replica.emptied) {
      const { entry, revision } = await this.#replica.commit((state) => this.#nextStep(state), { withoutModel: true });
      if (entry?.kind === "model") return revision;
    }
    return undefined;
  }

  /** The policy goes first, so that the model is never served without its restrictions. */
  #nextStep(state: ReplicaState): Plan | undefined {
    const lost = this.#replica.state;
    if (state.hasModel || !lost) return undefined;
    const common = { author: commandActor(), comment: `Put back as of ${lost.revision}, after the store was emptied` };
    if (!lost.policy || state.policy) {
      return { kind: "model", origin: lost.drift ? "refill" : "sync", model: lost.model, ...common };
    }
    if (this.#policy?.digest === lost.policy.digest) return { kind: "policy", bundle: this.#policy.bundle, ...common };
    throw new PartyscopeError("store_damaged", "The store was emptied before its policy was fetched. Push that again");
  }
}
