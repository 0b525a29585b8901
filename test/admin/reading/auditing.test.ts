import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it, vi } from "vitest";
import { PastReadings } from "../../../src/admin/reading/past-readings.js";
import { SHARES } from "../../../src/admin/shares.js";
import { bundleWith } from "../../support/policies.js";
import { runCli, tempDir } from "../../support/processes.js";
import { eventually } from "../../support/redis.js";
import { question } from "../../support/sidecar.js";
import {
  ARM,
  account,
  adminSidecar,
  example,
  giveRole,
  grant,
  ownedBy,
  party,
  put,
  refusalOf,
  remove,
  revoke,
  role,
  SIG,
  user,
} from "../support.js";

const who = (id: string, more = "") => `who?privilege=${SIG}&type=securities_account&id=${id}${more}`;
const idsOf = ({ body }) => body.items.map(({ id }) => id);
const patch = (kind: string, record: object) => ({ op: "patch", kind, record });

it("lets an auditor read all that an administrator reads, and change nothing", async () => {
  const { as, operator, authorizer } = await adminSidecar();
  await operator.make(grant(user("csda.admin"), ARM, { fourEyes: true }));
  const change = put("user", { id: "newcomer", party: "CSD-A" });
  const { pending, revision } = (await as("csda.admin").post("changes", { changes: [change], comment: "Hired" })).body;
  const [auditor, administrator] = [as("csda.auditor"), as("csda.admin")];
  const paths = [
    "model",
    "history",
    "pending",
    `pending/${pending}`,
    "dormant",
    "users?party=BANK1",
    "grants?grantedBy=BANK1",
  ];
  for (const path of [...paths, who("BANK1-MAIN"), `review?party=BANK1&asOf=${revision}`]) {
    const [mine, theirs] = [await auditor.get(path), await administrator.get(path)];
    expect([mine.status, mine.body], path).toEqual([200, theirs.body]);
  }
  expect((await auditor.get("me")).body.administrator).toEqual({ id: "csda.auditor", party: "CSD-A", auditor: true });
  const settlements = ["approve", "reject", "withdraw"].map((action) => auditor.post(`pending/${pending}/${action}`));
  for (const answer of await Promise.all([
    auditor.commit(change),
    auditor.commit(),
    auditor.preview(change),
    ...settlements,
  ])) {
    expect(refusalOf(answer)).toEqual([403, "not_an_administrator"]);
  }
  expect(authorizer.revision).toBe(revision);
  await operator.make(revoke(party("CSD-A"), "ARQ_AuditParty"));
  expect((await auditor.get(who("BANK1-MAIN", `&asOf=${revision}`))).status).toBe(403);
});

it("lists what a party gave, and the other parties that reach its object", async () => {
  const { as, operator } = await adminSidecar();
  const bank = as("bank1.admin");
  const others = async (id: string, caller = bank) => (await caller.get(who(id))).body.otherParties;
  await bank.make(grant(party("BANK3"), SIG, { on: account("BANK1-MAIN"), validFrom: "2100-01-01" }));
  await operator.make(
    grant(party("CSD-B"), SIG, { on: account("BANK1-MAIN"), grantedBy: "CSD-A" }),
    put("role", { id: "agent", owner: "BANK1" }),
    grant(role("agent"), SIG, { on: account("BANK1-PLEDGE") }),
    ...["BANK2", "BANK3"].map((id) => giveRole("agent", party(id), { grantedBy: "BANK1" })),
  );
  const given = [];
  for (let after = ""; after !== "&after=null"; ) {
    const { items, next } = (await bank.get(`grants?grantedBy=BANK1&limit=1${after}`)).body;
    given.push(...items.map((item) => `${item.grantee.id} ${item.role ?? item.on.id}`));
    after = `&after=${next}`;
  }
  expect(given).toEqual(["BANK2 BANK1-CLIENTS", "BANK3 BANK1-MAIN", "BANK2 agent", "BANK3 agent"]);
  expect((await bank.get("grants?grantedBy=BANK1&search=clients")).body.items).toHaveLength(1);
  expect((await bank.get("grants?grantedBy=CSD-A")).status).toBe(404);
  expect((await bank.get("grants?grantedBy=BANK1&type=party")).status).toBe(400);

  expect([await others("BANK1-CLIENTS"), await others("BANK1-PLEDGE"), await others("BANK1-MAIN")]).toEqual([
    ["BANK2"],
    ["BANK2", "BANK3"],
    [],
  ]);
  expect([await others("BANK1-CLIENTS", as("csda.admin")), await others("BANK1-MAIN", as("csda.admin"))]).toEqual([
    [],
    ["CSD-B"],
  ]);
  await operator.make(
    grant(party("BANK1"), SIG, { on: account("BANK1-CLIENTS"), deny: true }),
    grant(party("BANK1"), SIG, { on: account("BANK2-MAIN") }),
  );
  expect([await others("BANK1-CLIENTS"), await others("BANK2-MAIN")]).toEqual([[], undefined]);
});

