import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { createAuthorizer } from "../../../src/library/index.js";
import { account, example, giveRole, grant, party, put, role, SIG, user } from "../../admin/support.js";
import { runCli, spawnCli, tempDir } from "../../support/processes.js";
import { eventually, startRedis } from "../../support/redis.js";
import { question } from "../../support/sidecar.js";

const REFERENCE = ["parties", "users", "objects"];
const PLEDGE = { on: account("BANK1-PLEDGE"), deny: true };
const LOCK = { op: "patch", kind: "user", record: { id: "bank1.clerk", lockedFrom: "2020-01-01" } };
const sourceOf = (lists: string[], keep = (_record) => true) =>
  Object.fromEntries(lists.map((list) => [list, example()[list].filter(keep)]));
const lacking = (pattern: RegExp) => (record) => !pattern.test(JSON.stringify(record));
const codesOf = ({ held }) =>
  held.map(({ change, cautions }) => [change.op, change.kind, ...cautions.map(({ code }) => code)].join(" "));

async function opened(...changes: object[]) {
  const store = tempDir();
  const authorizer = await createAuthorizer({ data: example(), store });
  onTestFinished(() => authorizer.close());
  await authorizer.commit(changes as never);
  const sync = (document, options = {}) =>
    authorizer.sync(document, { only: Object.keys(document) as never, ...options });
  const reason = (who: string, id: string) => authorizer.check(question(who, SIG, id)).context.reason;
  return { ...authorizer, store, sync, reason };
}

test("others' changes are no conflict, and fields that the source lacks stay as stored", async () => {
  const { sync, get } = await opened(grant(party("BANK1"), SIG, PLEDGE), LOCK);
  const bare = {
    parties: example().parties.map(({ id }) => ({ id })),
    users: example().users.map(({ id, party }) => ({ id, party })),
  };
  expect(await sync(bare)).toMatchObject({ committed: false, held: [], cautions: [], conflict: null });
  bare.users[0].name = "Only this one has a name";
  expect(await sync(bare)).toMatchObject({ committed: true, held: [], counts: { added: 0, changed: 14, removed: 0 } });
  expect(await get("user", "bank1.clerk")).toEqual({
    id: "bank1.clerk",
    party: "BANK1",
    lockedFrom: "2020-01-01",
    attributes: { desk: "settlement" },
  });
});

test("a reduced account that drops out for a night is still reduced when it returns, and the rest is committed", async () => {
  const { sync, get, reason } = await opened(grant(party("BANK1"), SIG, PLEDGE));
  const night = sourceOf(REFERENCE, lacking(/PLEDGE|COLLATERAL|CLIENTS/));
  const report = await sync(night);
  expect(codesOf(report)).toEqual(["delete object denial_removed", "delete object denial_removed"]);
  expect([report.counts.removed, await get("object", account("BANK1-CLIENTS"))]).toEqual([3, undefined]);
  expect(await sync(night)).toMatchObject({ committed: false, held: report.held });
  await sync(sourceOf(REFERENCE));
  expect([reason("bank1.clerk", "BANK1-PLEDGE"), reason("bank1.clerk", "BANK1-COLLATERAL")]).toEqual(
    Array(2).fill("party_scope_reduced"),
  );
  expect(await sync(night, { force: true })).toMatchObject({ committed: true, held: [], cautions: { length: 2 } });
});

test("a party that leaves loses its access, though a held account keeps its record", async () => {
  const { sync, get } = await opened(grant(party("CSD-B"), SIG, { on: account("BANK3-MAIN"), deny: true }));
  const report = await sync(sourceOf(["parties"], lacking(/BANK3/)));
  expect(codesOf(report)).toEqual(["delete party denial_removed"]);
  const left = [
    get("party", "BANK3"),
    get("object", account("BANK3-MAIN")),
    get("user", "bank3.clerk"),
    get("grant", { grantee: party("BANK3"), privilege: SIG, grantedBy: "CSD-B" }),
  ];
  expect((await Promise.all(left)).map(Boolean)).toEqual([true, true, false, false]);
});

test("a lock is never lifted, and a new one never held", async () => {
  const { sync, reason } = await opened(LOCK);
  const users = example().users.map((it) => (it.id === "bank1.trader" ? { ...it, lockedFrom: "2020-01-01" } : it));
  expect(codesOf(await sync({ users }))).toEqual(["put user lock_lifted"]);
  expect([reason("bank1.clerk", "BANK1-MAIN"), reason("bank1.trader", "BANK1-MAIN")]).toEqual([
    "user_locked",
    "user_locked",
  ]);
});

