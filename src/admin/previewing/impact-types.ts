import type { Entity } from "../../model/records.js";

export const DEFAULT_IMPACT_LIMIT = 1000;

/**
 * One element of a user's data scope. For a system privilege the object is null. All the unlisted objects of one owner
 * are one element, `{type: "owned_by", id: OWNER}`.
 */
export interface Triple {
  user: string;
  privilege: string;
  object: Entity | null;
}

/** What enters and what leaves the users' data scopes. */
export interface Impact {
  gained: Triple[];
  lost: Triple[];
  /** False if either list was cut at the limit, or the policy has a rule of its own and there may be more. */
  complete: boolean;
}

/** The parties that still have an object in their data scope, after another was reduced on it. */
export interface StillReached {
  privilege: string;
  object: Entity;
  parties: string[];
  /** False if there may be more parties. */
  complete: boolean;
}
