import { beforeAll, describe, expect, it } from "vitest";
import { loadModel } from "../../../src/model/builder.js";
import { toDocument } from "../../support/documents.js";
import { question } from "../../support/sidecar.js";
import {
  ARM,
  account,
  adminSidecar,
  example,
  grant,
  group,
  party,
  put,
  remove,
  revoke,
  SIG,
  user,
} from "../support.js";

const ids = (records: { id: string }[]) => records.map(({ id }) => id);
const BANK2 = party("BANK2");

let sidecar: Awaited<ReturnType<typeof adminSidecar>>;
beforeAll(async () => {
  sidecar = await adminSidecar();
  await sidecar.operator.make(
    { op: "addMembers", group: "special-purpose", members: ["BANK2-MAIN"] },
    put("group", { id: "other-purpose", owner: "CSD-A", objectType: "cash_account", members: [] }),
    put("user", { id: "bank2.admin", party: "BANK2" }),
    grant(BANK2, ARM),
    grant(user("bank2.admin"), ARM),
  );
});

describe("the model", () => {
  it("is whole for the operator", async () => {
    const { operator } = await adminSidecar({ data: example() });
    expect((await operator.get("model")).body).toEqual(toDocument(await loadModel(example())));
  });

  it("holds an administrator's subtree, and a named group without its foreign members", async () => {
    const { body } = await sidecar.as("bank1.admin").get("model");
    expect(ids(body.parties)).toEqual(["BANK1"]);
    expect(ids(body.users)).toEqual(["bank1.admin", "bank1.clerk", "bank1.trader"]);
    expect(ids(body.objects)).toEqual(["BANK1-CLIENTS", "BANK1-COLLATERAL", "BANK1-MAIN", "BANK1-PLEDGE"]);
    expect(body.groups).toMatchObject([{ id: "special-purpose", members: ["BANK1-COLLATERAL"] }]);
    expect(body.grants).toHaveLength(11);
    expect(body.privileges).toHaveLength(7);
  });

  it("holds the objects and the roles that its party was given", async () => {
    const { body } = await sidecar.as("bank2.admin").get("model");
    expect(ids(body.objects)).toEqual(["BANK2-MAIN", "BANK1-CLIENTS"]);
    expect(ids(body.roles)).toEqual(["participant"]);
    expect(body.grants.filter(({ grantee }) => grantee.type === "role")).toHaveLength(2);
  });
});

describe("what is unseen answers as what does not exist", () => {
  const inGroup = (id: string) =>
    put("group", { id: "g", owner: "BANK1", objectType: "securities_account", members: [id] });
  it.each([
    ["BANK2-MAIN", 422, (id) => grant(user("bank1.clerk"), SIG, { on: account(id) })],
    ["other-purpose", 422, (id) => grant(user("bank1.clerk"), SIG, { on: group(id) })],
    ["BANK2-MAIN", 422, inGroup],
    ["BANK2-MAIN", 403, (id) => grant(party("BANK3"), SIG, { on: account(id) })],
    ["bank2.clerk", 403, (id) => remove("user", { id })],
    ["other-purpose", 403, (id) => remove("group", { id })],
    ["participant", 403, (id) => remove("roleGrant", { role: id, grantee: BANK2 })],
  ])("%s in a change, %i (%#)", async (id, status, change) => {
    const bank = sidecar.as("bank1.admin");
    const [unseen, missing] = [await bank.commit(change(id)), await bank.commit(change(`${id}s`))];
    const withoutHints = (body: object) => JSON.stringify(body).replace(/; did you mean \\"BANK1-MAIN\\"\?/g, "");
    expect(unseen.status).toBe(status);
    expect(withoutHints(missing.body).replaceAll(`${id}s`, id)).toBe(withoutHints(unseen.body));
  });

  it("in an explanation", async () => {
    const explain = async (who: string, id: string) =>
      (await sidecar.as("bank1.admin").post("explain", question(who, SIG, id))).body;
    expect(await explain("bank1.clerk", "BANK2-MAIN")).toEqual(await explain("bank1.clerk", "NOTHING"));
    expect(await explain("bank2.clerk", "BANK1-MAIN")).toEqual(await explain("nobody", "BANK1-MAIN"));
    const reduced = await explain("bank1.clerk", "BANK1-COLLATERAL");
    expect(reduced.party.grants.map(({ grant }) => grant.on?.id)).toEqual([undefined, "special-purpose"]);
    const aboutPeer = { ...question("", SIG, "BANK1-MAIN"), subject: BANK2 };
    expect((await sidecar.as("bank1.admin").post("explain", aboutPeer)).status).toBe(403);
    expect((await sidecar.as("bank1.admin").post("explain", { subject: null })).status).toBe(400);
  });
});

