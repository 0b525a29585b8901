import { describe, expect, it } from "vitest";
import { ARM, account, adminSidecar, grant, party, put, refusalOf, remove, revoke, SIG, user } from "../support.js";

const patch = (kind: string, record: object) => ({ op: "patch", kind, record });
const offboard = (kind: string, record: object) => ({ ...remove(kind, record), withDependents: true });
const recordOf = async (caller, kind: string, key: unknown) => (await caller.post("record", { kind, key })).body.record;
const PLEDGE = { on: account("BANK1-PLEDGE") };

describe("a patch", () => {
  it("changes the fields that it names, and the history has the plain put", async () => {
    const { as, operator, reason } = await adminSidecar();
    await as("bank1.admin").make(patch("user", { id: "bank1.clerk", lockedFrom: "2020-01-01" }));
    await as("bank1.admin").make(patch("user", { id: "bank1.clerk", name: "Renamed", attributes: null }));
    const record = { id: "bank1.clerk", party: "BANK1", lockedFrom: "2020-01-01", name: "Renamed" };
    expect(await recordOf(operator, "user", "bank1.clerk")).toEqual(record);
    expect(reason("bank1.clerk", "BANK1-MAIN")).toBe("user_locked");
    expect((await operator.get("history?limit=1")).body.items[0].changes).toMatchObject([{ op: "put", record }]);
  });

  it("names its grantor as a deletion does, and cannot forge one", async () => {
    const { as, operator } = await adminSidecar();
    const attorney = { grantee: party("BANK2"), privilege: SIG, on: account("BANK1-CLIENTS") };
    await as("bank1.admin").make(patch("grant", { ...attorney, expiresAt: "2100-01-01" }));
    await as("csda.admin").make(patch("grant", { ...attorney, grantedBy: "BANK1", fourEyes: true }));
    expect(await recordOf(operator, "grant", { ...attorney, grantedBy: "BANK1" })).toMatchObject({
      expiresAt: "2100-01-01",
      fourEyes: true,
    });
    const given = { role: "participant", grantee: party("BANK2") };
    await as("csda.admin").make(patch("roleGrant", { ...given, grantedBy: null }));
    expect((await recordOf(operator, "roleGrant", given)).grantedBy).toBe("CSD-A");
    const reduction = {
      grantee: party("BANK1"),
      privilege: SIG,
      on: { type: "group", id: "special-purpose" },
      deny: true,
    };
    const shortened = patch("grant", { ...reduction, grantedBy: "CSD-A", expiresAt: "2020-01-01" });
    expect(refusalOf(await as("bank1.admin").commit(shortened))).toEqual([403, "own_denial"]);
  });

  it.each([
    [{ id: "nobody", name: "X" }, "cannot be patched: it does not exist"],
    [{ id: "bank1.clerk", party: null }, "must be text"],
    [{ id: "bank1.clerk", lockedFrm: null }, 'did you mean "lockedFrom"'],
    [{ id: "bank1.clerk", lockedFrom: "soon" }, "is not a date"],
    [{ name: "X" }, '"id" is missing'],
  ])("is refused for %j", async (record, cause) => {
    const { status, body } = await (await adminSidecar()).operator.commit(patch("user", record));
    expect([status, body.detail]).toEqual([422, expect.stringContaining(cause)]);
  });

  it("is resolved at its approval, and the approver sees before, after and the cautions", async () => {
    const { as, operator } = await adminSidecar();
    const own = { grantee: user("csdb.admin1"), privilege: ARM };
    const { pending } = await as("csdb.admin1").make(
      patch("user", { id: "bank3.clerk", name: "Renamed" }),
      put("grant", { ...own, expiresAt: "2100-01-01" }),
    );
    await operator.make(patch("user", { id: "bank3.clerk", lockedFrom: "2020-01-01" }));
    const { cautions, resolved } = (await as("csdb.admin2").get(`pending/${pending}`)).body;
    expect(cautions).toEqual([
      {
        code: "four_eyes_dropped",
        kind: "grant",
        before: { ...own, fourEyes: true },
        after: { ...own, expiresAt: "2100-01-01" },
      },
    ]);
    expect(resolved[0]).toMatchObject({ op: "put", before: { name: "Settlement clerk" }, record: { name: "Renamed" } });
    await as("csdb.admin2").post(`pending/${pending}/approve`);
    expect(await recordOf(operator, "user", "bank3.clerk")).toMatchObject({
      name: "Renamed",
      lockedFrom: "2020-01-01",
    });
    expect((await operator.get("history?limit=1")).body.items[0].changes[1].cautions).toEqual(["four_eyes_dropped"]);
  });
});

