import { beforeAll, describe, expect, it } from "vitest";
import { RULES } from "../../../src/admin/rules/refusals.js";
import {
  ARM,
  account,
  adminSidecar,
  cascade,
  DDQ,
  giveRole,
  grant,
  group,
  ownedBy,
  party,
  put,
  remove,
  revoke,
  role,
  SIG,
  user,
} from "../support.js";

const [CSD, BANK, PEER] = ["csda.admin", "bank1.admin", "bank2.admin"];
const FOUR_EYES = "CAM_Send New Liquidity Transfer";
const [BANK1, BANK2, BANK3, CSD_A] = ["BANK1", "BANK2", "BANK3", "CSD-A"].map(party);
const [MAIN, CLIENTS, COLLATERAL] = ["BANK1-MAIN", "BANK1-CLIENTS", "BANK1-COLLATERAL"].map(account);
const newGroup = (id: string, owner: string, members: string[] = []) =>
  put("group", { id, owner, objectType: "securities_account", members });
const newAccount = (id: string, owner: string) => put("object", { ...account(id), owner });
const addMember = (id: string, member: string) => ({ op: "addMembers", group: id, members: [member] });
const reduction = { on: group("special-purpose"), deny: true };

const SETUP = [
  put("party", { id: "BRANCH", parent: "BANK1" }),
  put("user", { id: "branch.clerk", party: "BRANCH" }),
  put("user", { id: PEER, party: "BANK2" }),
  grant(BANK2, ARM),
  grant(user(PEER), ARM),
  grant(CSD_A, FOUR_EYES, { admin: true, fourEyes: true }),
  grant(BANK1, "SEQ_ISINListQuery", { admin: true, validFrom: "2200-01-01" }),
  newAccount("SPARE", "BANK1"),
  newGroup("own", "BANK1", ["BANK1-MAIN"]),
  // The operator has bound BANK1 by a group and by roles that BANK1 itself owns.
  newGroup("blocked", "BANK1", ["BANK1-PLEDGE"]),
  grant(BANK1, DDQ, { on: group("blocked"), deny: true }),
  newGroup("in-role", "BANK1"),
  put("role", { id: "limits", owner: "BANK1" }),
  grant(role("limits"), DDQ, { on: group("in-role"), deny: true }),
  giveRole("limits", BANK1, { grantedBy: "CSD-A" }),
  put("role", { id: "self-given", owner: "BANK1" }),
  giveRole("self-given", BANK1, { grantedBy: "BANK1" }),
  newGroup("lent", "BANK2"),
  grant(BANK2, SIG, { on: group("lent"), grantedBy: "BANK1" }),
  put("role", { id: "lapsed", owner: "CSD-A" }),
  giveRole("lapsed", BANK1, { expiresAt: "2020-01-01" }),
  giveRole("paybank-treasury", user("bank1.clerk")),
  grant(BANK1, FOUR_EYES),
  grant(party("BRANCH"), DDQ, { grantedBy: "BANK1" }),
];

