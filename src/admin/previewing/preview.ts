import type { Change } from "../../model/records.js";
import type { Preview } from "../change-schemas.js";
import { planChanges } from "../committing/plan.js";
import type { Reading } from "../reading/reading.js";
import type { Visibility } from "../rules/visibility.js";
import { impactOf, type Triple } from "./impact.js";
import { stillReached } from "./still-reached.js";

export interface PreviewOptions {
  /** The most triples in each list of the impact. */
  limit: number;
  signal?: AbortSignal;
}

/** What the changes would do if `administrator` made them. It fails as their commit would. */
export async function previewOf(
  { model, policy, nowMs, administrator }: Reading,
  changes: Change[],
  { limit, signal }: PreviewOptions,
  audience?: Visibility,
): Promise<Preview> {
  const planned = await planChanges(model, changes, administrator, nowMs);
  const { inSubtree, seesObject } = audience ?? planned.visibility;
  const visible = ({ user, object }: Triple): boolean =>
    [model, planned.model].every(({ users }) => {
      const party = users.find(user)?.party;
      return party === undefined || inSubtree(party);
    }) &&
    (object === null || seesObject(object));
  const impact = await impactOf(policy, model, planned.model, { limit, nowMs, visible, signal });
  return {
    impact,
    stillReached: await stillReached(policy, planned.model, impact.lost, { nowMs, visible: inSubtree, signal }),
    cascade: planned.cascade,
    needsApproval: planned.needsApproval,
  };
}
