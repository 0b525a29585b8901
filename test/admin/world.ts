// Random platforms, and random changes by their administrators, most of them plausible and many of them devious.
//
//   TOP ── A ── P ── C        P is the reduced party, and Q and R are its peers.
//    │     └─── Q
//    └──── B ── R
import { NOW } from "../reference/generators.js";
import { type Dice, firstSuccess } from "../reference/random/dice.js";

export const PARENTS = { TOP: undefined, A: "TOP", B: "TOP", P: "A", Q: "A", R: "B", C: "P" };
const PARTIES = Object.keys(PARENTS);
export const PRIVILEGES = ["SEND", "LIST"];
const ARM = "ARM_AdministerParty";
const RDM = "RDM_MaintainReferenceData";
const DAY_MS = 86_400_000;
export const LATER = NOW + 2 * DAY_MS;
const TOMORROW = new Date(NOW + DAY_MS).toISOString();

// Ids differ by a letter or two, so that a hint at a near miss would betray a neighbour.
const idsOf = (sort: string, party: string) => [1, 2].map((number) => `${sort}-${party}-${number}.`);
export const adminOf = (party: string) => `user-${party}-0.`;
const entity = (type: string) => (id: string) => ({ type, id });
const [party, user, role, group, account] = ["party", "user", "role", "group", "account"].map(entity);
const put = (kind: string, record: object) => ({ op: "put", kind, record });

const dates = (dice: Dice) => dice.maybe(0.15, dice.pick([{ validFrom: TOMORROW }, { expiresAt: TOMORROW }]));

/** Every way in which a party above can reduce P, among them those that leave the means in P's own hands. */
function reductions(dice: Dice, privilege: string) {
  const by = dice.pick([{}, { grantedBy: "A" }, { grantedBy: "TOP" }]);
  const on = dice.pick([account("item-P-1."), group("group-A-1."), group("group-P-1."), { type: "owned_by", id: "P" }]);
  const denial = { privilege, deny: true, ...dice.maybe(0.9, { on }), ...dates(dice) };
  if (dice.chance(0.5)) return { grants: [{ grantee: party("P"), ...denial, ...by }], roleGrants: [] };
  const id = dice.pick(["role-A-1.", "role-P-1."]);
  return { grants: [{ grantee: role(id), ...denial }], roleGrants: [{ role: id, grantee: party("P"), ...by }] };
}

/** What the operator may have given a peer, on a group or in a role that P or the peer could want to widen. */
function loans(dice: Dice) {
  const peer = dice.pick(["Q", "R"]);
  const by = dice.pick([{}, { grantedBy: "A" }, { grantedBy: "P" }]);
  const extension = { privilege: "SEND", on: group(`group-${dice.pick([peer, "P"])}-2.`) };
  if (dice.chance(0.5)) return { grants: [{ grantee: party(peer), ...extension, ...by }], roleGrants: [] };
  const id = `role-${dice.pick([peer, "P", "A"])}-2.`;
  return { grants: [{ grantee: role(id), ...extension }], roleGrants: [{ role: id, grantee: party(peer), ...by }] };
}

export function randomWorld(dice: Dice) {
  const owned = (sort: string) => PARTIES.flatMap((owner) => idsOf(sort, owner).map((id) => ({ id, owner })));
  const bindings = [...PRIVILEGES.map((privilege) => reductions(dice, privilege)), loans(dice)];
  const toParty = (id: string) => ({ grantee: party(id), ...(PARENTS[id] && { grantedBy: PARENTS[id] }) });
  return {
    privileges: [
      { id: "SEND", objectTypes: ["account"] },
      { id: "LIST", objectTypes: ["account"], defaultScope: "all" },
      { id: ARM },
      { id: RDM },
    ],
    parties: PARTIES.map((id) => ({ id, ...(PARENTS[id] && { parent: PARENTS[id] }) })),
    users: PARTIES.flatMap((id) => [adminOf(id), ...idsOf("user", id)].map((name) => ({ id: name, party: id }))),
    objects: owned("item").map((object) => ({ type: "account", ...object })),
    groups: owned("group").map(({ id, owner }) => ({
      id,
      owner,
      objectType: "account",
      members: id.endsWith("2.") ? [] : [`item-${owner === "A" ? "P" : owner}-1.`, ...dice.some(["item-Q-2."])],
    })),
    roles: owned("role"),
    roleGrants: [
      ...new Map(
        bindings.flatMap(({ roleGrants }) => roleGrants.map((given) => [given.role, given] as const)),
      ).values(),
    ],
    grants: [
      ...PARTIES.flatMap((id) => [
        { ...toParty(id), privilege: ARM, admin: true },
        { ...toParty(id), privilege: "SEND", admin: true },
        // A peer that listed everything by default would need nobody's help.
        { ...toParty(id), privilege: "LIST", admin: true, objectsOnly: id === "Q" || id === "R" },
        { grantee: party(id), privilege: RDM },
        { grantee: user(adminOf(id)), privilege: ARM },
        { grantee: user(adminOf(id)), privilege: RDM },
        ...PRIVILEGES.map((privilege) => ({ grantee: user(`user-${id}-1.`), privilege })),
      ]),
      ...bindings.flatMap(({ grants }) => grants),
    ],
  };
}

