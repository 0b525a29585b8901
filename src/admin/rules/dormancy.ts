import { ADMIN_ENTRYPOINTS } from "../../engine/policy.js";
import type { Model } from "../../model/model.js";
import type { Grant, RoleGrant } from "../../model/records.js";
import { Pacer } from "../../pacer.js";
import { Facts, hasExpired } from "./facts.js";
import { inSlices, type Judge } from "./judge.js";

/** Why a grant is dormant, in words. */
export const DORMANCY = {
  privilege_not_held: "the party does not hold the privilege",
  outside_party_scope: "the object is outside the party's scope",
  role_not_available: "the party neither owns nor has the role",
  no_longer_grantable: "the party could no longer make it",
} as const;

export type Granting = { kind: "grant"; record: Grant } | { kind: "roleGrant"; record: RoleGrant };
export type Dormant = Granting & { party: string; reason: keyof typeof DORMANCY };

/** All that could be dormant for a party, in the order of `placeOf`. */
function* candidates(model: Model, party: string): Generator<Granting | undefined> {
  const grants = function* (records: Iterable<Grant>): Generator<Granting> {
    for (const record of records) yield { kind: "grant", record };
  };
  yield* grants(model.grantsByGrantor.range(party));
  for (const { id } of model.rolesByOwner.range(party)) yield* grants(model.grants.range("role", id));
  for (const { id } of model.usersByParty.range(party)) {
    yield* grants(model.grants.range("user", id));
    yield;
  }
  for (const record of model.roleGrantsByGrantor.range(party)) yield { kind: "roleGrant", record };
  for (const { id } of model.usersByParty.range(party)) {
    for (const record of model.roleGrants.range("user", id)) yield { kind: "roleGrant", record };
    yield;
  }
}

/** A dormant grant's place in the order of a listing. */
export function placeOf(model: Model, party: string, { kind, record }: Granting): string[] {
  return [party, kind, ...(kind === "grant" ? model.grants.keyOf(record) : model.roleGrants.keyOf(record))];
}

function comesAfter(place: string[], other: string[]): boolean {
  const at = place.findIndex((part, index) => part !== other[index]);
  return at >= 0 && (place[at] as string) > (other[at] ?? "");
}

/** Whether another party, or a user of another party, has the role. */
async function isHeldElsewhere({ model, party, nowMs }: Facts, role: string, pacer: Pacer): Promise<boolean> {
  for (const given of model.roleGrantsByRole.range(role)) {
    const { type, id } = given.grantee;
    if ((type === "party" ? id : model.users.find(id)?.party) !== party && !hasExpired(given, nowMs)) return true;
    if (pacer.due()) await pacer.pause();
  }
  return false;
}

async function* dormantOfParty(judge: Judge, facts: Facts, pacer: Pacer, after?: string[]): AsyncGenerator<Dormant> {
  const { model, party } = facts;
  const administrator = { line: facts.line(party) };
  const heldElsewhere = new Map<string, boolean>();
  // Most users of a party have the same few grants.
  const reasons = new Map<string, string>();
  for (const candidate of candidates(model, party)) {
    if (pacer.due()) await pacer.pause();
    if (!candidate || (after && !comesAfter(placeOf(model, party, candidate), after))) continue;
    const { kind, record } = candidate;
    const { type, id } = record.grantee;
    if (type === "role" && !heldElsewhere.has(id)) heldElsewhere.set(id, await isHeldElsewhere(facts, id, pacer));
    const question = { record: facts.of(kind, record), held_elsewhere: type === "role" && heldElsewhere.get(id) };
    let reason = "awake";
    for (const contents of inSlices(kind === "roleGrant" && type === "party" ? facts.contents(record.role) : [])) {
      const input = { administrator, ...question, contents };
      const text = type === "user" && !question.record.on ? JSON.stringify(question) : undefined;
      reason =
        (text && reasons.get(text)) ||
        judge.askAbout(ADMIN_ENTRYPOINTS.dormancy, input, facts, [question.record, ...contents]);
      if (text) reasons.set(text, reason);
      if (reason !== "awake") break;
      if (contents.length > 0 && pacer.due(true)) await pacer.pause();
    }
    if (reason !== "awake") yield { party, ...candidate, reason } as Dormant;
  }
}

/** The dormant grants of `parties`, which are in the order of their ids. `after` is a result of `placeOf`. */
export async function* dormantGrants(
  judge: Judge,
  model: Model,
  parties: Iterable<string>,
  nowMs: number,
  after?: string[],
): AsyncGenerator<Dormant> {
  const pacer = new Pacer();
  const [first = ""] = after ?? [];
  for (const party of parties) {
    if (party < first) continue;
    yield* dormantOfParty(judge, new Facts(model, party, nowMs), pacer, party === first ? after : undefined);
    if (pacer.due()) await pacer.pause();
  }
}
