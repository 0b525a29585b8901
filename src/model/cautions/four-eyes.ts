// Where four eyes may stop applying to an access that stays. Denials are ignored, and doubt counts as yes.
import { lineageOf, targetsCovering } from "../lookups.js";
import type { Model } from "../model.js";
import { type Entity, type Grant, isOneObject } from "../records.js";
import {
  allowancesOf,
  type Binding,
  bindingsOfGrant,
  bindingsOfRoleGrant,
  type Comparison,
  grantorOf,
  isEmpty,
  overlap,
  type Period,
  remains,
  some,
  without,
} from "./bindings.js";

/** A larger group is taken to overlap with any target. */
const MEMBERS_COMPARED = 200;

const isGuardedExtension = ({ on, fourEyes }: Grant): boolean => on !== undefined && fourEyes === true;

/** What a party has passed on with four eyes. It lapses, and its four eyes with it, if the party loses the privilege. */
export function* passedOnWithFourEyes(model: Model, party: string, nowMs: number): Generator<Binding> {
  for (const grant of model.grantsByGrantor.range(party)) {
    if (isGuardedExtension(grant)) yield* bindingsOfGrant(model, grant, nowMs);
  }
  for (const given of model.roleGrantsByGrantor.range(party)) {
    for (const binding of bindingsOfRoleGrant(model, given, nowMs))
      if (isGuardedExtension(binding.grant)) yield binding;
  }
}

export class FourEyes {
  readonly #before: Model;
  readonly #after: Model;
  readonly #nowMs: number;
  readonly #givenByParty = new Map<string, Binding[]>();

  constructor({ before, after, nowMs }: Comparison) {
    this.#before = before;
    this.#after = after;
    this.#nowMs = nowMs;
  }

  /**
   * Whether the holder of an allowance with four eyes may keep some of its access without them. `on` narrows that to
   * a part of its target. What `lapsed` gave is taken to have lapsed.
   */
  areDropped(guard: Binding, on: Entity | undefined = guard.grant.on, lapsed?: string): boolean {
    if (!guard.grant.fourEyes || !remains(this.#after, guard.holder)) return false;
    const counts = (binding: Binding): boolean =>
      lapsed === undefined || !binding.grant.on || grantorOf(binding) !== lapsed;
    const allowances = (target: Entity | null | undefined): Binding[] =>
      [...allowancesOf(this.#after, guard, target, this.#nowMs)].filter(counts);
    const general = allowances(null);
    const covering = on ? (isOneObject(on) ? this.#covering(on) : [on]).flatMap(allowances) : [];
    // Another grantor's extension could lapse where this one did not.
    const sure = covering.filter((other) => [undefined, grantorOf(guard)].includes(grantorOf(other)));
    const guarded = [...general, ...sure].filter(({ grant }) => grant.fourEyes).map(({ period }) => period);
    return without(guard.period, guarded).some((exposed) => {
      const applies = ({ period }: Binding): boolean => !isEmpty(overlap(period, exposed));
      if (!general.some(applies)) return false;
      if (!on || general.some((other) => applies(other) && this.#reachesByDefault(other, on))) return true;
      if (isOneObject(on)) return covering.some(applies);
      return allowances(undefined).some(
        (other) => other.grant.on && applies(other) && this.#mayOverlap(on, other.grant.on),
      );
    });
  }

  /** The same for the extensions that a party gave, which lapse where it loses control: by this denial, or without this allowance. */
  lapseWith(cause: Binding, within: Entity | undefined = cause.grant.on): boolean {
    const { holder, grant, period } = cause;
    if (holder.type !== "party" || (!grant.deny && (grant.on || grant.objectsOnly))) return false;
    const guards = this.#givenBy(holder.id).filter((guard) => guard.grant.privilege === grant.privilege);
    if (guards.length === 0) return false;
    const kept = grant.deny ? [] : [...allowancesOf(this.#after, cause, null, this.#nowMs)];
    const inControl = kept.filter((other) => !other.grant.objectsOnly).map((other) => other.period);
    return without(period, inControl).some((lost) => guards.some((guard) => this.#lapses(guard, lost, within)));
  }

  /** The same for every grantor, when a privilege's default scope shrinks. */
  lapseFor(privilege: string): boolean {
    const isDropped = (guard: Binding): boolean => grantorOf(guard) !== undefined && this.#lapses(guard, guard.period);
    return some(
      this.#before.grantsByPrivilege.range(privilege),
      (grant) => isGuardedExtension(grant) && some(bindingsOfGrant(this.#before, grant, this.#nowMs), isDropped),
    );
  }

  #lapses(guard: Binding, lost: Period, within?: Entity): boolean {
    const [on, period] = [guard.grant.on as Entity, overlap(guard.period, lost)];
    if (isEmpty(period) || (within && !this.#mayOverlap(on, within))) return false;
    return this.areDropped({ ...guard, period }, within && isOneObject(within) ? within : on, grantorOf(guard));
  }

  #givenBy(party: string): Binding[] {
    const guards = this.#givenByParty.get(party) ?? [...passedOnWithFourEyes(this.#before, party, this.#nowMs)];
    this.#givenByParty.set(party, guards);
    return guards;
  }

  #reachesByDefault({ holder, grant }: Binding, on: Entity): boolean {
    const privilege = this.#after.privileges.find(grant.privilege);
    if (grant.objectsOnly) return false;
    if (!privilege?.objectTypes || privilege.defaultScope === "all") return true;
    const party = holder.type === "party" ? holder.id : this.#after.users.find(holder.id)?.party;
    return this.#mayOverlap(on, { type: "owned_by", id: party as string });
  }

  /** A deleted object is judged where it was: it may return, and then without the grant that named it. */
  #covering(object: Entity): Entity[] {
    const targets = targetsCovering(this.#after, object);
    return targets.length > 0
      ? targets
      : targetsCovering(this.#before, object).filter(({ type }) => type === "owned_by");
  }

  #mayOverlap(one: Entity, other: Entity): boolean {
    const rank = (target: Entity): number => (isOneObject(target) ? 0 : target.type === "group" ? 1 : 2);
    const [a, b] = rank(one) <= rank(other) ? [one, other] : [other, one];
    const isCovered = (object: Entity): boolean =>
      this.#covering(object).some(({ type, id }) => type === b.type && id === b.id);
    if (isOneObject(a)) return isCovered(a);
    return [this.#before, this.#after].some((model) => {
      if (a.type === "owned_by") return lineageOf(model, a.id).includes(b.id) || lineageOf(model, b.id).includes(a.id);
      let compared = 0;
      return some(model.members.range(a.id), (member) => ++compared > MEMBERS_COMPARED || isCovered(member));
    });
  }
}
