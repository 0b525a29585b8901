// A triple enters a scope only where some condition of the rule turns true. This finds those places from what differs.

import { privilegesNamedFor } from "../../authorizer/search/candidates.js";
import {
  type Frame,
  hasGrantOn,
  holdersBehind,
  holdingsOf,
  isActive,
  isLocked,
} from "../../authorizer/search/holdings.js";
import { allOf, column, membersOf, type Steps } from "../../authorizer/search/id-sets.js";
import { allowedOn, partiesReaching } from "../../authorizer/search/subject-candidates.js";
import type { Difference } from "../../model/differences.js";
import { lineageOf, targetsCovering, unlistedObject, unlistedTypesOf } from "../../model/lookups.js";
import type { Member, Model } from "../../model/model.js";
import type { Entity, Grant, Grantee, Privilege, RoleGrant, User } from "../../model/records.js";
import { isOneObject } from "../../model/records.js";

/** Where a holder's side of the rule may have opened. */
export interface Opening {
  /** A user, or a party and so all its users. */
  holder: Grantee;
  privilege: string;
  /** Only the objects that all these targets cover. With none, any object, or the system privilege. */
  within: Entity[];
  /** Only the objects of this type. */
  type?: string;
  /** The party's default scope grew. That is its users' too, so they can gain what the party already had. */
  byDefaultScope?: true;
}

/** The openings on the way from one model to another. They overlap, and many turn out to change nothing. */
export class Openings {
  readonly #from: Model;
  readonly #to: Model;
  readonly #nowMs: number;

  constructor(from: Model, to: Model, nowMs: number) {
    this.#from = from;
    this.#to = to;
    this.#nowMs = nowMs;
  }

  /** `before` is a row of the first model, and `after` one of the second. */
  *of({ table, before, after }: Difference): Steps<Opening> {
    if (table === "grant") yield* this.#ofGrant(before, after);
    else if (table === "roleGrant") yield* this.#ofRoleGrant(before, after);
    else if (table === "member") yield* this.#ofMember(before, after);
    else if (table === "user" && after) yield* this.#ofUser(before, after);
    else if (table === "privilege" && after) yield* this.#ofPrivilege(before, after);
    else if (table === "object" && after && before?.owner !== after.owner) {
      yield* this.#ofMove({ type: after.type, id: after.id }, before?.owner, after.owner);
      if (!before) yield* this.#ofNewObject({ type: after.type, id: after.id });
    } else if (table === "party" && after && (!before || before.parent !== after.parent)) {
      // Whatever lies under a new party is new itself, or has moved.
      yield* this.#ofMove({ type: before ? "owned_by" : "party", id: after.id }, before?.id, after.id);
      if (!before) yield* this.#ofNewObject({ type: "party", id: after.id });
      if (!before) yield* this.#ofNewOwner(after.id);
    }
  }

  #frame(model: Model, privilege: string): Frame {
    return { model, privilege, nowMs: this.#nowMs };
  }

  #active<T extends Grant | RoleGrant>(record: T | undefined): T | undefined {
    return record && isActive(record, this.#nowMs) ? record : undefined;
  }

  *#ofGrant(before: Grant | undefined, after: Grant | undefined): Steps<Opening> {
    const [was, is] = [this.#active(before), this.#active(after)];
    const grant = (before ?? after) as Grant;
    const widens = grant.deny ? was && !is : is && (!was || (was.objectsOnly && !is.objectsOnly));
    if (widens) yield* this.#forHolders(grant, grant.on);
  }

