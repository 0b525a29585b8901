import type {
  ExplainedGrant,
  ExplainedSide,
  Explanation,
  GrantStatus,
  Standing,
} from "../../authorizer/explanation.js";
import type { Grant, RoleGrant } from "../../model/records.js";
import { type Branch, entityText, treeLines } from "./words.js";

const WHY_NOT: Record<Exclude<GrantStatus, "counted" | "lapsed">, string> = {
  expired: "expired",
  not_yet_valid: "not yet valid",
  privilege_not_held: "of no use without the privilege itself",
  overridden_by_denial: "overridden by the denial",
  overridden_by_party_reduction: "overridden by the party's reduction",
  beyond_party_scope: "goes beyond what the party has",
  overridden_by_user_reduction: "overridden by the user's reduction",
};

function termsOf({ grantedBy, validFrom, expiresAt }: Grant | RoleGrant): (string | undefined)[] {
  return [grantedBy && `by ${grantedBy}`, validFrom && `from ${validFrom}`, expiresAt && `until ${expiresAt}`];
}

function grantText({ grant, roleGrant, status }: ExplainedGrant): string {
  const { deny, on, fourEyes, objectsOnly } = grant;
  const what = `${deny ? "deny" : "allow"}${on ? ` on ${entityText(on)}` : ""}`;
  const way = roleGrant
    ? [`through role ${roleGrant.role}`, ...termsOf(roleGrant)].filter(Boolean).join(" ")
    : "direct";
  const notes = [way, ...termsOf(grant), fourEyes && "four eyes", objectsOnly && "named objects only"];
  const text = `${what} (${notes.filter(Boolean).join(", ")})`;
  if (status === "counted") return `✓ ${text}`;
  const lapse = `lapsed, as ${(roleGrant ?? grant).grantedBy} does not itself have this privilege on the object`;
  return `✗ ${text}: ${status === "lapsed" ? lapse : WHY_NOT[status]}`;
}

function sideBranch(type: string, side: ExplainedSide, owner: string | undefined): Branch {
  const reach = side.byDefault ? `in scope by default (its owner is ${owner})` : "in scope by an extension";
  const standings: Record<Standing, string> = {
    in_scope: owner === undefined ? "holds the privilege" : reach,
    lacks_privilege: "does not hold the privilege",
    unknown_object: "holds the privilege",
    wrong_object_type: "holds the privilege",
    owner_mismatch: "holds the privilege",
    reduced: "reduced on the object",
    outside: `out of scope (its owner is ${owner})`,
  };
  const lines = side.grants.length > 0 ? side.grants.map(grantText) : ["no grant applies"];
  return { text: `${type} ${side.id}: ${standings[side.standing]}`, below: lines.map((text) => ({ text })) };
}

/** Both sides as a tree. A tick marks a grant that counted, and a cross one that did not. */
export function explanationLines({ party, user, owner }: Explanation): string[] {
  const bounded = user?.standing === "in_scope" && party?.standing !== "in_scope";
  const userBranch = user && sideBranch("user", user, owner);
  return treeLines(
    [
      party && sideBranch("party", party, owner),
      userBranch && bounded
        ? { ...userBranch, text: `user ${user.id}: would have it, but is bound by the party` }
        : userBranch,
    ].filter((branch) => branch !== undefined),
  );
}