it("leaves another party's users out of an impact, and its records out of an error", async () => {
  const attorney = revoke(BANK2, SIG, { on: account("BANK1-CLIENTS"), grantedBy: "BANK1" });
  expect((await sidecar.operator.preview(attorney)).body.impact.lost).toHaveLength(1);
  const bank = sidecar.as("bank1.admin");
  expect((await bank.preview(attorney)).body.impact).toEqual({ gained: [], lost: [], complete: true });
  await bank.make(put("group", { id: "lent", owner: "BANK1", objectType: "securities_account", members: [] }));
  await sidecar.operator.make(grant(user("bank3.clerk"), SIG, { on: group("lent") }));
  expect((await bank.commit(remove("group", { id: "lent" }))).body.detail).toMatch(
    /: another record still refers to it$/,
  );
});

describe("the history", () => {
  const deny = (id: string) => grant(party(id), SIG, { on: account(`${id}-MAIN`), deny: true });

  it("is filtered change by change, with its authors and comments", async () => {
    const { as, operator } = await adminSidecar();
    await as("csda.admin").post("changes", { changes: [deny("BANK1")], comment: "Court order" });
    await as("csda.admin").post("changes", { changes: [deny("BANK1"), deny("BANK2")], comment: "And BANK2-MAIN" });
    await as("csda.admin").make(revoke(BANK2, SIG, deny("BANK2").record));
    const { items } = (await as("bank1.admin").get("history")).body;
    expect(items.map(({ kind, comment, author }) => [kind, comment, author])).toEqual([
      ["changes", undefined, { type: "user", party: "CSD-A" }],
      ["changes", "Court order", { type: "user", party: "CSD-A" }],
      ["model", undefined, { type: "command" }],
    ]);
    expect(items[0].changes).toHaveLength(1);
    expect(JSON.stringify(items)).not.toMatch(/BANK2-MAIN|csda\./);

    const countOf = async (caller, query: string) => (await caller.get(`history?${query}`)).body.items.length;
    expect(await countOf(operator, "object=securities_account:BANK2-MAIN")).toBe(3);
    expect(await countOf(operator, "user=csda.admin")).toBe(4);
    expect(await countOf(operator, "party=BANK3")).toBe(1);
    expect(await countOf(as("bank1.admin"), "object=securities_account:BANK2-MAIN")).toBe(0);
    expect(await countOf(as("bank1.admin"), "user=csda.admin")).toBe(0);
    const first = (await operator.get("history?limit=3")).body;
    expect((await operator.get(`history?after=${first.next}`)).body).toMatchObject({
      items: [{ kind: "model" }],
      next: null,
    });
  });

  it("of a deleted party stays with those above it, and does not pass to a party that reuses its id", async () => {
    const { as, operator } = await adminSidecar();
    const [old, employee] = [
      { id: "GONE", parent: "CSD-B" },
      { id: "gone.clerk", party: "GONE" },
    ];
    await operator.make(put("party", old), put("user", employee));
    await operator.make(remove("user", employee), remove("party", old));
    expect((await as("csdb.admin1").get("history?user=gone.clerk")).body.items).toHaveLength(2);
    await as("csda.admin").make(
      put("party", { id: "GONE", parent: "CSD-A" }),
      put("user", { id: "heir", party: "GONE" }),
      grant(party("GONE"), ARM),
      grant(user("heir"), ARM),
    );
    for (const name of ["csda.admin", "heir"]) {
      const { status, body } = await as(name).get("history");
      expect([status, JSON.stringify(body).includes("gone.clerk")]).toEqual([200, false]);
    }
  });
});
