// The objects worth asking the policy about. A set here may hold too much, and must never hold too little.
import { lineageOf, ownerOf, TOP, targetsCovering } from "../../model/lookups.js";
import type { Model } from "../../model/model.js";
import type { Entity, Grant } from "../../model/records.js";
import { type Drawer, type Frame, type Holdings, hasGrantOn, holdingsOf, isActive, sidesOf } from "./holdings.js";
import {
  ANYTHING,
  allOf,
  anyOf,
  column,
  type IdSet,
  justAfter,
  NOTHING,
  only,
  type Steps,
  unionOf,
} from "./id-sets.js";

export function allObjects(model: Model, type: string): IdSet {
  return type === "party" ? column(model.parties) : column(model.objects, type);
}

/** The objects of one type that a target covers. `isClosed` leaves out a party and all below it as owners. */
export function coveredBy(model: Model, type: string, target: Entity, isClosed?: (party: string) => boolean): IdSet {
  if (target.type === "owned_by") return ownedBelow(model, type, target.id, isClosed ?? (() => false));
  if (target.type !== "group") return target.type === type ? only(target.id) : NOTHING;
  return model.groups.find(target.id)?.objectType === type ? column(model.members, target.id) : NOTHING;
}

function ownedBelow(model: Model, type: string, top: string, isClosed: (party: string) => boolean): IdSet {
  if (lineageOf(model, top).some(isClosed)) return NOTHING;
  const known = new Map<string, boolean>([[top, true]]);

  function isOpenBelowTop(party: string): boolean {
    if (party !== TOP && !known.has(party)) {
      known.set(party, isOpenBelowTop(model.parties.find(party)?.parent ?? TOP) && !isClosed(party));
    }
    return known.get(party) ?? false;
  }

  function* branches(party: string): Steps<IdSet> {
    if (party !== TOP) yield type === "party" ? only(party) : column(model.objectsByOwner, party, type);
    for (const child of model.partiesByParent.range(party))
      yield* isClosed(child.id) ? [undefined] : branches(child.id);
  }

  return unionOf(branches(top), (id) => {
    const owner = ownerOf(model, { type, id });
    return owner !== undefined && isOpenBelowTop(owner);
  });
}

/** The last member of a group before the next object that is not one. Positions find it without a walk. */
function endOfRun(model: Model, group: string, { type, id }: Entity): string {
  const objects = type === "party" ? model.parties : model.objects;
  const firstObject = objects.positionOf(type === "party" ? [id] : [type, id]);
  const firstMember = model.members.positionOf([group, id]);
  let [last, length] = [id, 0];
  for (let step = 1, growing = true; step >= 1; step = growing ? step * 2 : step / 2) {
    const member = model.members.at(firstMember + length + step);
    // Every member is an object, so equal distances leave no room for another object in between.
    if (member?.group === group && member.id === objects.at(firstObject + length + step)?.id) {
      [last, length] = [member.id, length + step];
    } else growing = false;
  }
  return last;
}

/** A drawer's grants whose targets are wider than one object. */
function* wideGrantsIn(model: Model, key: string[]): Generator<Grant> {
  yield* model.grants.range(...key, "group");
  yield* model.grants.range(...key, "owned_by");
}

/** Follows the shape of a scope, for one privilege and one type of object. */
class Scopes {
  readonly #frame: Frame;
  readonly #type: string;
  readonly #controlled = new Map<string, IdSet>();

  constructor(frame: Frame, type: string) {
    this.#frame = frame;
    this.#type = type;
  }