it("answers for a record that may not be seen as for one that does not exist", async () => {
  const caller = (await adminSidecar()).as("bank1.admin");
  for (const change of [
    (id) => patch("user", { id, name: "X" }),
    (id) => ({ ...remove("user", { id }), ifExists: true }),
    (id) => offboard("user", { id }),
  ]) {
    const [hidden, missing] = await Promise.all(["bank3.clerk", "bank3.ghost"].map((id) => caller.commit(change(id))));
    expect([403, JSON.stringify(hidden.body).replaceAll("clerk", "ghost")]).toEqual([
      missing.status,
      JSON.stringify(missing.body),
    ]);
  }
  expect([await recordOf(caller, "user", "bank3.clerk"), await recordOf(caller, "user", "bank3.ghost")]).toEqual([
    undefined,
    undefined,
  ]);
});

it("commits nothing for ifExists where there is no record", async () => {
  const { as, authorizer } = await adminSidecar();
  const before = authorizer.revision;
  expect(await as("bank1.admin").make({ ...revoke(user("bank1.clerk"), SIG, PLEDGE), ifExists: true })).toEqual({
    revision: before,
  });
});

describe("withDependents", () => {
  it("offboards a party in one change, with what it owns and the allowances that name it", async () => {
    const { as, operator } = await adminSidecar();
    await operator.make(
      put("party", { id: "BRANCH", parent: "BANK1" }),
      put("user", { id: "branch.clerk", party: "BRANCH" }),
      grant(user("branch.clerk"), SIG, { ...PLEDGE, deny: true }),
    );
    const { changes } = (await as("csda.admin").preview(offboard("party", { id: "BANK1" }))).body;
    expect(changes).toContainEqual({ op: "removeMembers", group: "special-purpose", members: ["BANK1-COLLATERAL"] });
    expect(changes.at(-1)).toMatchObject({ op: "delete", kind: "party", before: { name: "Bank One" } });
    await as("csda.admin").make(offboard("party", { id: "BANK1" }));
    expect(JSON.stringify((await operator.get("model")).body)).not.toMatch(/BANK1|bank1|BRANCH/);
  });

  it("does not lift a control that the set does not name", async () => {
    const { operator } = await adminSidecar();
    const denial = { ...PLEDGE, deny: true };
    await operator.make(grant(party("BANK1"), SIG, denial));
    for (const [id, named] of [
      ["BANK1-PLEDGE", 'the denial of "SIG_SNDSI"'],
      ["BANK1-COLLATERAL", 'the group "special-purpose"'],
    ]) {
      const { status, body } = await operator.commit(offboard("object", account(id)));
      expect([status, body.detail]).toEqual([422, expect.stringContaining(named)]);
    }
    await operator.make(offboard("object", PLEDGE.on), revoke(party("BANK1"), SIG, denial));
  });

  it("gives no authority over a denial, nor over the dependents of a group or a role", async () => {
    const { as, operator } = await adminSidecar();
    await operator.make(
      grant(party("BANK2"), SIG, { on: account("BANK2-MAIN"), deny: true }),
      put("roleGrant", { role: "participant", grantee: user("bank3.clerk") }),
    );
    expect(refusalOf(await as("csda.admin").commit(offboard("party", { id: "BANK2" })))).toEqual([403, "not_grantor"]);
    const refused = await as("csda.admin").commit(offboard("role", { id: "participant" }));
    expect(refused.status).toBe(403);
    expect(refused.body.detail).not.toContain("bank3");
  });
});

it("keeps onBehalfOf in the history, and takes it only from the operator", async () => {
  const { as, operator } = await adminSidecar();
  const request = { changes: [grant(user("bank1.clerk"), SIG, PLEDGE)], onBehalfOf: "Ticket 7" };
  for (const path of ["changes", "changes?dryRun=true"])
    expect(refusalOf(await as("bank1.admin").post(path, request))).toEqual([403, "operator_only"]);
  await operator.post("changes", request);
  await operator.post("changes", { ...request, changes: [...request.changes, grant(user("bank3.clerk"), ARM)] });
  expect((await as("bank1.admin").get("history?limit=2")).body.items.map(({ onBehalfOf }) => onBehalfOf)).toEqual([
    undefined,
    "Ticket 7",
  ]);
});