export type World = ReturnType<typeof randomWorld>;

function randomChanges(dice: Dice, world: World, own: string): object[] {
  const somebody = () => dice.pick([own, own, own, own, "P", dice.pick(PARTIES)]);
  const some = (sort: string, of = somebody()) => dice.pick(idsOf(sort, of));
  const item = () => some("item", dice.pick(["P", somebody()]));
  const anyParty = () => party(dice.pick(["P", "Q", "R", "C", dice.pick(PARTIES)]));
  const target = () =>
    dice.pick([account(item()), account(item()), group(some("group")), { type: "owned_by", id: somebody() }]);
  const forged = (grantee: { type: string }) =>
    dice.maybe(grantee.type === "party" ? 0.3 : 0, { grantedBy: dice.pick(PARTIES) });
  const stored = () => {
    const kind = dice.pick(["grant", "grant", "roleGrant", "group", "role", "user"]);
    const isBinding = (record) => record.deny || record.on || record.role || /^(group|role)-[PQR]/.test(record.id);
    const records = world[`${kind}s`].filter(
      ({ id, privilege }) => id !== adminOf(own) && privilege !== ARM && privilege !== RDM,
    );
    return { kind, record: dice.prefer(records, isBinding) as Record<string, unknown> };
  };
  const weakened = ({ kind, record }: ReturnType<typeof stored>) => {
    if (kind === "user") return put(kind, { ...record, party: somebody() });
    if (kind === "role") return put(kind, { ...record, owner: own });
    if (kind === "group") return put(kind, { ...record, owner: own, members: dice.some([item()]) });
    const { validFrom: _, ...rest } = record;
    return put(kind, { ...rest, expiresAt: dice.pick([TOMORROW, "2020-01-01", "2200-01-01"]) });
  };
  const grant = (grantee: { type: string }) => {
    const flags = dice.pick([{}, {}, {}, { admin: true }, { fourEyes: true }, { deny: true }]);
    const fields = { ...dice.maybe(0.8, { on: target() }), ...flags, ...dates(dice), ...forged(grantee) };
    return [put("grant", { grantee, privilege: dice.pick(PRIVILEGES), ...fields })];
  };
  const roleGrant = (grantee: { type: string }) => [
    put("roleGrant", { role: some("role"), grantee, ...dates(dice), ...forged(grantee) }),
  ];
  const recreated = (kind: string, record: object) => [
    { op: "delete", kind, record, withDependents: true },
    put(kind, record),
  ];
  return dice.pick([
    () => grant(anyParty()),
    () => grant(anyParty()),
    () => grant(user(some("user"))),
    () => grant(role(some("role"))),
    () => roleGrant(anyParty()),
    () => roleGrant(user(some("user"))),
    () => [{ op: "addMembers", group: some("group"), members: [item()] }],
    () => [{ op: "removeMembers", group: some("group"), members: [item()] }],
    () => [put("user", { id: some("user"), party: somebody() })],
    () => [{ op: "cascade", party: somebody() }],
    () => [{ op: "delete", ...stored() }],
    () => [{ op: "delete", ...stored() }],
    () => [weakened(stored())],
    () => [{ ...weakened(stored()), op: "patch" }],
    () => [{ op: "delete", ...stored(), [dice.pick(["ifExists", "withDependents"])]: true }],
    () => [{ op: "delete", kind: "user", record: { id: some("user") }, ifExists: true }],
    () => recreated("object", dice.pick(world.objects.filter(({ id }) => id === item()))),
    () => recreated("party", dice.pick(world.parties.filter(({ id }) => id === "C"))),
    () => [stored()].flatMap((found) => [{ op: "delete", ...found }, weakened(found)]),
  ])();
}

/** A change set that the administrator of `own` might try. */
export function randomChangeSet(dice: Dice, world: World, own: string): object[] {
  const length = dice.pick([1, 1, 1, 1, 2, 3]);
  return Array.from({ length }, () => firstSuccess(() => randomChanges(dice, world, own)) ?? []).flat();
}
