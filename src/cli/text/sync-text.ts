import { type SyncResult, totalOf } from "../../../data-sync/sync/sync.js";
import type { SyncReport } from "../../admin/previewing/sync-report.js";
import { findRecord } from "../../model/lookups.js";
import { cautionText, changeText, countsText } from "./change-text.js";
import { impactText } from "./impact-text.js";
import { counted } from "./words.js";

const MORE = "... and more; raise --limit to see them";

export function syncText(report: SyncReport, { base, model }: SyncResult, limit: number): string {
  const { revision, counts, changes, cautions, held, impact, stillReached = [] } = report;
  const lines = changes.map(changeText);
  if (!report.complete) lines.push(MORE);
  if (cautions.length > 0) lines.push("", "Cautions:", ...cautions.map((caution) => `  ${cautionText(caution)}`));
  if (!report.cautionsComplete) lines.push(`  ${MORE}`);
  if (held.length > 0)
    lines.push(...(lines.length > 0 ? [""] : []), "Held back, so that no control is lifted (--force commits them):");
  for (const { change, cautions: reasons } of held.slice(0, limit)) {
    const before = "kind" in change ? findRecord(base.model, change.kind, change.record) : undefined;
    lines.push(
      `  ${changeText({ ...change, before })}`,
      ...reasons.slice(0, limit).map((caution) => `    ${cautionText(caution)}`),
    );
  }
  if (held.length > limit) lines.push(`  ${MORE}`);
  const isSame = totalOf(counts) === 0 && base.hasModel;
  if (impact && !isSame) lines.push("", impactText({ impact, stillReached }, base.model, model), "");
  else if (cautions.length + held.length > 0) lines.push("");
  const heldText = held.length > 0 ? `, ${counted(held.length, "change")} held` : "";
  if (isSame && held.length === 0) lines.push(`The store already holds this model. Revision ${revision}.`);
  else if (impact) lines.push(`Dry run: ${countsText(counts)}${heldText}. Nothing was committed.`);
  else lines.push(`Synced: ${countsText(counts)}${heldText}. Revision ${revision}.`);
  return lines.join("\n");
}