  /** The party's scope, intersected with that of each further holder. */
  of(party: string, sides: Holdings[]): IdSet {
    const drawers = sides.flatMap((side) => side.drawers);
    const isClosed = this.#closedOwners(drawers);
    const byDefault = this.#defaultScope(party, isClosed);
    const reached = sides.map((side) => anyOf(side.byDefault ? byDefault : NOTHING, this.#extended(side, isClosed)));
    return allOf(...reached, this.#notReduced(drawers));
  }

  #defaultScope(party: string, isClosed: (party: string) => boolean): IdSet {
    const { model, privilege } = this.#frame;
    const top = model.privileges.find(privilege)?.defaultScope === "all" ? TOP : party;
    return ownedBelow(model, this.#type, top, isClosed);
  }

  #extended({ drawers }: Holdings, isClosed: (party: string) => boolean): IdSet {
    const frame = this.#frame;
    const { model, nowMs } = frame;
    const type = this.#type;
    const targeted = drawers.filter(({ key }) => model.grants.valueFrom(key, justAfter("")) !== undefined);
    if (targeted.length === 0) return NOTHING;
    const unlapsed = (set: IdSet, grantor: string | undefined): IdSet =>
      grantor === undefined ? set : allOf(set, this.#controlledBy(grantor));

    const extension = (on: Entity, grantor: string | undefined): IdSet => {
      const isBeyond = this.#beyondControlOf(grantor);
      return unlapsed(
        coveredBy(model, type, on, (party) => isClosed(party) || isBeyond(party)),
        grantor,
      );
    };

    function* branches(): Steps<IdSet> {
      for (const { key, grantedBy } of targeted) {
        yield unlapsed(column(model.grants, ...key, type), grantedBy);
        for (const grant of wideGrantsIn(model, key)) {
          const counts = !grant.deny && isActive(grant, nowMs);
          yield counts ? extension(grant.on as Entity, grantedBy ?? grant.grantedBy) : undefined;
        }
      }
    }

    // A lapsed extension covers objects too, so covering alone must not keep the branches from being opened.
    const extendsTo = ({ key, grantedBy }: Drawer, target: Entity, id: string): boolean =>
      [...model.grants.range(...key, target.type, target.id, "allow")].some(
        (grant) => isActive(grant, nowMs) && unlapsed(ANYTHING, grantedBy ?? grant.grantedBy)(id) === id,
      );
    return unionOf(branches(), (id) => {
      const targets = targetsCovering(model, { type, id });
      if (targets.some((target) => target.type === "owned_by" && isClosed(target.id))) return false;
      return targets.some((target) => targeted.some((drawer) => extendsTo(drawer, target, id)));
    });
  }

  #controlledBy(party: string): IdSet {
    let set = this.#controlled.get(party);
    if (!set) {
      const { byDefault, drawers } = holdingsOf(this.#frame, { type: "party", id: party });
      set = byDefault
        ? allOf(this.#defaultScope(party, this.#closedOwners(drawers)), this.#notReduced(drawers))
        : NOTHING;
      this.#controlled.set(party, set);
    }
    return set;
  }

  /** The parties under which a grantor controls nothing. Without this, their objects would be passed one by one. */
  #beyondControlOf(grantor: string | undefined): (party: string) => boolean {
    const { model, privilege } = this.#frame;
    if (grantor === undefined) return () => false;
    const isReduced = this.#closedOwners(holdingsOf(this.#frame, { type: "party", id: grantor }).drawers);
    if (model.privileges.find(privilege)?.defaultScope === "all") return isReduced;
    const above = lineageOf(model, grantor);
    return (party) => isReduced(party) || !(above.includes(party) || lineageOf(model, party).includes(grantor));
  }

  #closedOwners(drawers: Drawer[]): (party: string) => boolean {
    const relevant = this.#withTargetType(drawers, "owned_by");
    return (id) => hasGrantOn(this.#frame, relevant, { type: "owned_by", id }, "deny");
  }

  #notReduced(drawers: Drawer[]): IdSet {
    const frame = this.#frame;
    const type = this.#type;
    const [onObjects, onGroups] = [this.#withTargetType(drawers, type), this.#withTargetType(drawers, "group")];
    return (id) => {
      for (const { group } of onGroups.length > 0 ? frame.model.membersByObject.range(type, id) : []) {
        if (hasGrantOn(frame, onGroups, { type: "group", id: group }, "deny")) {
          return justAfter(endOfRun(frame.model, group, { type, id }));
        }
      }
      return hasGrantOn(frame, onObjects, { type, id }, "deny") ? justAfter(id) : id;
    };
  }

  #withTargetType(drawers: Drawer[], type: string): Drawer[] {
    return drawers.filter(({ key }) => this.#frame.model.grants.first(...key, type));
  }
}

/** The objects of one type that may be in a user's or a party's data scope. Use it after `allObjects`. */
export function objectsInScope(frame: Frame, subject: Entity, type: string): IdSet {
  const privilege = frame.model.privileges.find(frame.privilege);
  const held = sidesOf(frame, subject);
  if (!privilege || !held) return NOTHING;
  if (!privilege.objectTypes) return ANYTHING;
  return privilege.objectTypes.includes(type) ? new Scopes(frame, type).of(held.party, held.sides) : NOTHING;
}

/** The model's objects of one type that may be outside that scope. */
export function objectsOutOfScope(frame: Frame, subject: Entity, type: string): IdSet {
  const { model, nowMs } = frame;
  const privilege = model.privileges.find(frame.privilege);
  const held = sidesOf(frame, subject);
  if (!privilege?.objectTypes?.includes(type) || !held?.sides.every((side) => side.byDefault)) return ANYTHING;
  const drawers = held.sides.flatMap((side) => side.drawers);

  function* reductions(): Steps<IdSet> {
    for (const { key } of drawers) {
      yield column(model.grants, ...key, type);
      for (const grant of wideGrantsIn(model, key)) {
        yield grant.deny && isActive(grant, nowMs) ? coveredBy(model, type, grant.on as Entity) : undefined;
      }
    }
  }

  const isReduced = (id: string): boolean =>
    targetsCovering(model, { type, id }).some((target) => hasGrantOn(frame, drawers, target, "deny"));
  const ofOthers = ownedBelow(model, type, TOP, (party) => party === held.party);
  return anyOf(privilege.defaultScope === "all" ? NOTHING : ofOthers, unionOf(reductions(), isReduced));
}
