// The owners and the objects worth asking the policy about. These may be too many, and must never be too few.
import { lineageOf, subtreeOf } from "../../model/lookups.js";
import type { Entity, Grant } from "../../model/records.js";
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

/**
 * The objects of a type that the grants of a subject or its party name, alone or in a group, and those that a denial
 * takes from the grantor of one of their extensions. An id may come more than once.
 */
export function* objectsNamedFor(frame: Frame, subject: Entity, type: string): Steps<string> {
  const { model, nowMs } = frame;
  const [groups, grantors] = [new Set<string>(), new Set<string>()];

  function* namedIn(drawers: Drawer[], counts: (grant: Grant, drawer: Drawer) => boolean): Steps<string> {
    for (const drawer of drawers) {
      for (const targetType of [type, "group", "owned_by"]) {
        for (const grant of model.grants.range(...drawer.key, targetType)) {
          const id = isActive(grant, nowMs) && counts(grant, drawer) ? grant.on?.id : undefined;
          if (id !== undefined && targetType === "group") groups.add(id);
          yield targetType === type ? id : undefined;
        }
      }
    }
  }

  const drawers = sidesOf(frame, subject)?.sides.flatMap((side) => side.drawers) ?? [];
  yield* namedIn(drawers, (grant, drawer) => {
    const grantor = drawer.grantedBy ?? grant.grantedBy;
    if (!grant.deny && grantor !== undefined) grantors.add(grantor);
    return true;
  });
  for (const id of grantors) yield* namedIn(holdingsOf(frame, { type: "party", id }).drawers, ({ deny }) => !!deny);
  for (const group of groups) {
    if (model.groups.find(group)?.objectType === type) for (const { id } of model.members.range(group)) yield id;
  }
}
