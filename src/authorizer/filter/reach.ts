// The owners and the objects worth asking the policy about. These may be too many, and must never be too few.
import { lineageOf, subtreeOf } from "../../model/lookups.js";
import type { Model } from "../../model/model.js";
import type { Entity } from "../../model/records.js";
import { type Drawer, type Frame, holdingsOf, isActive, sidesOf } from "../search/holdings.js";
import type { Steps } from "../search/id-sets.js";

/** The parties under which a subject may reach objects that no grant names. */
function* topsInReach(frame: Frame, subject: Entity): Steps<string> {
  const { model, nowMs } = frame;
  const [privilege, held] = [model.privileges.find(frame.privilege), sidesOf(frame, subject)];
  if (!privilege || !held) return;
  // Every side must reach an object, so any one of them bounds the answer.
  const narrow = held.sides.find((side) => !side.byDefault);
  if (!privilege.objectTypes || (!narrow && privilege.defaultScope === "all")) {
    for (const root of model.partiesByParent.range("")) yield root.id;
    return;
  }
  if (!narrow) yield held.party;
  for (const { key } of (narrow ?? held.sides[0])?.drawers ?? []) {
    for (const grant of model.grants.range(...key, "owned_by")) {
      yield !grant.deny && isActive(grant, nowMs) ? grant.on?.id : undefined;
    }
  }
}

/** Once each, the owners whose objects a subject may reach without a grant that names them. All lie under `within`. */
export function* ownersInReach(frame: Frame, subject: Entity, within?: string): Steps<string> {
  const { model } = frame;
  const seen = new Set<string>();
  for (const top of topsInReach(frame, subject)) {
    yield undefined;
    if (top === undefined) continue;
    const isInside = within === undefined || lineageOf(model, top).includes(within);
    const start = isInside ? top : lineageOf(model, within).includes(top) ? within : undefined;
    if (start === undefined || seen.has(start)) continue;
    for (const owner of subtreeOf(model, start)) yield seen.size < seen.add(owner).size ? owner : undefined;
  }
}

/** All that the rule can tell apart, for one subject, privilege and type. */
export interface Named {
  /** Alone, or as members of a group. */
  objects: Set<string>;
  /** As `owned_by`, or as the top of a default scope. */
  parties: Set<string>;
}

/** What the grants of a subject and of its party name, and the denials to the grantors of their extensions. */
export function* namedFor(frame: Frame, subject: Entity, type: string): Generator<undefined, Named> {
  const { model, nowMs } = frame;
  const held = sidesOf(frame, subject);
  const named: Named = { objects: new Set(), parties: new Set(held && [held.party]) };
  const [groups, grantors] = [new Set<string>(), new Set<string>()];

  function* collect({ key, grantedBy }: Drawer, ofGrantor: boolean): Generator<undefined> {
    for (const [targetType, ids] of [
      [type, named.objects],
      ["group", groups],
      ["owned_by", named.parties],
    ] as const) {
      for (const grant of model.grants.range(...key, targetType)) {
        yield;
        if (!isActive(grant, nowMs) || (ofGrantor && !grant.deny)) continue;
        ids.add((grant.on as Entity).id);
        const grantor = grantedBy ?? grant.grantedBy;
        if (!grant.deny && grantor !== undefined) grantors.add(grantor);
      }
    }
  }

  for (const side of held?.sides ?? []) for (const drawer of side.drawers) yield* collect(drawer, false);
  for (const id of grantors) {
    named.parties.add(id);
    for (const drawer of holdingsOf(frame, { type: "party", id }).drawers) yield* collect(drawer, true);
    yield;
  }
  for (const group of groups) {
    for (const { id } of model.groups.find(group)?.objectType === type ? model.members.range(group) : []) {
      named.objects.add(id);
      yield;
    }
  }
  return named;
}

/** For each owner, the nearest named party at or above it, or "". Owners that share one are alike to the rule. */
export function nearestNamed(model: Model, { parties }: Named): (owner: string) => string {
  const known = new Map<string, string>([["", ""]]);
  return function nearest(party): string {
    if (parties.has(party)) return party;
    const parent = model.parties.find(party)?.parent ?? "";
    if (!known.has(parent)) known.set(parent, nearest(parent));
    return known.get(parent) as string;
  };
}
