import { subtreeOf } from "../../model/lookups.js";
import { type GroupHead, type Model, primaryIndex } from "../../model/model.js";
import { type Entity, type Grant, KINDS, type Kind, LIST_OF_KIND, type RoleGrant } from "../../model/records.js";
import type { Visibility } from "../rules/visibility.js";

/** Finds, by index, the records that an administrator might see: each once, and few others. */
class Neighbourhood {
  readonly #model: Model;
  readonly #party: string;
  readonly #subtree: Set<string>;

  constructor(model: Model, party: string) {
    this.#model = model;
    this.#party = party;
    this.#subtree = new Set(subtreeOf(model, party));
  }

  /** Undefined stands for a step that found nothing. */
  *candidates(kind: Kind): Generator<object | undefined> {
    if (kind === "privilege") return yield* this.#model.privileges.range();
    for (const party of this.#subtree) {
      yield* this.#belongingTo(kind, party);
      yield;
    }
    yield* this.#fromOutside(kind);
  }

  *#belongingTo(kind: Exclude<Kind, "privilege">, party: string): Generator<object | undefined> {
    const model = this.#model;
    if (kind === "party") yield model.parties.find(party);
    else if (kind === "user") yield* model.usersByParty.range(party);
    else if (kind === "object") yield* model.objectsByOwner.range(party);
    else if (kind === "group") yield* model.groupsByOwner.range(party);
    else if (kind === "role") yield* model.rolesByOwner.range(party);
    else {
      const byGrantee = kind === "grant" ? model.grants : model.roleGrants;
      yield* byGrantee.range("party", party);
      for (const [type, holders] of [["user", model.usersByParty] as const, ["role", model.rolesByOwner] as const]) {
        for (const { id } of holders.range(party)) {
          yield* byGrantee.range(type, id);
          yield;
        }
      }
      const given: Iterable<Grant | RoleGrant> = model[`${kind}sByGrantor`].range(party);
      for (const record of given) yield this.#subtree.has(record.grantee.id) ? undefined : record;
    }
  }

  /** The roles that the party has with their grants, and the targets that its grants name. */
  *#fromOutside(kind: Kind): Generator<object | undefined> {
    const model = this.#model;
    const outside = <T extends { owner: string }>(row?: T): T | undefined =>
      row && !this.#subtree.has(row.owner) ? row : undefined;
    const roles = Array.from(model.roleGrants.range("party", this.#party), ({ role }) => role);
    for (const id of roles) {
      const role = outside(model.roles.find(id));
      if (kind === "role") yield role;
      if (kind === "grant" && role) yield* model.grants.range("role", id);
    }
    if (kind !== "party" && kind !== "object" && kind !== "group") return;
    const named = new Set<object | undefined>();
    const find = ({ type, id }: Entity): object | undefined => {
      if (kind === "object") return outside(model.objects.find(type, id));
      if (type !== kind) return undefined;
      return kind === "group"
        ? outside(model.groups.find(id))
        : this.#subtree.has(id)
          ? undefined
          : model.parties.find(id);
    };
    for (const [type, id] of [["party", this.#party] as const, ...roles.map((id) => ["role", id] as const)]) {
      for (const { on } of model.grants.range(type, id)) {
        const record = on && find(on);
        yield named.has(record) ? undefined : record;
        named.add(record);
      }
    }
  }
}

function* groupText(model: Model, head: GroupHead, { seesObject }: Visibility): Generator<string> {
  yield `${JSON.stringify(head).slice(0, -1)},"members":[`;
  let separator = "";
  for (const member of model.members.range(head.id)) {
    const seen = seesObject(member);
    yield seen ? separator + JSON.stringify(member.id) : "";
    if (seen) separator = ",";
  }
  yield "]}";
}

/** The model document as far as the caller may see it, as JSON text in small pieces. Some are empty. */
export function* visibleModelText(model: Model, visibility: Visibility): Generator<string> {
  const nearby = visibility.party === undefined ? undefined : new Neighbourhood(model, visibility.party);
  yield '{"version":1';
  for (const kind of KINDS) {
    yield `,\n"${LIST_OF_KIND[kind]}":[`;
    let separator = "\n";
    for (const record of nearby?.candidates(kind) ?? primaryIndex(model, kind).range()) {
      if (!record || !visibility.sees(kind, record)) {
        yield "";
        continue;
      }
      if (kind === "group") {
        yield separator;
        yield* groupText(model, record as GroupHead, visibility);
      } else yield separator + JSON.stringify(record);
      separator = ",\n";
    }
    yield "]";
  }
  yield "}\n";
}
