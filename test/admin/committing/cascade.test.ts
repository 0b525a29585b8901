import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { planChanges } from "../../../src/admin/committing/plan.js";
import { dormantGrants } from "../../../src/admin/rules/dormancy.js";
import { Judge } from "../../../src/admin/rules/judge.js";
import { loadModel } from "../../../src/model/builder.js";
import { describeRecord } from "../../../src/model/records.js";
import { allRequests, documents, NOW } from "../../reference/generators.js";
import { referenceFor, sorted } from "../../reference/index.js";
import { toDocument } from "../../support/documents.js";
import { runCli, tempDir } from "../../support/processes.js";
import {
  account,
  adminSidecar,
  cascade,
  DDQ,
  example,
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

const [BANK1, BANK2, CSD_A] = ["BANK1", "BANK2", "CSD-A"].map(party);
const [CLERK, MAIN, CLIENTS] = [user("bank1.clerk"), account("BANK1-MAIN"), account("BANK1-CLIENTS")];
const LOSS_OF_BANK1 = revoke(BANK1, SIG, { grantedBy: "CSD-A" });
const inWords = (items) => items.map(({ kind, record, reason }) => `${reason}: ${describeRecord(kind, record)}`);

async function exampleWith(...changes: object[]) {
  const sidecar = await adminSidecar();
  await sidecar.operator.make(...changes);
  return { ...sidecar, dormant: async () => inWords((await sidecar.operator.get("dormant")).body.items) };
}

describe("dormant grants", () => {
  const DORMANT_IN_BANK1 = [
    'no_longer_grantable: grant of "SIG_SNDSI" on securities_account "BANK1-CLIENTS" to party "BANK2" by "BANK1"',
    'privilege_not_held: grant of "SIG_SNDSI" to role "bank1-settlement"',
    'privilege_not_held: grant of "SIG_SNDSI" to user "bank1.clerk"',
  ];
  const DORMANT_IN_BANK2 =
    'outside_party_scope: grant of "SIG_SNDSI" on securities_account "BANK1-CLIENTS" to user "bank2.clerk"';

  it("are those that outlived the party's grant, page by page", async () => {
    const { dormant, operator, as } = await exampleWith(LOSS_OF_BANK1);
    expect(await dormant()).toEqual([...DORMANT_IN_BANK1, DORMANT_IN_BANK2]);
    const paged = [];
    for (let query = ""; query !== "&after=null"; ) {
      const { items, next } = (await operator.get(`dormant?limit=1${query}`)).body;
      paged.push(...inWords(items));
      query = `&after=${next}`;
    }
    expect(paged).toEqual(await dormant());
    expect(inWords((await as("bank1.admin").get("dormant")).body.items)).toEqual(DORMANT_IN_BANK1);
    expect(inWords((await as("csda.admin").get("dormant?party=BANK2")).body.items)).toEqual([DORMANT_IN_BANK2]);
    expect((await as("bank1.admin").get("dormant?party=BANK2")).status).toBe(403);
    expect((await operator.get("dormant?after=x")).body.code).toBe("bad_page_token");
  });

  it("do not come of a denial, of a grant still to begin, or of a role that others have", async () => {
    const { dormant } = await exampleWith(
      grant(BANK1, SIG, { deny: true }),
      grant(CLERK, SIG, { on: account("BANK1-COLLATERAL") }),
      grant(CLERK, "RDM_MaintainReferenceData", { deny: true }),
      grant(BANK1, DDQ, { grantedBy: "CSD-A", validFrom: "2200-01-01" }),
      giveRole("participant", BANK1, { validFrom: "2200-01-01" }),
      giveRole("participant", CLERK),
      grant(CSD_A, DDQ, { admin: true, validFrom: "2200-01-01" }),
      put("role", { id: "shared", owner: "OPERATOR" }),
      grant(role("shared"), SIG),
      giveRole("shared", BANK2),
    );
    expect(await dormant()).toEqual([]);
  });

  it("are the users' allowances that the reference model finds beyond their party, denials and starts aside", async () => {
    const judge = await Judge.load();
    let found = 0;
    const property = fc.asyncProperty(documents, async (document) => {
      const model = await loadModel(document);
      const begun = (records) => records.filter(({ deny }) => !deny).map(({ validFrom: _, ...record }) => record);
      const { grants, roleGrants } = toDocument(model);
      const reference = referenceFor({ ...document, grants: begun(grants), roleGrants: begun(roleGrants) });
      const isBeyondParty = ({ grantee, privilege, on }) => {
        const resource = ["group", "owned_by"].includes(on?.type) ? undefined : on;
        const subject = party(model.users.find(grantee.id).party);
        const { reason } = reference.decide({ subject, action: { name: privilege }, resource }, NOW).context;
        return reason === "party_lacks_privilege" || reason === "outside_party_scope";
      };
      const listed = [];
      for await (const { kind, record } of dormantGrants(judge, model, model.parties.distinct(), NOW)) {
        if (kind === "grant" && record.grantee.type === "user") listed.push(record);
      }
      found += listed.length;
      const allowances = grants.filter(({ grantee, deny }) => grantee.type === "user" && !deny);
      expect(sorted(listed)).toEqual(sorted(allowances.filter(isBeyondParty)));
    });
    await fc.assert(property, { seed: 554, numRuns: 60 });
    expect(found).toBeGreaterThan(20);
  });

  it("are listed by the command", async () => {
    const store = tempDir();
    await (await adminSidecar({ data: example(), store })).operator.make(LOSS_OF_BANK1);
    const { stdout, status } = await runCli(["dormant", "--store", store]);
    expect(status).toBe(0);
    expect(stdout).toContain(
      '  grant of "SIG_SNDSI" to user "bank1.clerk": the party does not hold the privilege\nBANK2\n',
    );
    const json = await runCli(["dormant", "--store", store, "--party", "BANK1", "--json"]);
    expect(inWords(JSON.parse(json.stdout).items)).toEqual(DORMANT_IN_BANK1);
    const slip = await runCli(["dormant", "--store", store, "--party", "BANK"]);
    expect([slip.status, slip.stderr]).toEqual([2, expect.stringContaining('did you mean "BANK1"?')]);
  });
});

describe("a cascade", () => {
  it("follows the losses, so that nothing wakes up, and the history has the deletions", async () => {
    const { as, operator, dormant, reason } = await exampleWith(revoke(CSD_A, SIG));
    const csd = as("csda.admin");
    expect((await csd.make(cascade("CSD-A"))).cascade).toEqual({ deleted: 8, skipped: [], complete: true });
    const [{ changes }] = (await operator.get("history?limit=1")).body.items;
    expect(changes.map(({ op }) => op)).toEqual(Array(8).fill("delete"));
    // The role had other holders when its owner's turn came.
    expect(await dormant()).toEqual(['privilege_not_held: grant of "SIG_SNDSI" to role "participant"']);
    await operator.make(grant(BANK1, SIG));
    expect(reason("bank1.clerk", MAIN.id)).toBe("user_lacks_privilege");
    expect(reason("bank1.trader", MAIN.id)).toBe("user_lacks_privilege");
  });

  it("sees the changes before it, and reports only what the caller may see", async () => {
    const { as, dormant } = await exampleWith(grant(CLERK, SIG, { on: account("BANK3-MAIN") }));
    const report = await as("bank1.admin").make(grant(CLERK, "RDM_MaintainReferenceData"), cascade("BANK1"));
    expect([report.cascade.deleted, await dormant()]).toEqual([1, []]);
  });

  const foreignRole = (...contents: object[]) => [
    put("role", { id: "foreign", owner: "CSD-B" }),
    ...contents.map((fields) => grant(role("foreign"), SIG, fields)),
    giveRole("foreign", CLERK),
  ];
  const guardedAttorney = (on: object) => [
    grant(BANK2, SIG, { on, fourEyes: true, grantedBy: "BANK1" }),
    grant(BANK1, SIG, { grantedBy: "CSD-A" }),
  ];
  const alsoFromAbove = grant(BANK2, SIG, { on: CLIENTS });

  it.each([
    ["a role with a denial", foreignRole({ on: MAIN, deny: true }), "would_widen_scope"],
    ["a role with a denial to come", foreignRole({ deny: true, validFrom: "2200-01-01" }), "would_widen_scope"],
    ["a role with an expired denial", foreignRole({ deny: true, expiresAt: "2020-01-01" }), undefined],
    [
      "a role with a denial and the only allowance",
      [...foreignRole({}, { on: MAIN, deny: true }), revoke(CLERK, SIG)],
      undefined,
    ],
    ["a role with four eyes", foreignRole({ fourEyes: true }), "would_drop_four_eyes"],
    [
      "a role with four eyes that the party needs anyway",
      [...foreignRole({ fourEyes: true }), grant(BANK1, SIG, { fourEyes: true })],
      undefined,
    ],
    ["the only extension, with four eyes", guardedAttorney(CLIENTS), undefined],
    ["one of two extensions", [...guardedAttorney(CLIENTS), alsoFromAbove], "would_drop_four_eyes"],
    ["one of two, on a subtree", [...guardedAttorney(ownedBy("BANK1")), alsoFromAbove], "would_drop_four_eyes"],
    [
      "one of two, on a group",
      [
        put("group", { id: "g", owner: "BANK1", objectType: CLIENTS.type, members: [CLIENTS.id] }),
        ...guardedAttorney(group("g")),
        alsoFromAbove,
      ],
      "would_drop_four_eyes",
    ],
  ])("deals safely with %s", async (_case, changes, reason) => {
    const { operator, dormant } = await exampleWith(...changes);
    expect(await dormant()).not.toEqual([]);
    const { skipped } = (await operator.make(cascade("BANK1"))).cascade;
    expect(skipped.map((item) => item.reason)).toEqual(reason ? [reason] : []);
    expect(await dormant()).toHaveLength(skipped.length);
  });

  it("keeps a party's allowance where four eyes that the party imposed would lapse with it", async () => {
    const guarded = grant(party("BANK3"), SIG, { on: MAIN, fourEyes: true, grantedBy: "BANK1" });
    const { operator } = await exampleWith(guarded, grant(party("BANK3"), SIG, { on: MAIN }), grant(CSD_A, SIG));
    const { skipped } = (await operator.make(cascade("CSD-A"))).cascade;
    expect(inWords(skipped)).toEqual(['would_drop_four_eyes: grant of "SIG_SNDSI" to party "BANK1" by "CSD-A"']);
  });

  it("waits for approval, and is worked out then", async () => {
    const { as, operator } = await exampleWith(remove("user", { id: "bank3.clerk" }));
    const { pending } = await as("csdb.admin1").make(cascade("CSD-B"));
    await operator.make(revoke(party("CSD-B"), SIG));
    expect((await as("csdb.admin2").post(`pending/${pending}/approve`)).body.cascade.deleted).toBe(1);
  });

  it("never widens a scope, drops a need for four eyes or deletes a denial, in random models", async () => {
    let deleted = 0;
    const property = fc.asyncProperty(documents, async (document) => {
      const cascades = (document.parties ?? []).map(({ id }) => cascade(id));
      const { model, changes } = await planChanges(await loadModel(document), cascades, undefined, NOW);
      deleted += changes.length;
      expect(changes.filter(({ record }) => record.deny)).toEqual([]);
      const [was, is] = [referenceFor(document), referenceFor(toDocument(model))];
      for (const asked of changes.length > 0 ? allRequests(document) : []) {
        const request = { ...asked, context: { deferApproval: true } };
        const answer = is.decide(request, NOW);
        if (answer.decision) expect(answer, JSON.stringify(request)).toEqual(was.decide(request, NOW));
      }
    });
    await fc.assert(property, { seed: 554, numRuns: 60 });
    expect(deleted).toBeGreaterThan(100);
  });
});
