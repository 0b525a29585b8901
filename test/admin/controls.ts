// Small worlds that are dense with denials, locks and four eyes, random edits of them, and the reference model's word
// on whether a control was lifted.
import { allObjects, type Document, recordsOf, referenceFor, refTo } from "../reference/index.js";
import { type Dice, firstSuccess } from "../reference/random/dice.js";
import { NOW } from "../reference/random/values.js";

const DAY_MS = 86_400_000;
const DAYS = [-1, 1, 2].map((days) => new Date(NOW + days * DAY_MS).toISOString());
const TIMES = [NOW, NOW + 1, NOW + DAY_MS, NOW + 2 * DAY_MS, Date.parse("2999-06-01")];
const CONTROLS = ["party_scope_reduced", "user_scope_reduced", "user_locked", "approval_required"];
const PARENTS = { TOP: undefined, A: "TOP", B: "TOP" };
const PARTIES = Object.keys(PARENTS);
const USERS = ["A1", "A2", "B1", "TOP1"];
const ITEMS = ["A-x", "A-y", "B-x", "TOP-x"];
const [GROUPS, ROLES] = [
  ["g", "h"],
  ["r", "s"],
];

const entity = (type: string) => (id: string) => ({ type, id });
const [party, user, role] = ["party", "user", "role"].map(entity);
const period = (dice: Dice) =>
  dice.maybe(0.3, dice.pick([{ validFrom: dice.pick(DAYS) }, { expiresAt: dice.pick(DAYS) }]));
const grantor = (dice: Dice, grantee) =>
  dice.maybe(grantee.type === "party" ? 0.6 : 0, { grantedBy: dice.pick(PARTIES) });
const holder = (dice: Dice) => (dice.chance(0.6) ? party(dice.pick(PARTIES)) : user(dice.pick(USERS)));

function randomGrant(dice: Dice) {
  const grantee = dice.chance(0.25) ? role(dice.pick(ROLES)) : holder(dice);
  const on = dice.pick([
    { type: "item", id: dice.pick(ITEMS) },
    { type: "group", id: dice.pick(GROUPS) },
    { type: "owned_by", id: dice.pick(PARTIES) },
  ]);
  const shape = dice.pick([
    { on },
    { on },
    { on, fourEyes: true },
    { on, fourEyes: true },
    { on, deny: true },
    { fourEyes: true },
    { objectsOnly: true },
    {},
  ]);
  return {
    grantee,
    privilege: "USE",
    ...(dice.chance(0.03) ? { deny: true } : shape),
    ...period(dice),
    ...grantor(dice, grantee),
  };
}

function randomRoleGrant(dice: Dice) {
  const grantee = holder(dice);
  return { role: dice.pick(ROLES), grantee, ...period(dice), ...grantor(dice, grantee) };
}

const distinct = <T>(records: T[], keyOf: (record: T) => unknown) => [
  ...new Map(records.map((it) => [JSON.stringify(keyOf(it)), it])).values(),
];

export function controlledWorld(dice: Dice) {
  const general = [...PARTIES.map(party), ...USERS.map(user)].map((grantee) => ({ grantee, privilege: "USE" }));
  const grants = [...general, ...Array.from({ length: 14 }, () => randomGrant(dice))];
  return {
    privileges: [{ id: "USE", objectTypes: ["item"], ...dice.maybe(0.3, { defaultScope: "all" }) }],
    parties: PARTIES.map((id) => ({ id, ...(PARENTS[id] && { parent: PARENTS[id] }) })),
    users: USERS.map((id) => ({ id, party: id.slice(0, -1), ...dice.maybe(0.2, { lockedFrom: dice.pick(DAYS) }) })),
    objects: ITEMS.map((id) => ({ type: "item", id, owner: id.slice(0, -2) })),
    groups: GROUPS.map((id) => ({ id, owner: dice.pick(PARTIES), objectType: "item", members: dice.some(ITEMS) })),
    roles: ROLES.map((id) => ({ id, owner: dice.pick(PARTIES) })),
    roleGrants: distinct(
      Array.from({ length: 3 }, () => randomRoleGrant(dice)),
      (it) => [it.role, it.grantee],
    ),
    grants: distinct<object>(grants, (it: never) => ["grantee", "on", "deny", "grantedBy"].map((field) => it[field])),
  } as Document;
}

/** One or two changes, none of which moves anything. */
export function randomEdits(dice: Dice, world: Document): object[] {
  const stored = (kind) => ({ kind, record: dice.pick(recordsOf(world, kind)) });
  const granting = () => stored(dice.pick(["grant", "grant", "grant", "roleGrant"]));
  const patched = ({ kind, record }, fields) => ({ op: "patch", kind, record: { ...record, ...fields } });
  const edit = () =>
    dice.pick([
      () => ({ op: "put", kind: "grant", record: randomGrant(dice) }),
      () => ({ op: "put", kind: "grant", record: randomGrant(dice) }),
      () => ({ op: "put", kind: "roleGrant", record: randomRoleGrant(dice) }),
      () => ({ op: "delete", ...granting() }),
      () => patched(granting(), { validFrom: null, expiresAt: null, ...period(dice), ...period(dice) }),
      () => patched(stored("grant"), { [dice.pick(["fourEyes", "objectsOnly"])]: dice.chance(0.5) }),
      () => patched(stored("roleGrant"), { grantedBy: dice.pick([null, ...PARTIES]) }),
      () => patched(stored("user"), { lockedFrom: dice.pick([null, ...DAYS]) }),
      () => patched(stored("privilege"), { defaultScope: dice.pick([null, "all"]) }),
      () => ({ op: dice.pick(["addMembers", "removeMembers"]), group: dice.pick(GROUPS), members: [dice.pick(ITEMS)] }),
    ])();
  return Array.from({ length: dice.pick([1, 1, 2]) }, () => firstSuccess(edit)).filter(Boolean);
}

function movesSomething(before: Document, after: Document) {
  return (["user", "object", "party"] as const).some((kind) => {
    const [old, fresh] = [before, after].map((side) => recordsOf(side, kind) as Record<string, string>[]);
    const nameOf = (it) => JSON.stringify([kind === "object" && it.type, it.id]);
    const homeOf = (it) => it.party ?? it.owner ?? it.parent;
    return old.some((was) => fresh.some((is) => nameOf(was) === nameOf(is) && homeOf(was) !== homeOf(is)));
  });
}

/** A request that a control refuses in `before` and that `after` allows, now or later. None where something has moved. */
export function liftedBetween(before: Document, after: Document, reasons = CONTROLS) {
  if (movesSomething(before, after)) return undefined;
  const [old, fresh] = [referenceFor(before), referenceFor(after)];
  for (const { id } of recordsOf(before, "user")) {
    for (const { id: name } of recordsOf(before, "privilege")) {
      for (const resource of allObjects(before).map(refTo)) {
        const request = { subject: user(id), action: { name }, resource };
        for (const time of TIMES) {
          const { reason } = old.decide(request, time).context;
          if (reasons.includes(reason) && fresh.decide(request, time).decision) return { request, time, reason };
        }
      }
    }
  }
  return undefined;
}
