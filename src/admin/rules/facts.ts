// How records look to the Rego in policies/admin/. This only looks things up.
import { termsOf } from "../../engine/layout.js";
import { lineageOf, ownerOf } from "../../model/lookups.js";
import type { Model } from "../../model/model.js";
import type { Entity, Grant, Grantee, Kind, Party, RoleGrant } from "../../model/records.js";
import { parseTime } from "../../model/time.js";

/** Something that belongs to a party. */
interface Thing {
  /** That party and those above it, nearest first. Empty if there is no such thing. */
  home: string[];
  /** A grant to the administrator's party names it. */
  named?: boolean;
}

export interface RecordFacts extends Partial<Thing> {
  privilege?: string;
  on?: Thing & Entity;
  [fact: string]: unknown;
}

export function hasExpired({ expiresAt }: Grant | RoleGrant, nowMs: number): boolean {
  return expiresAt !== undefined && (parseTime(expiresAt) as number) <= nowMs;
}

/** Facts about one model, as seen from one party. */
export class Facts {
  readonly model: Model;
  readonly party: string;
  readonly nowMs: number;
  #unlistedTypes: Set<string> | undefined;

  constructor(model: Model, party: string, nowMs: number) {
    this.model = model;
    this.party = party;
    this.nowMs = nowMs;
  }

  line(party: string | undefined): string[] {
    return party === undefined ? [] : lineageOf(this.model, party);
  }

  /** The record need not be in the model, and may be no more than a key. */
  of(kind: Kind, record: object): RecordFacts {
    if (kind === "privilege") return {};
    if (kind === "grant") return this.#grant(record as Grant);
    if (kind === "roleGrant") return this.#roleGrant(record as RoleGrant);
    const { type, id, owner, party, parent } = record as Party & Entity & { owner?: string; party?: string };
    if (kind === "user") return { home: this.line(party) };
    if (kind === "role") return { home: this.line(owner), named: this.hasRole(id) };
    const home = kind === "party" ? [id, ...this.line(parent)] : this.line(owner);
    const named = this.#isNamed({ type: kind === "object" ? type : kind, id });
    return kind === "object" && this.#mayBeUnlisted(type) ? { home, named, owner_in_request: true } : { home, named };
  }

  target({ type, id }: Entity): Thing {
    const owner =
      type === "group"
        ? this.model.groups.find(id)?.owner
        : ownerOf(this.model, { type: type === "owned_by" ? "party" : type, id });
    return { home: this.line(owner), named: this.#isNamed({ type, id }) };
  }

  hasRole(role: string): boolean {
    const given = this.model.roleGrants.find("party", this.party, role);
    return given !== undefined && !hasExpired(given, this.nowMs);
  }

  /** The grants and role grants by which a group or a role reaches a party. */
  *reach(kind: "group" | "role", id: string): Generator<RecordFacts> {
    const { model } = this;
    if (kind === "role") {
      for (const given of model.roleGrantsByRole.range(id, "party")) yield this.#link(given);
      return;
    }
    for (const privilege of model.grantsByTarget.distinct("group", id)) {
      for (const grant of model.grantsByTarget.range("group", id, privilege, "party")) yield this.#link(grant);
      for (const grant of model.grantsByTarget.range("group", id, privilege, "role")) {
        if (model.roleGrantsByRole.has(grant.grantee.id, "party")) yield this.#link(grant);
        yield* this.reach("role", grant.grantee.id);
      }
    }
  }

  *contents(role: string): Generator<RecordFacts> {
    for (const grant of this.model.grants.range("role", role)) yield this.#grant(grant);
  }

  #grant(grant: Grant): RecordFacts {
    const { privilege, deny, fourEyes, on } = grant;
    return { ...this.#link(grant), privilege, deny, four_eyes: fourEyes, on: on && { ...on, ...this.target(on) } };
  }

  #roleGrant(roleGrant: RoleGrant): RecordFacts {
    const given = this.model.roleGrants.find("party", this.party, roleGrant.role);
    const home = this.line(this.model.roles.find(roleGrant.role)?.owner);
    return { ...this.#link(roleGrant), role: { home, terms: given && termsOf(given) } };
  }

  #link({ grantee, grantedBy }: Grant | RoleGrant): RecordFacts {
    return { grantee: { type: grantee.type, ...this.#grantee(grantee) }, grantor: this.line(grantedBy) };
  }

  #grantee({ type, id }: Grantee): Thing {
    if (type === "party") return { home: [id, ...this.line(this.model.parties.find(id)?.parent)] };
    if (type === "user") return { home: this.line(this.model.users.find(id)?.party) };
    return { home: this.line(this.model.roles.find(id)?.owner), named: this.hasRole(id) };
  }

  #mayBeUnlisted(type: string): boolean {
    this.#unlistedTypes ??= new Set(
      [...this.model.privileges.range()].flatMap(({ ownerInRequest, objectTypes = [] }) =>
        ownerInRequest ? objectTypes : [],
      ),
    );
    return this.#unlistedTypes.has(type);
  }

  #isNamed({ type, id }: Entity): boolean {
    const grants = this.model.grantsByTarget;
    for (const privilege of grants.distinct(type, id)) {
      if (grants.has(type, id, privilege, "party", this.party)) return true;
      for (const role of grants.distinct(type, id, privilege, "role")) if (this.hasRole(role)) return true;
    }
    return false;
  }
}