test("where the source gives access, a leaver with a lock or a denial keeps those, and loses the rest", async () => {
  const { sync, get, reason } = await opened(LOCK, grant(user("bank1.trader"), SIG, PLEDGE));
  const lists = ["users", "grants", "roleGrants"];
  await sync(sourceOf(lists, lacking(/bank1\.(clerk|trader)|bank3\.clerk/)));
  expect([await get("user", "bank3.clerk"), reason("bank1.trader", "BANK1-MAIN")]).toEqual([
    undefined,
    "user_lacks_privilege",
  ]);
  expect(await get("grant", { grantee: user("bank1.clerk"), privilege: SIG })).toBeUndefined();
  await sync(sourceOf(lists));
  expect([reason("bank1.clerk", "BANK1-MAIN"), reason("bank1.trader", "BANK1-PLEDGE")]).toEqual([
    "user_locked",
    "user_scope_reduced",
  ]);
});

test("a role with a denial is taken away, unless its holder would keep the privilege", async () => {
  const { sync, reason } = await opened(
    grant(role("bank1-settlement"), SIG, PLEDGE),
    giveRole("bank1-settlement", user("bank1.clerk")),
  );
  const { held } = await sync(sourceOf(["roleGrants"], lacking(/bank1-settlement/)));
  expect(held).toMatchObject([{ change: { record: { grantee: user("bank1.clerk") } } }]);
  expect([reason("bank1.trader", "BANK1-MAIN"), reason("bank1.clerk", "BANK1-PLEDGE")]).toEqual([
    "user_lacks_privilege",
    "user_scope_reduced",
  ]);
});

test("of a denial that is moved, the part that takes access away is committed", async () => {
  const key = { grantee: party("BANK1"), privilege: SIG, ...PLEDGE };
  const { sync, get } = await opened(put("grant", { ...key, validFrom: "2100-01-01" }));
  expect(codesOf(await sync({ grants: [...example().grants, { ...key, expiresAt: "2099-01-01" }] }))).toEqual([
    "put grant denial_shortened",
  ]);
  expect(await get("grant", key)).toEqual(key);
});

test.each([
  [
    { users: [{ id: "x", party: "BANK9" }] },
    { maxRemovals: "100%" },
    "invalid_model",
    /users\[0\].party.*there is no party "BANK9"/,
  ],
  [
    sourceOf(["parties", "users"], lacking(/"id":"BANK3"/)),
    {},
    "invalid_model",
    /users\[11\].*refers to the party "BANK3"/,
  ],
  [sourceOf(["parties", "users"]), { only: ["users"] }, "invalid_model", /has parties, which is not among/],
  [{ users: [] }, { force: true }, "too_many_removals", /remove 14 of the 14 users, and the limit is 10/],
  [sourceOf(["users"], lacking(/bank1/)), { maxRemovals: "20%" }, "too_many_removals", /remove 3 .* limit is 2/],
  [{}, { only: ["user"] }, "bad_usage", /did you mean "users"/],
  [{}, { only: undefined }, "bad_usage", /needs `only`/],
])("source %# is refused whole", async (document, options, code, cause) => {
  const { sync, health } = await opened();
  const { revision } = health();
  await expect(sync(document, options)).rejects.toMatchObject({ code, message: expect.stringMatching(cause) });
  expect(health().revision).toBe(revision);
});

test("the command syncs some tables, prints what it holds, and leaves the file that is the whole model a conflict", async () => {
  const { store, close } = await opened(LOCK);
  await close();
  const folder = join(tempDir(), "tables");
  mkdirSync(folder);
  writeFileSync(
    join(folder, "users.csv"),
    ["id,party,locked from", ...example().users.map(({ id, party }) => `${id},${party},`)].join("\n"),
  );
  writeFileSync(join(folder, "members.csv"), "group,member\nspecial-purpose,BANK1-MAIN\n");
  const sync = ["sync", folder, "--store", store, "--only", "users,members"];
  const { status, stdout } = await runCli(sync);
  expect([status, stdout.replace(/Revision .*/, "")]).toEqual([
    0,
    `~ group "special-purpose" gains ["BANK1-MAIN"]

Held back, so that no control is lifted (--force commits them):
  ~ user "bank1.clerk": lockedFrom "2020-01-01" -> none
    lock_lifted (a lock is lifted or put off): ~ user "bank1.clerk": lockedFrom "2020-01-01" -> none
  ~ group "special-purpose" loses ["BANK1-COLLATERAL"]
    denial_removed (a denial stops binding a user or a party): ~ group "special-purpose": loses ["BANK1-COLLATERAL"], gains ["BANK1-MAIN"]

Synced: 0 added, 1 changed, 0 removed, 2 changes held. \n`,
  ]);
  expect(await runCli(["sync", "examples/t2s/model.yaml", "--store", store])).toMatchObject({ status: 2 });
  expect((await runCli(["history", "--store", store])).stdout).toMatch(/Synced in part.*by an application run as/s);
  expect(await runCli([...sync, "--force", "--store", tempDir()])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/holds no model/),
  });
});

