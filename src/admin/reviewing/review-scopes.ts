import { dataScopeFilter } from "../../authorizer/filter/data-scope.js";
import type { Workbench } from "../../engine/workbench.js";
import type { Privilege } from "../../model/records.js";
import { Pacer } from "../../pacer.js";
import type { Reading } from "../reading/reading.js";
import type { ReviewScope } from "./review-schemas.js";

/** A user's data scope for each type that the privilege takes, less the objects that the caller may not see. */
export async function scopesOf(
  { nowMs, visibility }: Reading,
  bench: Workbench,
  user: string,
  { id: privilege, objectTypes = [] }: Privilege,
): Promise<ReviewScope[]> {
  const subject = { type: "user", id: user };
  const pacer = new Pacer();
  const scopes: ReviewScope[] = [];
  for (const type of objectTypes) {
    const lists = await dataScopeFilter(bench, { subject, privilege, type }, nowMs);
    const scope: ReviewScope = { type, owners: lists.owners, include: [], exclude: [] };
    for (const list of ["include", "exclude"] as const) {
      for (const id of lists[list]) {
        if (type === "party" || visibility.seesObject({ type, id })) scope[list].push(id);
        else scope.withheld = true;
        if (pacer.due()) await pacer.pause();
      }
    }
    scopes.push(scope);
  }
  return scopes;
}
