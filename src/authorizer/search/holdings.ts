import type { Model } from "../../model/model.js";
import type { Entity, Grant, Grantee, RoleGrant, User } from "../../model/records.js";
import { parseTime } from "../../model/time.js";

/** One privilege in one model at one moment. */
export interface Frame {
  model: Model;
  privilege: string;
  nowMs: number;
}

/** Where some of a holder's grants are filed: under itself, or under a role that it has. */
export interface Drawer {
  /** A prefix in `model.grants`. */
  key: string[];
  /** The grantor of the role grant. */
  grantedBy: string | undefined;
}

/** What a user's or a party's grants without a target amount to. It guides the indexes, and decides nothing. */
export interface Holdings {
  drawers: Drawer[];
  holds: boolean;
  byDefault: boolean;
  fourEyes: boolean;
}

export function isActive({ validFrom, expiresAt }: Grant | RoleGrant, nowMs: number): boolean {
  const hasBegun = validFrom === undefined || (parseTime(validFrom) as number) <= nowMs;
  return hasBegun && (expiresAt === undefined || nowMs < (parseTime(expiresAt) as number));
}

export function isLocked({ lockedFrom }: Pick<User, "lockedFrom">, nowMs: number): boolean {
  return lockedFrom !== undefined && (parseTime(lockedFrom) as number) <= nowMs;
}

export function holdingsOf({ model, privilege, nowMs }: Frame, holder: Entity): Holdings {
  const drawers: Drawer[] = [{ key: [holder.type, holder.id, privilege], grantedBy: undefined }];
  for (const given of model.roleGrants.range(holder.type, holder.id)) {
    if (isActive(given, nowMs)) drawers.push({ key: ["role", given.role, privilege], grantedBy: given.grantedBy });
  }
  const filled = drawers.filter(({ key }) => model.grants.first(...key));
  const general = filled.flatMap(({ key }) => [...model.grants.range(...key, "")]).filter((it) => isActive(it, nowMs));
  const holds = general.length > 0 && !general.some((grant) => grant.deny);
  return {
    drawers: filled,
    holds,
    byDefault: holds && general.some((grant) => !grant.objectsOnly),
    fourEyes: general.some((grant) => grant.fourEyes),
  };
}

/** Whether one of the drawers has an active allowance or denial on this very target. */
export function hasGrantOn(frame: Frame, drawers: Drawer[], target: Entity, effect: "allow" | "deny"): boolean {
  for (const { key } of drawers) {
    for (const grant of frame.model.grants.range(...key, target.type, target.id, effect)) {
      if (isActive(grant, frame.nowMs)) return true;
    }
  }
  return false;
}

/** The users and parties that a grantee stands for: itself, or those that have the role. */
export function* holdersBehind(model: Model, grantee: Grantee): Generator<Grantee> {
  if (grantee.type !== "role") yield grantee;
  else for (const given of model.roleGrantsByRole.range(grantee.id)) yield given.grantee;
}

/** A subject's party, and the holdings of each side. Undefined if its scope is plainly empty. */
export function sidesOf(frame: Frame, subject: Entity): { party: string; sides: Holdings[] } | undefined {
  const user = subject.type === "user" ? frame.model.users.find(subject.id) : undefined;
  const party = subject.type === "party" ? subject.id : user?.party;
  if (party === undefined || (user && isLocked(user, frame.nowMs))) return undefined;
  const sides = [{ type: "party", id: party }, ...(user ? [subject] : [])].map((holder) => holdingsOf(frame, holder));
  return sides.every((side) => side.holds) ? { party, sides } : undefined;
}
