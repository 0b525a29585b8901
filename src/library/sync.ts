import { commandActor } from "../../data-sync/actor.js";
import { parseRemovalLimit } from "../../data-sync/sync/removals.js";
import { syncModel } from "../../data-sync/sync/sync.js";
import type { Administration } from "../admin/administration.js";
import { DEFAULT_IMPACT_LIMIT } from "../admin/previewing/impact-types.js";
import { type SyncReport, syncReport } from "../admin/previewing/sync-report.js";
import { badUsage, PartyscopeError } from "../errors.js";
import { loadPartialModel } from "../model/builder.js";
import { type ListName, tablesNamed } from "../model/partial-model.js";
import type { WarningOptions } from "../model/warnings/warning.js";
import { refuseUnknownOptions } from "./options.js";

export interface SyncOptions {
  /** The lists that the document owns. The store's other lists are not compared. */
  only: readonly ListName[];
  /** Commits the changes that lift a control too, which are otherwise held. */
  force?: boolean;
  /** Commits nothing, and adds the impact to the report. */
  dryRun?: boolean;
  /** The most records to remove from any one list: a count, or a share such as `"25%"`. By default 10, or 10% if more. */
  maxRemovals?: number | `${number}%`;
  /** Kept in the history. */
  comment?: string;
}

export async function syncDocument(
  administration: Administration,
  document: unknown,
  options: SyncOptions,
  warnings: WarningOptions,
): Promise<SyncReport> {
  refuseUnknownOptions("sync", options, ["only", "force", "dryRun", "maxRemovals", "comment"]);
  const { only, force, dryRun, maxRemovals, comment } = options;
  if (!Array.isArray(only)) throw badUsage('sync needs `only`: the lists that the document owns, such as ["users"]');
  for (const [name, type] of [
    ["force", "boolean"],
    ["dryRun", "boolean"],
    ["comment", "string"],
  ] as const) {
    if (options[name] !== undefined && typeof options[name] !== type) throw badUsage(`\`${name}\` must be a ${type}`);
  }
  const limit = maxRemovals === undefined ? undefined : parseRemovalLimit(maxRemovals);
  const { replica } = administration;
  if (!replica || (!dryRun && !replica.writable))
    throw new PartyscopeError("read_only", "To sync, give `store` and `writable: true`");
  const partial = await loadPartialModel(document, tablesNamed(only), replica.state?.model, warnings);
  const result = await syncModel(replica, partial, {
    force,
    dryRun,
    comment,
    maxRemovals: limit,
    author: commandActor("library"),
  });
  if (result.committed) await administration.inService(result.revision as string);
  // A copy, since the caller owns the answer and the model's records must never change.
  return structuredClone(await syncReport(result, { limit: DEFAULT_IMPACT_LIMIT, dryRun }));
}
