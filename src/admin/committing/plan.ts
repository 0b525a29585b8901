import { CAUTIONS } from "../../model/cautions/caution.js";
import { liftsControl, subjectOf } from "../../model/cautions/list.js";
import { refuseFaults } from "../../model/changes/draft.js";
import { type Applied, changesOf, findingsOf, Transaction } from "../../model/changes/transaction.js";
import { findRow, type Model } from "../../model/model.js";
import { type Change, describeRecord, type RecordChange } from "../../model/records.js";
import { Pacer } from "../../pacer.js";
import { MAX_PROBLEMS, refusal } from "../../problems.js";
import type { CascadeReport } from "../change-schemas.js";
import type { Administrator } from "../rules/caller.js";
import { Judge } from "../rules/judge.js";
import { seenInEither, type Visibility, visibilityOf } from "../rules/visibility.js";
import type { CascadeOutcome } from "./cascade.js";
import { type Resolution, Resolver } from "./resolver.js";

/** The report is kept in the history, for a retry to be given. */
const MAX_SKIPPED_LISTED = 100;

/** A change set that is permitted and valid. */
export interface PlannedChanges extends Applied {
  /** As they will be applied: plain, and with their grantor. */
  changes: RecordChange[];
  needsApproval: boolean;
  /** What the caller sees before the changes or after them. */
  visibility: Visibility;
  /** Present if there was a cascade. */
  cascade?: CascadeReport;
}

export interface PlanningOptions {
  /** Called before each change is judged. It throws to stop the work. */
  check?(): void;
  urgent?: boolean;
}

/** One change set of one caller, planned on one revision after another. Only what differs is judged again. */
export class Planning {
  readonly #judge: Judge;
  readonly #asked: Change[];
  readonly #party: string | undefined;
  readonly #nowMs: number;
  readonly #resolver: Resolver;
  readonly #transaction: Transaction<Change, Resolution>;

  /** Without an administrator the changes are the operator's. */
  constructor(
    judge: Judge,
    asked: Change[],
    administrator: Administrator | undefined,
    nowMs: number,
    { check, urgent }: PlanningOptions = {},
  ) {
    this.#judge = judge;
    this.#asked = asked;
    this.#party = administrator?.party;
    this.#nowMs = nowMs;
    this.#resolver = new Resolver(judge, asked, administrator, nowMs);
    this.#transaction = new Transaction(asked, {
      nowMs,
      urgent,
      resolve: (draft, change, position) => {
        check?.();
        return this.#resolver.resolve(draft, change, position);
      },
      // What cannot be named answers as what does not exist.
      mayName: (base, model) => {
        const { sees } = this.#visibility(base, model);
        return (kind, record) => kind === "party" || sees(kind, record);
      },
    });
  }

  /** Fails with `not_permitted` or `invalid_model`. */
  async on(base: Model): Promise<PlannedChanges> {
    const { faults, notes, ...applied } = await this.#transaction.applyTo(base);
    refuseFaults(faults);
    const visibility = this.#visibility(base, applied.model);
    this.#refuseLiftingByTheWay(applied, visibility);
    const cascades = notes.flatMap(({ cascade }) => cascade ?? []);
    return {
      ...applied,
      get changes(): RecordChange[] {
        return [...changesOf(applied)];
      },
      visibility,
      needsApproval: notes.some(({ needsApproval }) => needsApproval),
      cascade: cascades.length > 0 ? await reportOn(cascades, visibility) : undefined,
    };
  }

  #visibility(base: Model, model: Model): Visibility {
    const visibilityIn = (side: Model): Visibility => visibilityOf(this.#judge, side, this.#party, this.#nowMs);
    return seenInEither(visibilityIn(base), visibilityIn(model));
  }

  /** A control is lifted only on purpose, so never by the deletion of a dependent. */
  #refuseLiftingByTheWay(applied: Applied, { sees }: Visibility): void {
    const problems = new Map<string, { path: (string | number)[]; message: string }>();
    for (const finding of findingsOf(applied)) {
      const { position } = finding.touch;
      const change = this.#asked[position] as Change;
      if (change.op !== "delete" || !change.withDependents || !liftsControl(finding)) continue;
      if (this.#resolver.deletesByName(applied.base, finding.touch)) continue;
      const { table, row } = subjectOf(finding);
      const isSeen = sees(table, findRow(applied.base, table, row) ?? row);
      const record = isSeen ? `the ${describeRecord(table, row)}` : "another record";
      const what = finding.table === "member" ? `take a member out of ${record}` : `delete ${record}`;
      const message = `withDependents would ${what}, so that ${CAUTIONS[finding.code].text}. Ask for that by name if it is meant`;
      if (problems.set(message, { path: ["changes", position], message }).size > MAX_PROBLEMS) break;
    }
    if (problems.size > 0) throw refusal("invalid_model", "The change set", [...problems.values()]);
  }
}

/** A planning that is needed on one model only. */
export async function planChanges(
  base: Model,
  asked: Change[],
  administrator: Administrator | undefined,
  nowMs: number,
  options?: PlanningOptions,
): Promise<PlannedChanges> {
  return new Planning(await Judge.load(), asked, administrator, nowMs, options).on(base);
}

/** The plannings of one request, which outlive its attempts. A change in someone's authority starts theirs afresh. */
export class Plannings {
  readonly #judge: Judge;
  readonly #options: PlanningOptions;
  readonly #byAuthority = new Map<string, Planning>();

  constructor(judge: Judge, options: PlanningOptions) {
    this.#judge = judge;
    this.#options = options;
  }

  /** `asked` must be the same each time. */
  plan(base: Model, asked: Change[], administrator: Administrator | undefined, nowMs: number): Promise<PlannedChanges> {
    const key = JSON.stringify(administrator ?? null);
    const planning =
      this.#byAuthority.get(key) ?? new Planning(this.#judge, asked, administrator, nowMs, this.#options);
    this.#byAuthority.set(key, planning);
    return planning.on(base);
  }
}

async function reportOn(outcomes: CascadeOutcome[], { sees }: Visibility): Promise<CascadeReport> {
  const report: CascadeReport = { deleted: 0, skipped: [], complete: true };
  const pacer = new Pacer();
  for (const item of outcomes.flatMap(({ deleted, skipped }) => [...deleted, ...skipped])) {
    if (pacer.due()) await pacer.pause();
    if (!sees(item.kind, item.record)) continue;
    if (!("reason" in item)) report.deleted++;
    else if (report.skipped.length < MAX_SKIPPED_LISTED) report.skipped.push(item as CascadeReport["skipped"][number]);
    else report.complete = false;
  }
  return report;
}
