import { PartyscopeError } from "../../errors.js";
import type { Caution } from "../../model/cautions/caution.js";
import { listCautions } from "../../model/cautions/list.js";
import { type Applied, changesOf, findingsOf } from "../../model/changes/transaction.js";
import { findRecord } from "../../model/lookups.js";
import { findRow } from "../../model/model.js";
import type { Change, RecordChange } from "../../model/records.js";
import { Pacer } from "../../pacer.js";
import type { Preview, ShownChange } from "../change-schemas.js";
import { planChanges } from "../committing/plan.js";
import type { Reading } from "../reading/reading.js";
import { shownRecord, type Visibility } from "../rules/visibility.js";
import { impactOf, type Triple } from "./impact.js";
import { stillReached } from "./still-reached.js";

/** How long a preview may look for its impact. What it has by then is marked as incomplete. */
export const PREVIEW_BUDGET_MS = 10_000;
/** How long it may take to judge the changes, before that. */
const JUDGING_BUDGET_MS = 60_000;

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
): Promise<Preview> {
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
  const { inSubtree, seesObject } = visibility;
  const visible = ({ user, object }: Triple): boolean =>
    [model, planned.model].every(({ users }) => {
      const party = users.find(user)?.party;
      return party === undefined || inSubtree(party);
    }) &&
    (object === null || seesObject(object));
  const deadline = performance.now() + budgetMs;
  const impact = await impactOf(policy, model, planned.model, { limit, nowMs, visible, signal, deadline });
  const others = { nowMs, visible: inSubtree, signal, deadline };
  return {
    impact,
    stillReached: await stillReached(policy, planned.model, impact.lost, others),
    ...(await listCautions(findingsOf(planned), planned, limit, (caution) => shownCaution(caution, visibility))),
    ...(await shownChanges(planned, limit, visibility)),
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