it("follows a restriction that reads a record which the question does not name, now and in the past", async () => {
  const { as, operator, source, authorizer } = await adminSidecar();
  const bank = as("bank1.admin");
  const bundle = await bundleWith(`deny contains "halted" if {
    input.action.name == "${SIG}"
    data.model.parties.NCB.attributes.halted
  }`);
  const pushed = await source.commit(() => ({ kind: "policy", bundle, author: { type: "operator" } }), {});
  await authorizer.reach(pushed.revision, 60_000);
  const reach = async (more = "") => (await bank.get(who("BANK1-CLIENTS", more))).body.items[0].cell.reason;
  const { revision } = await operator.make(patch("party", { id: "NCB", attributes: { halted: true } }));
  const { items } = (await bank.get(`grid?party=BANK1&privilege=${SIG}&search=clients`)).body;
  expect(items[0].users[1].reason).toBe("restricted");
  expect(await reach()).toBe("restricted");
  await operator.make(patch("party", { id: "NCB", attributes: null }));
  expect(await reach()).toBe("allowed");
  expect(await reach(`&asOf=${revision}`)).toBe("restricted");
});

describe("a question about the past", () => {
  it("sees what was then in the subtree and has not been moved out, deleted records included", async () => {
    const { as, operator } = await adminSidecar();
    const csda = as("csda.admin");
    const { revision } = await operator.make(put("user", { id: "mover", party: "BANK1" }), grant(user("mover"), SIG));
    await operator.make(
      remove("user", { id: "bank1.trader" }),
      remove("object", account("BANK1-MAIN")),
      patch("user", { id: "mover", party: "BANK3" }),
      patch("object", { ...account("BANK1-PLEDGE"), owner: "BANK3" }),
      patch("object", { ...account("BANK3-MAIN"), owner: "BANK1" }),
      patch("party", { id: "BANK2", parent: "CSD-B" }),
    );
    const asOf = `&asOf=${revision}`;
    const then = await csda.get(who("BANK1-MAIN", asOf));
    expect([idsOf(then), then.headers.get("x-revision")]).toEqual([
      ["bank1.clerk", "bank1.trader", "csda.custody"],
      revision,
    ]);
    expect(idsOf(await operator.get(who("BANK1-MAIN", asOf)))).toContain("mover");
    for (const path of [who("BANK1-PLEDGE", asOf), who("BANK3-MAIN", asOf), `review?party=BANK2${asOf}`]) {
      expect((await csda.get(path)).status, path).toBe(404);
    }
    for (const path of ["review?party=BANK1", "users?party=BANK1", "users?everywhere=true"]) {
      expect(JSON.stringify((await csda.get(path + asOf)).body)).toContain("bank1.trader");
      expect(JSON.stringify((await csda.get(path + asOf)).body)).not.toContain("mover");
    }
    const reasonOf = async (id: string) =>
      (await csda.post(`explain?${asOf}`, question(id, SIG, "BANK1-MAIN"))).body.context.reason;
    expect([await reasonOf("bank1.trader"), await reasonOf("mover")]).toEqual(["allowed", "unknown_subject"]);
    await operator.make(patch("party", { id: "BANK1", parent: "CSD-B" }));
    expect((await as("bank1.admin").get(`review?party=BANK1${asOf}`)).status).toBe(404);
  });

  it("has the clock and the policy of its moment, and the history is searched by time", async () => {
    const store = tempDir();
    const { as, operator, source, authorizer } = await adminSidecar({ data: example(), store });
    const bank = as("bank1.admin");
    const author = { type: "operator" };
    const bundle = await bundleWith('deny contains "frozen" if input.resource.id == "BANK1-MAIN"');
    const pushed = await source.commit(() => ({ kind: "policy", bundle, author }), {});
    await sleep(5);
    const between = new Date().toISOString();
    await sleep(5);
    await authorizer.reach((await source.commit(() => ({ kind: "rollback", author }), {})).revision, 60_000);
    await operator.make(patch("user", { id: "bank1.clerk", lockedFrom: "2100-01-01" }));
    const explained = (asOf: string) => bank.post(`explain?asOf=${asOf}`, question("bank1.clerk", SIG, "BANK1-MAIN"));
    const reasons = [];
    for (const asOf of [pushed.revision, between, authorizer.revision, "2100-01-02"])
      reasons.push((await explained(asOf)).body.context.reason);
    expect(reasons).toEqual(["restricted", "restricted", "allowed", "user_locked"]);
    expect([refusalOf(await explained("2001-01-01")), refusalOf(await explained("Tuesday"))]).toEqual([
      [404, "not_found"],
      [400, "bad_request"],
    ]);

    const kindsOf = ({ items }) => items.map(({ kind }) => kind);
    expect(kindsOf((await operator.get(`history?until=${between}`)).body)).toEqual(["policy", "model"]);
    expect(kindsOf((await operator.get(`history?since=${between}`)).body)).toEqual(["changes", "rollback"]);
    expect((await operator.get("history?since=yesterday")).status).toBe(400);
    const { stdout } = await runCli([
      "history",
      "--store",
      store,
      "--since",
      pushed.entry.time,
      "--until",
      between,
      "--json",
    ]);
    expect(kindsOf(JSON.parse(stdout))).toEqual(["policy"]);
  });

  it("counts against the party's share", async () => {
    const { as, authorizer } = await adminSidecar();
    let open;
    const gate = new Promise((resolve) => {
      open = resolve;
    });
    const { at } = PastReadings.prototype;
    const spy = vi.spyOn(PastReadings.prototype, "at").mockImplementation(async function (...parts) {
      await gate;
      return at.apply(this, parts);
    });
    const path = who("BANK1-MAIN", `&asOf=${authorizer.revision}`);
    const admitted = Array.from({ length: SHARES.audits.size }, () => as("csda.auditor").get(path));
    await eventually(() => expect(spy).toHaveBeenCalledTimes(SHARES.audits.size));
    expect(refusalOf(await as("csda.admin").get("review?party=BANK1"))).toEqual([429, "too_many_requests"]);
    expect((await as("bank1.admin").get("review?party=BANK1")).status).toBe(200);
    open();
    expect((await Promise.all(admitted)).map(({ status }) => status)).toEqual([200, 200, 200, 200]);
    spy.mockRestore();
  });
});

it("gives the grid a row for each owner's unlisted objects", async () => {
  const { as, operator } = await adminSidecar();
  await operator.make(
    patch("privilege", { id: SIG, ownerInRequest: true }),
    grant(party("BANK1"), SIG, { on: ownedBy("BANK2") }),
  );
  const { items } = (await as("bank1.admin").get(`grid?party=BANK1&privilege=${SIG}`)).body;
  const unlisted = items.filter(({ object }) => object.id === "");
  expect(unlisted.map(({ object, party, users }) => [object.owner, party.reason, users[1].reason])).toEqual([
    ["BANK1", "allowed", "allowed"],
    ["BANK2", "allowed", "outside_user_scope"],
  ]);
});