/** By row of the table in docs/administration.md: who asks, the outcome, and the changes. */
const ROWS: Record<string, [string, string, ...object[]][]> = {
  privilege: [
    [CSD, "operator_only", put("privilege", { id: "NEW" })],
    [CSD, "operator_only", remove("privilege", { id: SIG })],
  ],
  "party, object": [
    [CSD, "permitted", put("party", { id: "BANK4", parent: "CSD-A" }), newAccount("BANK4-MAIN", "BANK4")],
    [CSD, "permitted", put("party", { id: "BRANCH", parent: "BANK2" }), newAccount("SPARE", "CSD-A")],
    [CSD, "permitted", remove("object", account("SPARE"))],
    [BANK, "reference_data_not_allowed", newAccount("NEW", "BANK1")],
    [BANK, "reference_data_not_allowed", put("party", { id: "NEW", parent: "BANK1" })],
    [CSD, "outside_subtree", put("party", { id: "CSD-A", parent: "OPERATOR", name: "Mine" })],
    [CSD, "outside_subtree", put("party", { id: "ROOT" })],
    [CSD, "outside_subtree", put("party", { id: "BANK3", parent: "CSD-A" })],
    [CSD, "outside_subtree", put("party", { id: "OPERATOR", parent: "BANK1" })],
    [CSD, "outside_subtree", put("party", { id: "BANK2", parent: "CSD-B" })],
    [CSD, "outside_subtree", newAccount("BANK3-MAIN", "BANK1")],
    [CSD, "outside_subtree", newAccount("SPARE", "BANK3")],
    [CSD, "outside_subtree", remove("object", account("BANK3-MAIN"))],
  ],
  user: [
    [BANK, "permitted", put("user", { id: "new", party: "BANK1" }), remove("user", { id: "bank1.clerk" })],
    [CSD, "permitted", put("user", { id: "bank1.clerk", party: "BANK1", lockedFrom: "2020-01-01" })],
    [CSD, "user_out_of_reach", remove("user", { id: "branch.clerk" })],
    [BANK, "user_out_of_reach", put("user", { id: "new", party: "CSD-A" })],
    [BANK, "user_out_of_reach", put("user", { id: "bank2.clerk", party: "BANK1" })],
    [CSD, "user_cannot_move", put("user", { id: "bank1.clerk", party: "BANK2" })],
  ],
  "group, role": [
    [BANK, "permitted", newGroup("new", "BANK1", ["BANK1-MAIN"]), put("role", { id: "new", owner: "BANK1" })],
    [BANK, "permitted", addMember("own", "BANK1-PLEDGE"), remove("group", { id: "own" })],
    [CSD, "permitted", { op: "removeMembers", group: "special-purpose", members: ["BANK1-COLLATERAL"] }],
    [BANK, "not_owner", { op: "removeMembers", group: "special-purpose", members: ["BANK1-COLLATERAL"] }],
    [BANK, "not_owner", newGroup("special-purpose", "BANK1")],
    [BANK, "not_owner", newGroup("own", "BANK2")],
    [CSD, "not_owner", remove("role", { id: "bank1-settlement" })],
    [BANK, "bound_by_foreign_grant", newGroup("blocked", "BANK1")],
    [BANK, "bound_by_foreign_grant", remove("group", { id: "blocked" }), newGroup("blocked", "BANK1")],
    [BANK, "bound_by_foreign_grant", addMember("in-role", "BANK1-MAIN")],
    [BANK, "bound_by_foreign_grant", remove("role", { id: "limits" })],
    [BANK, "bound_by_foreign_grant", put("role", { id: "self-given", owner: "BANK1", name: "Renamed" })],
    [PEER, "bound_by_foreign_grant", addMember("lent", "BANK1-CLIENTS")],
  ],
  "grant to an own user or role": [
    [BANK, "permitted", grant(user("bank1.clerk"), SIG, { on: COLLATERAL }), revoke(user("bank1.clerk"), DDQ)],
    [BANK, "permitted", grant(role("bank1-settlement"), "RDM_MaintainReferenceData")],
    [CSD, "permitted", grant(role("participant"), "SEQ_ISINListQuery"), revoke(role("participant"), DDQ)],
    [BANK, "user_out_of_reach", grant(user("bank2.clerk"), SIG)],
    [BANK, "not_owner", grant(role("participant"), SIG, { on: MAIN })],
    [CSD, "role_beyond_authority", grant(role("participant"), "RDM_MaintainReferenceData")],
    [CSD, "role_beyond_authority", grant(role("participant"), FOUR_EYES)],
    [BANK, "bound_by_foreign_grant", revoke(role("limits"), DDQ, { on: group("in-role"), deny: true })],
  ],
  "role grant to an own user": [
    [BANK, "permitted", giveRole("bank1-settlement", user("bank1.clerk"))],
    [PEER, "permitted", giveRole("participant", user(PEER))],
    [BANK, "permitted", remove("roleGrant", { role: "paybank-treasury", grantee: user("bank1.clerk") })],
    [BANK, "role_not_available", giveRole("participant", user("bank1.clerk"))],
    [BANK, "role_not_available", giveRole("lapsed", user("bank1.clerk"))],
  ],
  "grant to a child's user": [
    [CSD, "permitted", grant(user("bank1.clerk"), ARM), revoke(user(BANK), ARM)],
    [CSD, "only_administration_to_child_user", grant(user("bank1.clerk"), SIG, { on: MAIN, deny: true })],
    [CSD, "only_administration_to_child_user", revoke(user("bank1.clerk"), SIG)],
    [CSD, "only_administration_to_child_user", giveRole("participant", user("bank1.clerk"))],
    [CSD, "user_out_of_reach", grant(user("branch.clerk"), ARM)],
  ],
  "whole privilege or role to a party": [
    [CSD, "permitted", grant(BANK2, "SEQ_ISINListQuery", { admin: true }), giveRole("participant", BANK1)],
    [CSD, "permitted", grant(BANK2, FOUR_EYES, { fourEyes: true })],
    [CSD, "four_eyes_must_pass_on", grant(BANK2, FOUR_EYES)],
    [CSD, "not_a_direct_child", grant(party("BRANCH"), SIG)],
    [BANK, "not_a_direct_child", grant(BANK1, SIG)],
    [BANK, "not_a_direct_child", giveRole("bank1-settlement", BANK2)],
    [BANK, "cannot_pass_on", grant(party("BRANCH"), DDQ)],
    [BANK, "cannot_pass_on", grant(party("BRANCH"), "SEQ_ISINListQuery")],
    [CSD, "not_owner", giveRole("bank1-settlement", BANK2)],
    [
      BANK,
      "role_beyond_authority",
      grant(role("bank1-settlement"), DDQ),
      giveRole("bank1-settlement", party("BRANCH")),
    ],
    [CSD, "not_grantor", giveRole("lapsed", BANK1)],
  ],
  "extension of a party": [
    [BANK, "permitted", ...[MAIN, group("own"), ownedBy("BRANCH"), BANK1].map((on) => grant(BANK3, SIG, { on }))],
    [BANK, "grantee_at_or_above", grant(BANK1, SIG, { on: MAIN })],
    [BANK, "grantee_at_or_above", grant(party("OPERATOR"), SIG, { on: MAIN })],
    [BANK, "cannot_pass_on", grant(BANK2, DDQ, { on: MAIN })],
    [BANK, "target_not_controlled", grant(BANK2, SIG, { on: COLLATERAL })],
    [BANK, "target_not_controlled", grant(BANK3, SIG, { on: account("BANK2-MAIN") })],
    [BANK, "target_not_controlled", grant(BANK2, SIG, { on: group("special-purpose") })],
    [BANK, "target_not_controlled", grant(BANK2, SIG, { on: ownedBy("CSD-A") })],
    [CSD, "target_not_controlled", grant(BANK1, "SEQ_ISINListQuery", { on: { type: "security", id: "BOND-2031" } })],
    [CSD, "four_eyes_must_pass_on", grant(BANK3, FOUR_EYES, { on: ownedBy("BANK1") })],
  ],
  "denial to a party": [
    [CSD, "permitted", grant(party("BRANCH"), SIG, { deny: true }), grant(BANK2, SIG, reduction)],
    [BANK, "grantee_not_below", grant(BANK2, SIG, { on: MAIN, deny: true })],
    [BANK, "grantee_not_below", grant(BANK1, SIG, { ...reduction, expiresAt: "2020-01-01" })],
    [CSD, "not_owner", grant(BANK1, SIG, { on: group("own"), deny: true })],
  ],
  "deletion of a grant to a party": [
    [CSD, "permitted", revoke(BANK1, SIG, reduction), remove("roleGrant", { role: "participant", grantee: BANK2 })],
    [CSD, "permitted", revoke(BANK2, SIG, { on: CLIENTS, grantedBy: "BANK1" })],
    [BANK, "permitted", revoke(party("BRANCH"), DDQ)],
    [PEER, "permitted", revoke(BANK2, SIG, { on: CLIENTS, grantedBy: "BANK1" })],
    [BANK, "own_denial", revoke(BANK1, SIG, { ...reduction, grantedBy: "CSD-A" })],
    [BANK, "own_denial", revoke(BANK1, SIG, reduction)],
    [BANK, "not_grantor", revoke(BANK1, DDQ, { grantedBy: "CSD-A" })],
    [CSD, "not_grantor", revoke(BANK1, FOUR_EYES)],
    [CSD, "not_grantor", revoke(BANK3, SIG, { grantedBy: "CSD-B" })],
    [BANK, "not_grantor", remove("roleGrant", { role: "limits", grantee: BANK1, grantedBy: "BANK1" })],
  ],
  cascade: [
    [CSD, "permitted", cascade("CSD-A"), cascade("BRANCH")],
    [BANK, "outside_subtree", cascade("CSD-A")],
  ],
};

