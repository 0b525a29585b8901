// A commit that holds only while what its preview showed is still so.
import type { CompiledPolicy } from "../../engine/policy.js";
import { PartyscopeError } from "../../errors.js";
import type { Model } from "../../model/model.js";
import type { Change } from "../../model/records.js";
import type { Impact, Triple } from "../previewing/impact.js";
import { digestOfShown, PREVIEW_BUDGET_MS, shownImpact, shownRecords, UNFINISHED } from "../previewing/preview.js";
import type { PlannedChanges } from "./plan.js";
import { onlyRestricts } from "./urgency.js";

/** Other writers' changes with more impact than this are not worth comparing. */
const MAX_OVERTAKING_TRIPLES = 1000;

type ImpactBetween = (before: Model, after: Model, limit: number) => Promise<Impact>;

/** An attempt at which the impact was as shown. */
interface Confirmation {
  policy: CompiledPolicy;
  base: Model;
  model: Model;
  impact: Impact;
}

const outdated = (what: string): PartyscopeError =>
  new PartyscopeError("preview_outdated", `Since the preview, ${what}. Nothing was written: preview it again`);

function without(triples: Triple[], others: Triple[]): Triple[] {
  const known = new Set(others.map((triple) => JSON.stringify(triple)));
  return triples.filter((triple) => !known.has(JSON.stringify(triple)));
}

/** One request's `ifShown`, checked at one revision after another. */
export class ShownCheck {
  readonly #limit: number;
  readonly #records: string | undefined;
  readonly #impact: string | undefined;
  #last: Confirmation | undefined;

  /** `shown` has the form that the routes' schemas demand. */
  constructor(shown: string) {
    const [limit, records, impact] = shown.split(".");
    this.#limit = Number(limit);
    this.#records = records;
    this.#impact = impact;
  }

  /** Fails with `preview_outdated`. */
  async demand(policy: CompiledPolicy, asked: Change[], planned: PlannedChanges, nowMs: number): Promise<void> {
    const { base, model, visibility } = planned;
    if (
      digestOfShown(await shownRecords(policy, planned, visibility, { limit: this.#limit, nowMs })) !== this.#records
    ) {
      throw outdated("the records that it changes, or its cautions, have become different");
    }
    // A reduction never waits, and such a set can only make users lose.
    if (this.#impact === UNFINISHED || onlyRestricts(base, asked, visibility.party)) return;
    const between: ImpactBetween = (before, after, limit) =>
      shownImpact(policy, before, after, visibility.party, {
        limit,
        nowMs,
        deadline: performance.now() + PREVIEW_BUDGET_MS,
      });
    const last = this.#last;
    const holds = last?.policy === policy && (await this.#survives(last, planned, between));
    const impact = holds ? last.impact : await between(base, model, this.#limit);
    if (digestOfShown(impact) !== this.#impact) throw outdated("its impact has become different");
    this.#last = { policy, base, model, impact };
  }

  /**
   * After a lost race, at a cost that follows what the winners changed. Where that does the same to the scopes with this
   * set as without it, the set's impact is the same. Where it does not, only a list that was cut can take in the difference.
   */
  async #survives(last: Confirmation, { base, model }: PlannedChanges, between: ImpactBetween): Promise<boolean> {
    const alone = await between(last.base, base, MAX_OVERTAKING_TRIPLES);
    const withSet = await between(last.model, model, MAX_OVERTAKING_TRIPLES);
    const wider = [...without(withSet.gained, alone.gained), ...without(alone.lost, withSet.lost)];
    const narrower = [...without(alone.gained, withSet.gained), ...without(withSet.lost, alone.lost)];
    const isPastTheCut = (triples: Triple[], growing: Triple[], shrinking: Triple[]): boolean =>
      triples.length === 0 ||
      (!last.impact.complete &&
        growing.length === this.#limit &&
        without(triples, shrinking).length === triples.length);
    const { gained, lost } = last.impact;
    return (
      alone.complete && withSet.complete && isPastTheCut(wider, gained, lost) && isPastTheCut(narrower, lost, gained)
    );
  }
}
