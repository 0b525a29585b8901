// A commit that holds only while what its preview showed is still so.
import type { CompiledPolicy } from "../../engine/policy.js";
import { PartyscopeError } from "../../errors.js";
import { Recall } from "../../model/changes/recall.js";
import type { Change } from "../../model/records.js";
import { digestOfShown, PREVIEW_BUDGET_MS, shownImpact, shownRecords, UNFINISHED } from "../previewing/preview.js";
import type { PlannedChanges } from "./plan.js";
import { onlyRestricts } from "./urgency.js";

const outdated = (what: string): PartyscopeError =>
  new PartyscopeError("preview_outdated", `Since the preview, ${what}. Nothing was written: preview it again`);

/** One request's `ifShown`, checked at one revision after another. */
export class ShownCheck {
  readonly #limit: number;
  readonly #records: string | undefined;
  readonly #impact: string | undefined;
  readonly #recall = new Recall();

  /** `shown` has the form that the routes' schemas demand. */
  constructor(shown: string) {
    const [limit, records, impact] = shown.split(".");
    this.#limit = Number(limit);
    this.#records = records;
    this.#impact = impact;
  }

  /** Fails with `preview_outdated`. After a lost race, the impact is sought again only if a row that it read has changed. */
  async demand(policy: CompiledPolicy, asked: Change[], planned: PlannedChanges, nowMs: number): Promise<void> {
    const { base, model, visibility } = planned;
    const limit = this.#limit;
    if (digestOfShown(await shownRecords(policy, planned, visibility, { limit, nowMs })) !== this.#records) {
      throw outdated("the records that it changes, or its cautions, have become different");
    }
    // A reduction never waits, and such a set can only make users lose.
    if (this.#impact === UNFINISHED || onlyRestricts(base, asked, visibility.party)) return;
    const impact = await this.#recall.of(policy, [base, model], async (before, after) => {
      const options = { limit, nowMs, deadline: performance.now() + PREVIEW_BUDGET_MS };
      return digestOfShown(await shownImpact(policy, before, after, visibility.party, options));
    });
    if (impact !== this.#impact) throw outdated("its impact has become different");
  }
}