let sidecar: Awaited<ReturnType<typeof adminSidecar>>;
beforeAll(async () => {
  sidecar = await adminSidecar();
  await sidecar.operator.make(...SETUP);
});

describe.each(Object.entries(ROWS))("%s", (_row, cases) => {
  it.each(cases.map(([who, outcome, ...changes], number) => ({ number, who, outcome, changes })))(
    "$number: $who, $outcome",
    async ({ who, outcome, changes }) => {
      const { status, body } = await sidecar.as(who)[outcome === "permitted" ? "preview" : "commit"](...changes);
      if (outcome === "permitted") return expect([status, body.detail]).toEqual([200, undefined]);
      expect([status, body.code, body.reason]).toEqual([403, "not_permitted", outcome]);
      expect(body.detail).toContain(RULES[outcome]);
    },
  );
});

it("lets the operator change privileges", async () => {
  expect((await sidecar.operator.preview(put("privilege", { id: "NEW" }))).status).toBe(200);
});

it("names the change and the rule, and applies nothing", async () => {
  const before = sidecar.authorizer.revision;
  const { body } = await sidecar.as(BANK).commit(put("user", { id: "new", party: "BANK1" }), grant(BANK2, SIG));
  expect(body.problems).toEqual([
    { path: ["changes", 1], record: 'put grant of "SIG_SNDSI" to party "BANK2"', message: RULES.not_a_direct_child },
  ]);
  expect(sidecar.authorizer.revision).toBe(before);
});

