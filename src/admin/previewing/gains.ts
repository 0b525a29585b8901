import { ownersInReach } from "../../authorizer/filter/reach.js";
import { holdingsOf } from "../../authorizer/search/holdings.js";
import { ANYTHING, allOf, membersOf, NOTHING, type Steps } from "../../authorizer/search/id-sets.js";
import { allObjects, coveredBy, objectsInScope, objectsOutOfScope } from "../../authorizer/search/object-candidates.js";
import { ENTRYPOINTS } from "../../engine/policy.js";
import type { Workbench } from "../../engine/workbench.js";
import { lineageOf, unlistedObject, unlistedTypesOf } from "../../model/lookups.js";
import { type Entity, type Grantee, isOneObject, type Resource } from "../../model/records.js";
import type { Triple } from "./impact-types.js";
import type { Opening } from "./openings.js";

/** Enough for a party's users to share the verdicts on one region, and small beside the model. */
const MAX_REMEMBERED = 100_000;

/** Finds what an opening lets into the users' data scopes. The policy judges each triple, in both models. */
export class Gains {
  readonly #from: Workbench;
  readonly #to: Workbench;
  readonly #nowMs: number;

  constructor(from: Workbench, to: Workbench, nowMs: number) {
    this.#from = from;
    this.#to = to;
    this.#nowMs = nowMs;
  }

  /** `isWanted` spares the policy the triples that the caller has already, or would drop. */
  *through(opening: Opening, isWanted: (triple: Triple) => boolean): Steps<Triple> {
    const { holder, privilege } = opening;
    const partyGains = this.#partyTest(opening);
    if (holder.type === "party" && !(yield* some(this.#objects(opening, holder), partyGains))) return;
    const users = holder.type === "user" ? [holder] : this.#to.model.usersByParty.range(holder.id);
    for (const { id } of users) {
      const user: Grantee = { type: "user", id };
      for (const object of this.#objects(opening, user)) {
        const triple = object === undefined ? undefined : { user: id, privilege, object };
        const isCandidate = triple && partyGains(triple.object) && isWanted(triple);
        yield isCandidate && this.#enters(user, privilege, triple.object) ? triple : undefined;
      }
      yield undefined;
    }
  }

  /** What opens only a party's side changes nothing for its users, unless the party itself gains the object. */
  #partyTest({ holder, privilege, byDefaultScope }: Opening): (object: Entity | null) => boolean {
    if (holder.type === "user" || byDefaultScope) return () => true;
    const verdicts = new Map<string, boolean>();
    return (object) => {
      const key = JSON.stringify(object);
      const verdict = verdicts.get(key) ?? this.#enters(holder, privilege, object);
      if (verdicts.size < MAX_REMEMBERED) verdicts.set(key, verdict);
      return verdict;
    };
  }

  /** The candidates for one subject: what the opening covers, the subject may now have, and may have lacked. */
  *#objects(opening: Opening, subject: Grantee): Steps<Entity | null> {
    const { privilege, within } = opening;
    const { model } = this.#to;
    const frame = { model, privilege, nowMs: this.#nowMs };
    const types = model.privileges.find(privilege)?.objectTypes;
    if (!types && within.length === 0 && holdingsOf(frame, subject).holds) yield null;
    const named = within.find(isOneObject);
    for (const type of types ?? []) {
      if (type !== (named?.type ?? opening.type ?? type)) continue;
      const inScope = objectsInScope(frame, subject, type);
      if (inScope === NOTHING) continue;
      const covered = within.map((target) => coveredBy(model, type, target));
      // This leaves out new objects too, but each of those has openings that name it.
      const lacked = named ? ANYTHING : objectsOutOfScope({ ...frame, model: this.#from.model }, subject, type);
      for (const id of membersOf(allOf(allObjects(model, type), ...covered, inScope, lacked))) {
        yield id === undefined ? id : { type, id };
      }
    }
    yield* this.#unlisted(opening, subject);
  }

  /** The same for unlisted objects, by their owners. No object and no group covers one. */
  *#unlisted({ privilege, within, type }: Opening, subject: Grantee): Steps<Entity> {
    const { model } = this.#to;
    const isTaken = unlistedTypesOf(model, privilege).some((taken) => taken === (type ?? taken));
    if (!isTaken || within.some((target) => target.type !== "owned_by")) return;
    for (const id of ownersInReach({ model, privilege, nowMs: this.#nowMs }, subject, within[0]?.id)) {
      const isWithin = id !== undefined && within.every((top) => lineageOf(model, id).includes(top.id));
      yield isWithin ? { type: "owned_by", id } : undefined;
    }
  }

  #enters(subject: Grantee, privilege: string, object: Entity | null): boolean {
    const asked = object?.type === "owned_by" ? unlistedObject(this.#likeliestType(privilege), object.id) : object;
    return !this.#has(this.#from, subject, privilege, asked) && this.#has(this.#to, subject, privilege, asked);
  }

  /** The rule treats unlisted objects of all types alike, but a type that the privilege has just taken on is a gain. */
  #likeliestType(privilege: string): string {
    const [were, are] = [unlistedTypesOf(this.#from.model, privilege), unlistedTypesOf(this.#to.model, privilege)];
    return (are.find((type) => !were.includes(type)) ?? are[0]) as string;
  }

  #has(workbench: Workbench, subject: Grantee, name: string, object: Resource | null): boolean {
    // A system privilege ignores the object, which would hide that a privilege has changed its kind.
    if ((object === null) !== (workbench.model.privileges.find(name)?.objectTypes === undefined)) return false;
    const request = { subject, action: { name }, resource: object ?? undefined };
    return workbench.evaluate(ENTRYPOINTS.inDataScope, request, this.#nowMs) === true;
  }
}

function* some<Item>(items: Steps<Item>, test: (item: Item) => boolean): Generator<undefined, boolean> {
  for (const item of items) {
    if (item !== undefined && test(item)) return true;
    yield undefined;
  }
  return false;
}
