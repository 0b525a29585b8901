import { createHash } from "node:crypto";
import type { CompiledPolicy } from "../../engine/policy.js";
import { PartyscopeError } from "../../errors.js";
import type { Caution } from "../../model/cautions/caution.js";
import { listCautions } from "../../model/cautions/list.js";
import { type Applied, changesOf, findingsOf } from "../../model/changes/transaction.js";
import { findRecord } from "../../model/lookups.js";
import { findRow, type Model } from "../../model/model.js";
import type { Change, RecordChange } from "../../model/records.js";
import { Pacer } from "../../pacer.js";
import type { Preview, Shown, ShownChange } from "../change-schemas.js";
import { type PlannedChanges, planChanges } from "../committing/plan.js";
import type { Reading } from "../reading/reading.js";
import { Judge } from "../rules/judge.js";
import { seenInEither, shownRecord, type Visibility, visibilityOf } from "../rules/visibility.js";
import { type Impact, type ImpactOptions, impactOf, type Triple } from "./impact.js";
import { unadministeredBy } from "./last-administrator.js";
import { stillReached } from "./still-reached.js";

/** How long a preview may look for its impact. What it has by then is marked as incomplete. */
export const PREVIEW_BUDGET_MS = 10_000;
/** How long it may take to judge the changes, before that. */
const JUDGING_BUDGET_MS = 60_000;

/** In `shown`, in place of the digest of an impact that ran out of time. */
export const UNFINISHED = "-";

export interface PreviewOptions {
  /** The most items in each list. */
  limit: number;
  signal?: AbortSignal;
  budgetMs?: number;
}

/** What the changes would do if `administrator` made them. It fails as their commit would. */
export async function previewOf(
  { model, policy, nowMs, administrator }: Reading,
  changes: Change[],
  { limit, signal, budgetMs = PREVIEW_BUDGET_MS }: PreviewOptions,
  audience?: Visibility,
): Promise<Shown<Preview>> {
  const judgedBy = performance.now() + JUDGING_BUDGET_MS;
  const check = (): void => {
    signal?.throwIfAborted();
    if (performance.now() < judgedBy) return;
    throw new PartyscopeError(
      "over_budget",
      `Judging these changes took over ${JUDGING_BUDGET_MS / 1000} s. Preview fewer at a time`,
    );
  };
  const planned = await planChanges(model, changes, administrator, nowMs, { check });
  const visibility = audience ?? planned.visibility;
  const deadline = performance.now() + budgetMs;
  const options = { limit, nowMs, signal, deadline };
  const impact = await shownImpact(policy, model, planned.model, visibility.party, options);
  // Each list has half of the time. One that ran out of it would never come out the same again.
  const isUnfinished = !impact.complete && performance.now() > deadline - budgetMs / 2;
  const records = await shownRecords(policy, planned, visibility, options);
  const others = { nowMs, visible: visibility.inSubtree, signal, deadline };
  return {
    impact,
    stillReached: await stillReached(policy, planned.model, impact.lost, others),
    ...records,
    shown: [limit, digestOfShown(records), isUnfinished ? UNFINISHED : digestOfShown(impact)].join("."),
  };
}

export function digestOfShown(part: object): string {
  return createHash("sha256").update(JSON.stringify(part)).digest("base64url");
}

/** The impact as an administrator of `party` sees it. It reads nothing but these two models. */
export async function shownImpact(
  policy: CompiledPolicy,
  before: Model,
  after: Model,
  party: string | undefined,
  options: ImpactOptions & { nowMs: number },
): Promise<Impact> {
  const judge = await Judge.load();
  const visibilityIn = (model: Model): Visibility => visibilityOf(judge, model, party, options.nowMs);
  const { inSubtree, seesObject } = seenInEither(visibilityIn(before), visibilityIn(after));
  const visible = ({ user, object }: Triple): boolean =>
    [before, after].every(({ users }) => {
      const home = users.find(user)?.party;
      return home === undefined || inSubtree(home);
    }) &&
    (object === null || seesObject(object));
  return impactOf(policy, before, after, { ...options, visible });
}

/** All that a preview says besides who gains, loses and keeps what. */
export async function shownRecords(
  policy: CompiledPolicy,
  planned: PlannedChanges,
  visibility: Visibility,
  { limit, nowMs }: { limit: number; nowMs: number },
): Promise<Omit<Preview, "impact" | "stillReached">> {
  const unadministered = await unadministeredBy(policy, planned, nowMs, visibility.inSubtree);
  return {
    ...(await listCautions(findingsOf(planned), planned, limit, (caution) => shownCaution(caution, visibility))),
    ...(await shownChanges(planned, limit, visibility)),
    ...(unadministered.length > 0 && { unadministered }),
    cascade: planned.cascade,
    needsApproval: planned.needsApproval,
  };
}

function shownCaution(caution: Caution, visibility: Visibility): Caution | undefined {
  const [before, after] = [caution.before, caution.after].map(
    (side) => side && shownRecord(caution.kind, side, visibility),
  );
  return before === undefined || after === undefined ? undefined : ({ ...caution, before, after } as Caution);
}

function shownChange(change: RecordChange, { base, model }: Applied, visibility: Visibility): ShownChange | undefined {
  if ("group" in change) {
    const group = model.groups.find(change.group) ?? base.groups.find(change.group);
    const members = group && shownRecord("group", { ...group, members: change.members }, visibility)?.members;
    return members?.length ? { ...change, members } : undefined;
  }
  const { op, kind } = change;
  const stored = findRecord(base, kind, change.record);
  const before = stored && shownRecord(kind, stored, visibility);
  // What the set both makes and deletes is known by its key alone.
  const isSeen = before || visibility.sees(kind, stored ?? findRow(model, kind, change.record) ?? change.record);
  const record = op === "put" ? shownRecord(kind, change.record, visibility) : isSeen && change.record;
  return record ? ({ op, kind, record, ...(before && { before }) } as ShownChange) : undefined;
}

async function shownChanges(
  applied: Applied,
  limit: number,
  visibility: Visibility,
): Promise<Pick<Preview, "changes" | "changesComplete">> {
  const changes: ShownChange[] = [];
  const pacer = new Pacer();
  for (const change of changesOf(applied)) {
    const shown = shownChange(change, applied, visibility);
    if (shown && changes.length === limit) return { changes, changesComplete: false };
    if (shown) changes.push(shown);
    if (pacer.due()) await pacer.pause();
  }
  return { changes, changesComplete: true };
}
