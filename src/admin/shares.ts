import { PartyscopeError } from "../errors.js";

/** How many requests of each sort the administrators of one party may have under way on one sidecar. */
export const SHARES = {
  commits: { size: 8, text: "commits" },
  reductions: { size: 16, text: "small sets of denials and locks" },
  previews: { size: 4, text: "previews" },
  history: { size: 4, text: "reads of the history" },
  audits: { size: 4, text: "reviews and questions about the past" },
} as const;

export type Share = keyof typeof SHARES;

/** Keeps one party's administrators from taking the time of all the others. The operator has no limit. */
export class Shares {
  readonly #underWay = new Map<string, number>();

  /** Runs `work`, or fails at once with `too_many_requests`. */
  async within<T>(share: Share, party: string | undefined, work: () => Promise<T>): Promise<T> {
    if (party === undefined) return work();
    const key = `${share} ${party}`;
    const { size, text } = SHARES[share];
    const count = this.#underWay.get(key) ?? 0;
    if (count >= size) {
      throw new PartyscopeError(
        "too_many_requests",
        `Your party already has ${size} ${text} under way. Try again shortly`,
      );
    }
    this.#underWay.set(key, count + 1);
    try {
      return await work();
    } finally {
      const left = (this.#underWay.get(key) as number) - 1;
      if (left === 0) this.#underWay.delete(key);
      else this.#underWay.set(key, left);
    }
  }
}
