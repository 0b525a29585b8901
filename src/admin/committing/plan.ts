import { Draft } from "../../model/draft.js";
import type { Model } from "../../model/model.js";
import type { Change, RecordChange } from "../../model/records.js";
import { Pacer } from "../../pacer.js";
import { refusal } from "../../problems.js";
import type { CascadeReport } from "../change-schemas.js";
import type { Administrator } from "../rules/caller.js";
import { Facts } from "../rules/facts.js";
import { Judge } from "../rules/judge.js";
import { changeNotPermitted } from "../rules/refusals.js";
import { seenInEither, type Visibility, visibilityOf } from "../rules/visibility.js";
import { verdictOn, withGrantor } from "./authority.js";
import { Cascade, type CascadeOutcome, deletionOf } from "./cascade.js";

/** The report is kept in the history, for a retry to be given. */
const MAX_SKIPPED_LISTED = 100;

/** A change set that is permitted and valid. */
export interface PlannedChanges {
  /** As they will be applied: with their grantor, and each cascade as its deletions. */
  changes: RecordChange[];
  model: Model;
  needsApproval: boolean;
  /** What the caller sees before the changes or after them. */
  visibility: Visibility;
  /** Present if there was a cascade. */
  cascade?: CascadeReport;
}

async function reportOn(outcomes: CascadeOutcome[], { sees }: Visibility, pacer: Pacer): Promise<CascadeReport> {
  const report: CascadeReport = { deleted: 0, skipped: [], complete: true };
  for (const item of outcomes.flatMap(({ deleted, skipped }) => [...deleted, ...skipped])) {
    if (pacer.due()) await pacer.pause();
    if (!sees(item.kind, item.record)) continue;
    if (!("reason" in item)) report.deleted++;
    else if (report.skipped.length < MAX_SKIPPED_LISTED) report.skipped.push(item as CascadeReport["skipped"][number]);
    else report.complete = false;
  }
  return report;
}

/**
 * Judges each change against the model as those before it left it, and then checks the result. Without an
 * administrator the changes are the operator's. Fails with `not_permitted` or `invalid_model`.
 */
export async function planChanges(
  base: Model,
  asked: Change[],
  administrator: Administrator | undefined,
  nowMs: number,
): Promise<PlannedChanges> {
  const judge = await Judge.load();
  const visibilityIn = (model: Model): Visibility => visibilityOf(judge, model, administrator?.party, nowMs);
  // What cannot be named answers as what does not exist. The draft asks only once every change is applied.
  const draft = new Draft(base, (kind, record) => kind === "party" || visibility.sees(kind, record));
  const pacer = new Pacer();
  const changes: RecordChange[] = [];
  const cascades: CascadeOutcome[] = [];
  let needsApproval = false;
  for (const [position, original] of asked.entries()) {
    const change = administrator ? withGrantor(original, administrator.party) : original;
    if (administrator) {
      const facts = new Facts(draft.unchecked(), administrator.party, nowMs);
      const verdict = await verdictOn(judge, facts, administrator, original, pacer);
      if (verdict === "needs_approval") needsApproval = true;
      else if (verdict !== "permitted") throw changeNotPermitted(verdict, original, position, administrator.id);
    }
    if (change.op === "cascade") {
      requireParty(draft.unchecked(), change.party, position);
      const outcome = await new Cascade(judge, draft, nowMs).from(change.party, position);
      for (const granting of outcome.deleted) changes.push(deletionOf(granting));
      cascades.push(outcome);
    } else {
      draft.apply(change, position);
      changes.push(change);
    }
    if (pacer.due()) await pacer.pause();
  }
  const visibility: Visibility = seenInEither(visibilityIn(base), visibilityIn(draft.unchecked()));
  const model = await draft.finish();
  const cascade = cascades.length > 0 ? await reportOn(cascades, visibility, pacer) : undefined;
  return { changes, model, needsApproval, visibility, cascade };
}

function requireParty(model: Model, party: string, position: number): void {
  if (model.parties.find(party)) return;
  const problem = { path: ["changes", position, "party"], message: `there is no party ${JSON.stringify(party)}` };
  throw refusal("invalid_model", "The change set", [problem]);
}
