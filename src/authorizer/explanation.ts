import type { Decision } from "../engine/decision.js";
import type { Grant, RoleGrant } from "../model/records.js";

/** Where a party or a user stands with one privilege and one object. */
export const STANDINGS = [
  "in_scope",
  "lacks_privilege",
  "unknown_object",
  "wrong_object_type",
  "owner_mismatch",
  "reduced",
  "outside",
] as const;

/** That a grant counted, or why it did not. */
export const GRANT_STATUSES = [
  "counted",
  "expired",
  "not_yet_valid",
  "lapsed",
  "privilege_not_held",
  "overridden_by_denial",
  "overridden_by_party_reduction",
  "beyond_party_scope",
  "overridden_by_user_reduction",
] as const;

export type Standing = (typeof STANDINGS)[number];
export type GrantStatus = (typeof GRANT_STATUSES)[number];

/** A grant of the privilege that has no target, or one that covers the object. */
export interface ExplainedGrant {
  /** The stored record. */
  grant: Grant;
  /** The stored record that brings the grant's role to the holder. */
  roleGrant?: RoleGrant;
  /** How it reached the holder, and then, for a target wider than one object, how it reached the object. */
  via: ("direct" | "role" | "group" | "owned_by")[];
  status: GrantStatus;
}

/** The party's side of a decision, or the user's as if the party set no bounds. */
export interface ExplainedSide {
  id: string;
  standing: Standing;
  /** The object is in scope by default, and needs no grant that names it. */
  byDefault: boolean;
  grants: ExplainedGrant[];
}

/** A decision and the grants behind it. */
export interface Explanation extends Decision {
  /** The party that owns the object. Absent for an unknown object, and for a system privilege. */
  owner?: string;
  /** Absent for an unknown subject. */
  party?: ExplainedSide;
  /** Absent unless the subject is a known user. */
  user?: ExplainedSide;
}