  *#ofRoleGrant(before: RoleGrant | undefined, after: RoleGrant | undefined): Steps<Opening> {
    const [was, is] = [this.#active(before), this.#active(after)];
    const { role, grantee } = (before ?? after) as RoleGrant;
    const allowancesCome = is && (!was || was.grantedBy !== is.grantedBy);
    if (!allowancesCome && !(was && !is)) return;
    for (const grant of (is ? this.#to : this.#from).grants.range("role", role)) {
      if (this.#active(grant) && Boolean(grant.deny) === !is) yield* this.#forHolder(grantee, grant, grant.on);
      yield undefined;
    }
  }

  /** A group whose type changes can keep a member's id, and that is then another object. */
  *#ofMember(before: Member | undefined, after: Member | undefined): Steps<Opening> {
    if (before) yield* this.#ofGrantsOn({ type: "group", id: before.group }, "deny", objectOf(before));
    if (after) yield* this.#ofGrantsOn({ type: "group", id: after.group }, "allow", objectOf(after));
  }

  *#ofUser(before: User | undefined, after: User): Steps<Opening> {
    const wasThere = before?.party === after.party && !isLocked(before, this.#nowMs);
    if (wasThere || isLocked(after, this.#nowMs)) return;
    const holder: Grantee = { type: "user", id: after.id };
    for (const privilege of this.#privilegesOf(holder)) yield { holder, privilege, within: [] };
  }

  /** A new privilege needs nothing here: all its grants are new too. */
  *#ofPrivilege(before: Privilege | undefined, after: Privilege): Steps<Opening> {
    if (!before) return;
    const [were, are] = [before.objectTypes, after.objectTypes];
    const opensAll = after.defaultScope === "all" && before.defaultScope !== "all";
    const opensUnlisted = after.ownerInRequest && !before.ownerInRequest;
    const types = are
      ? are.filter((type) => opensAll || opensUnlisted || !were?.includes(type))
      : were
        ? [undefined]
        : [];
    for (const type of types) {
      for (const grant of this.#to.grantsByPrivilege.range(after.id, "")) {
        for (const holder of holdersBehind(this.#to, grant.grantee)) {
          const opening: Opening = { holder, privilege: after.id, within: [], type, byDefaultScope: true };
          yield holder.type === "party" ? opening : undefined;
        }
      }
    }
  }

  /** An object, or a party's whole subtree, now lies under other parties. A new one lay under none. */
  *#ofMove(moved: Entity, oldOwner: string | undefined, newOwner: string): Steps<Opening> {
    const were = oldOwner === undefined ? [] : lineageOf(this.#from, oldOwner);
    const are = lineageOf(this.#to, newOwner);
    for (const id of were.filter((party) => !are.includes(party))) {
      yield* this.#ofGrantsOn({ type: "owned_by", id }, "deny", moved);
    }
    for (const id of are.filter((party) => !were.includes(party))) {
      yield* this.#ofGrantsOn({ type: "owned_by", id }, "allow", moved);
      const holder: Grantee = { type: "party", id };
      for (const privilege of this.#privilegesOf(holder)) {
        const { objectTypes, defaultScope } = this.#to.privileges.find(privilege) as Privilege;
        if (!objectTypes || defaultScope === "all" || (isOneObject(moved) && !objectTypes.includes(moved.type)))
          continue;
        yield* this.#withDependants({ holder, privilege, within: [moved], byDefaultScope: true });
      }
    }
  }

  /** What a move does not explain: the privileges whose default scope holds everything. */
  *#ofNewObject(object: Entity): Steps<Opening> {
    for (const { id: privilege, objectTypes, defaultScope } of this.#to.privileges.range()) {
      if (defaultScope !== "all" || !objectTypes?.includes(object.type)) continue;
      for (const id of membersOf(partiesReaching(this.#frame(this.#to, privilege), object))) {
        yield id === undefined ? id : { holder: { type: "party", id }, privilege, within: [object] };
      }
    }
  }

  /** A new party brings its unlisted objects with it. */
  *#ofNewOwner(owner: string): Steps<Opening> {
    for (const { id: privilege, ownerInRequest } of this.#to.privileges.range()) {
      const [type] = ownerInRequest ? unlistedTypesOf(this.#to, privilege) : [];
      if (type === undefined) continue;
      const within = [{ type: "owned_by", id: owner }];
      for (const id of membersOf(partiesReaching(this.#frame(this.#to, privilege), unlistedObject(type, owner)))) {
        yield id === undefined ? id : { holder: { type: "party", id }, privilege, within };
      }
    }
  }

  /** A target's allowances have come to cover something, or its denials have ceased to. */
  *#ofGrantsOn(target: Entity, effect: "allow" | "deny", covered: Entity): Steps<Opening> {
    for (const grant of (effect === "deny" ? this.#from : this.#to).grantsByTarget.range(target.type, target.id)) {
      if (this.#active(grant) && Boolean(grant.deny) === (effect === "deny")) yield* this.#forHolders(grant, covered);
      yield undefined;
    }
  }

  *#forHolders(grant: Grant, covered: Entity | undefined): Steps<Opening> {
    for (const holder of holdersBehind(grant.deny ? this.#from : this.#to, grant.grantee)) {
      yield* this.#forHolder(holder, grant, covered);
      yield undefined;
    }
  }

  /** An allowance has come to a holder, or a denial has left it. Often another grant makes that of no account. */
  *#forHolder(holder: Grantee, { privilege, deny, on }: Grant, covered: Entity | undefined): Steps<Opening> {
    const [before, after] = [this.#frame(this.#from, privilege), this.#frame(this.#to, privilege)];
    const is = holdingsOf(after, holder);
    if (!is.holds) return;
    if (!covered) {
      const was = holdingsOf(before, holder);
      if (!was.holds || (is.byDefault && !was.byDefault))
        yield* this.#withDependants({ holder, privilege, within: [] });
    } else if (!deny) yield { holder, privilege, within: [covered] };
    else if (covered !== on || !hasGrantOn(after, is.drawers, on, "deny")) {
      yield* this.#withDependants({ holder, privilege, within: [covered] });
    }
  }

  /** Where a party comes to control objects, the extensions that it passed on revive. */
  *#withDependants(opening: Opening): Steps<Opening> {
    yield opening;
    const { holder, privilege, within } = opening;
    if (holder.type !== "party") return;
    const model = this.#to;
    const object = within.find(isOneObject);
    if (object) {
      const extended = allowedOn(this.#frame(model, privilege), "party", targetsCovering(model, object));
      for (const id of membersOf(allOf(column(model.parties), extended))) {
        yield id === undefined ? id : { holder: { type: "party", id }, privilege, within };
      }
      return;
    }
    const revived = (grantee: Grantee, { on, deny }: Grant): Opening | undefined =>
      on && !deny ? { holder: grantee, privilege, within: [on, ...within] } : undefined;
    for (const party of model.grantsByGrantor.distinct(holder.id, "party")) {
      for (const grant of model.grantsByGrantor.range(holder.id, "party", party, privilege)) {
        yield revived(grant.grantee, grant);
      }
      yield undefined;
    }
    for (const { role, grantee } of model.roleGrantsByGrantor.range(holder.id)) {
      for (const grant of model.grants.range("role", role, privilege)) yield revived(grantee, grant);
      yield undefined;
    }
  }

  #privilegesOf(holder: Grantee): string[] {
    return [...membersOf(privilegesNamedFor(this.#to, holder))].filter((privilege) => privilege !== undefined);
  }
}

const objectOf = ({ type, id }: Member): Entity => ({ type, id });