const small = (more) => ({
  privileges: [{ id: "go", objectTypes: ["account"] }],
  parties: [{ id: "C" }, { id: "B", parent: "C" }, { id: "S", parent: "B" }],
  users: [{ id: "u", party: "B" }],
  objects: [{ type: "account", id: "1", owner: "S" }],
  grants: [party("B"), user("u")].map((grantee) => ({ grantee, privilege: "go" })),
  ...more,
});

async function openedOn(data) {
  const authorizer = await createAuthorizer({ data, store: tempDir() });
  onTestFinished(() => authorizer.close());
  const sync = (document) => authorizer.sync(document, { only: Object.keys(document) as never });
  const ask = { subject: user("u"), action: { name: "go" }, resource: { type: "account", id: "1" } };
  return { authorizer, sync, reason: () => authorizer.check(ask).context.reason };
}

test.each([
  { on: { type: "account", id: "1" }, deny: true, reason: "party_scope_reduced" },
  { on: { type: "group", id: "g" }, deny: true, reason: "party_scope_reduced" },
  { on: { type: "account", id: "1" }, fourEyes: true, reason: "approval_required" },
])(
  "a role's control on $on.type outlasts a night without the account and the role: $reason",
  async ({ reason, ...control }) => {
    const data = small({
      groups: [{ id: "g", owner: "C", objectType: "account", members: ["1"] }],
      roles: [{ id: "r", owner: "C" }],
      roleGrants: [{ role: "r", grantee: party("B") }],
      grants: [
        { grantee: user("u"), privilege: "go" },
        { grantee: role("r"), privilege: "go" },
        { grantee: role("r"), privilege: "go", ...control },
      ],
    });
    const { sync, reason: reasonNow } = await openedOn(data);
    expect(await sync({ objects: [], roleGrants: [] })).toMatchObject({ counts: { removed: 1 }, held: { length: 1 } });
    expect(reasonNow()).toBe("party_lacks_privilege");
    await sync({ objects: data.objects, roleGrants: data.roleGrants });
    expect(reasonNow()).toBe(reason);
  },
);

test("a source of privileges without object types does not turn them into system privileges", async () => {
  const { sync, authorizer } = await openedOn(small({}));
  await sync({ privileges: [{ id: "go", name: "Go" }] });
  expect(await authorizer.get("privilege", "go")).toEqual({ id: "go", name: "Go", objectTypes: ["account"] });
});

test("a move out of four eyes is committed, since the old owner must lose the object, and has a caution", async () => {
  const data = small({});
  data.grants.push({ grantee: user("u"), privilege: "go", fourEyes: true, on: { type: "owned_by", id: "S" } });
  expect(await (await openedOn(data)).sync({ objects: [{ type: "account", id: "1", owner: "B" }] })).toMatchObject({
    committed: true,
    cautions: [{ code: "four_eyes_dropped", kind: "object" }],
  });
});

test("an owned list that the source lacks is not read as an empty one", async () => {
  const { authorizer, sync } = await openedOn(small({}));
  await expect(authorizer.sync({}, { only: ["users"] })).rejects.toThrow("owns users, but has no such list");
  expect(await sync({ users: [] })).toMatchObject({ committed: true });
});

test("a watch commits a held change once an administrator has removed the control", async () => {
  const { url: store } = await startRedis();
  const data = small({});
  const denial = { grantee: party("B"), privilege: "go", on: { type: "account", id: "1" }, deny: true };
  const authorizer = await createAuthorizer({ data: { ...data, grants: [denial] }, store });
  onTestFinished(() => authorizer.close());
  const file = join(tempDir(), "source.json");
  writeFileSync(file, '{"objects": []}');
  const { output } = spawnCli(["sync", file, "--only", "objects", "--watch", "--store", store]);
  await eventually(() => expect(output.stdout).toContain("Held back"));
  await authorizer.commit([{ op: "delete", kind: "grant", record: denial }]);
  await eventually(async () => expect(await authorizer.get("object", denial.on)).toBeUndefined());
});
