import type { ChangeCounts } from "../../../data-sync/format/entries.js";
import type { SyncResult } from "../../../data-sync/sync/sync.js";
import { builtinPolicy } from "../../engine/policy.js";
import type { Caution, Cautions } from "../../model/cautions/caution.js";
import { listCautions } from "../../model/cautions/list.js";
import type { RecordChange } from "../../model/records.js";
import type { ShownChange } from "../change-schemas.js";
import { impactOf } from "./impact.js";
import type { Impact, StillReached } from "./impact-types.js";
import { PREVIEW_BUDGET_MS } from "./preview.js";
import { stillReached } from "./still-reached.js";

/** What a sync did, or in a dry run would do. */
export interface SyncReport extends Cautions {
  /** The store's revision afterwards. Null after a dry run on a store without a model. */
  revision: string | null;
  committed: boolean;
  /** Of all the changes, however many are listed. */
  counts: ChangeCounts;
  /** Why a sync of a whole model needs `--force`. */
  conflict: string | null;
  changes: ShownChange[];
  /** False if `changes` was cut at the limit. */
  complete: boolean;
  /** What a partial sync left out, because it would lift a control. It is never cut. */
  held: { change: RecordChange; cautions: Caution[] }[];
  /** Only in a dry run. */
  impact?: Impact;
  stillReached?: StillReached[];
}

export async function syncReport(
  result: SyncResult,
  { limit, dryRun }: { limit: number; dryRun?: boolean },
): Promise<SyncReport> {
  const { revision = null, committed, counts, conflict = null, held, model } = result;
  const base = result.base.model;
  const changes: ShownChange[] = [];
  for (const { lines: _, ...change } of result.changes()) if (changes.push(change) > limit) break;
  const listed = { changes: changes.slice(0, limit), complete: changes.length <= limit };
  const report = {
    revision,
    committed,
    counts,
    conflict,
    ...listed,
    ...(await listCautions(result.findings, { base, model }, limit)),
    held,
  };
  if (!dryRun) return report;
  // Restrictions have no part in a data scope, so the built-in policy serves for every store.
  const policy = await builtinPolicy();
  const deadline = performance.now() + PREVIEW_BUDGET_MS;
  const impact = await impactOf(policy, base, model, { limit, deadline });
  return { ...report, impact, stillReached: await stillReached(policy, model, impact.lost, { deadline }) };
}
