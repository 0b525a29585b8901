import type { CompiledPolicy } from "../../engine/policy.js";
import { Workbench } from "../../engine/workbench.js";
import { type Applied, changesOf } from "../../model/changes/transaction.js";
import type { Model } from "../../model/model.js";
import type { Grant, Grantee, RecordChange, RoleGrant } from "../../model/records.js";
import { parseTime } from "../../model/time.js";
import { Pacer } from "../../pacer.js";
import type { Unadministered } from "../change-schemas.js";
import { ADMINISTER, permissionOf } from "../rules/caller.js";

/** Only a bulk change touches the administrators of more parties, and its impact names them. */
const MAX_PARTIES = 100;

const partyOf = (model: Model, { type, id }: Grantee): string | undefined =>
  type === "party" ? id : model.users.find(id)?.party;

/** The parties whose administrators a change could bear on. */
function* partiesTouched(change: RecordChange, { base, model }: Applied): Generator<string | undefined> {
  if ("group" in change) return;
  if (change.kind === "user") {
    const [was, is] = [base, model].map(({ users }) => users.find(change.record.id));
    if (was?.party !== is?.party || was?.lockedFrom !== is?.lockedFrom) yield was?.party;
  } else if (change.kind === "roleGrant") {
    if (base.grants.has("role", change.record.role, ADMINISTER)) yield partyOf(base, change.record.grantee);
  } else if (change.kind === "grant" && change.record.privilege === ADMINISTER) {
    const { grantee } = change.record;
    if (grantee.type !== "role") yield partyOf(base, grantee);
    else for (const given of base.roleGrantsByRole.range(grantee.id)) yield partyOf(base, given.grantee);
  }
}

/** The grants of administration that reach a holder, with the role grants that bring them. */
function grantsOfAdministration(model: Model, { type, id }: Grantee): (Grant | RoleGrant)[] {
  const throughRoles = [...model.roleGrants.range(type, id)].flatMap((given) => {
    const grants = [...model.grants.range("role", given.role, ADMINISTER)];
    return grants.length > 0 ? [given, ...grants] : [];
  });
  return [...model.grants.range(type, id, ADMINISTER), ...throughRoles];
}

/** The users who might administer a party, and the moments at which that can change. */
async function candidatesIn(model: Model, party: string, pacer: Pacer): Promise<{ users: string[]; times: number[] }> {
  const users: string[] = [];
  const dated = grantsOfAdministration(model, { type: "party", id: party });
  const locks: (string | undefined)[] = [];
  for (const { id, lockedFrom } of model.usersByParty.range(party)) {
    if (pacer.due()) await pacer.pause();
    const grants = grantsOfAdministration(model, { type: "user", id });
    if (grants.length === 0) continue;
    users.push(id);
    dated.push(...grants);
    locks.push(lockedFrom);
  }
  const times = [...locks, ...dated.flatMap(({ validFrom, expiresAt }) => [validFrom, expiresAt])];
  return { users, times: times.flatMap((time) => parseTime(time ?? "") ?? []) };
}

/** The parties that a change set leaves with no administrator, now or later, at a time when they would have had one. */
export async function unadministeredBy(
  policy: CompiledPolicy,
  applied: Applied,
  nowMs: number,
  isSeen: (party: string) => boolean,
): Promise<Unadministered[]> {
  const pacer = new Pacer();
  const parties = new Set<string>();
  for (const change of changesOf(applied)) {
    for (const party of partiesTouched(change, applied)) {
      const counts = party !== undefined && parties.size < MAX_PARTIES && applied.model.parties.has(party);
      if (counts && isSeen(party)) parties.add(party);
      if (pacer.due()) await pacer.pause();
    }
    if (pacer.due()) await pacer.pause();
  }
  const found: Unadministered[] = [];
  const [earlier, later] = [new Workbench(policy, applied.base), new Workbench(policy, applied.model)];
  for (const party of parties) {
    const before = await candidatesIn(applied.base, party, pacer);
    const after = await candidatesIn(applied.model, party, pacer);
    const future = [...before.times, ...after.times].filter((time) => time > nowMs).sort((a, b) => a - b);
    for (const time of new Set([nowMs, ...future])) {
      if (pacer.due(true)) await pacer.pause();
      if (after.users.some((user) => permissionOf(later, user, ADMINISTER, time))) continue;
      if (!before.users.some((user) => permissionOf(earlier, user, ADMINISTER, time))) continue;
      found.push(time === nowMs ? { party } : { party, from: new Date(time).toISOString() });
      break;
    }
  }
  return found;
}