it("judges who is an administrator before the set, and each change after those before it", async () => {
  const bank = sidecar.as(BANK);
  const hire = put("user", { id: "new", party: "BANK1" });
  expect((await bank.preview(revoke(user(BANK), ARM), hire, grant(user("new"), ARM))).status).toBe(200);
  expect((await bank.preview(grant(user("new"), ARM), hire)).body.reason).toBe("user_out_of_reach");
});

it("judges every party that has a role, however many", async () => {
  const { as, operator } = await adminSidecar();
  const ids = Array.from({ length: 120 }, (_, number) => `P${1000 + number}`);
  const given = (id: string) => giveRole("participant", party(id), { grantedBy: "CSD-A" });
  await operator.make(...ids.flatMap((id) => [put("party", { id, parent: "CSD-A" }), given(id)]));
  const change = grant(role("participant"), "SEQ_ISINListQuery");
  expect((await as(CSD).preview(change)).status).toBe(200);
  await operator.make(put("party", { id: "P1119", parent: "BANK1" }));
  expect((await as(CSD).preview(change)).body.reason).toBe("role_beyond_authority");
});

it("sets the grantor, whatever the change says", async () => {
  const { as, operator, reason } = await adminSidecar();
  await as(BANK).make(grant(BANK2, SIG, { on: MAIN, grantedBy: "CSD-A" }));
  await operator.make(grant(user("bank2.clerk"), SIG, { on: MAIN }));
  expect((await operator.get("model")).body.grants).toContainEqual({
    grantee: BANK2,
    privilege: SIG,
    on: MAIN,
    grantedBy: "BANK1",
  });
  expect(reason("bank2.clerk", MAIN.id)).toBe("allowed");
  await as(CSD).make(grant(BANK1, SIG, { on: MAIN, deny: true }));
  expect(reason("bank2.clerk", MAIN.id)).toBe("outside_party_scope");
});
