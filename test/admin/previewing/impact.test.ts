import { describe, expect, test } from "vitest";
import { impactOf } from "../../../src/admin/previewing/impact.js";
import { stillReached } from "../../../src/admin/previewing/still-reached.js";
import { impactText } from "../../../src/cli/text/impact-text.js";
import { builtinPolicy } from "../../../src/engine/policy.js";
import { loadModel } from "../../../src/model/builder.js";
import {
  account,
  accountId,
  authorizerFor,
  changed,
  party,
  platform,
  put,
  user,
} from "../../authorizer/search/helpers.js";

const policy = await builtinPolicy();
const before = await loadModel(platform({ banks: 4, accounts: 8 }));
const grant = (grantee, more) => put("grant", { grantee, privilege: "query", ...more });
const reduce = (id, n) => grant(party(id), { deny: true, on: account(accountId(n)) });
const lock = (id) => put("user", { id: `${id}.clerk`, party: id, lockedFrom: "2001-01-01" });
const triple = (id, n) => ({ user: `${id}.clerk`, privilege: "query", object: account(accountId(n)) });
const impact = async (changes, options, from = before) => impactOf(policy, from, await changed(from, changes), options);

test("a reduction on a grantor takes the power of attorney with it", async () => {
  const on = account(accountId(0));
  const from = await changed(before, [
    grant(party("bank1"), { on, grantedBy: "bank0" }),
    grant(user("bank1.clerk"), { on }),
  ]);
  expect(await impact([reduce("bank0", 0)], {}, from)).toEqual({
    gained: [],
    lost: [triple("bank0", 0), triple("bank1", 0)],
    complete: true,
  });
});

test("a privilege that changes its kind trades its objects for null", async () => {
  const { gained, lost } = await impact([put("privilege", { id: "query" })]);
  expect([gained.length, lost.length]).toEqual([7, 24]);
  expect(gained[0]).toEqual({ user: "bank0.clerk", privilege: "query", object: null });
});

describe("the limit", () => {
  test.each([
    [0, 0, false],
    [7, 7, false],
    [8, 8, true],
  ])("of %i gives %i triples, and complete is %s", async (limit, length, complete) => {
    const found = await impact([lock("operator")], { limit });
    expect([found.lost.length, found.complete]).toEqual([length, complete]);
  });

  test("on many gains does not hide a loss", async () => {
    const promotion = put("user", { id: "bank1.clerk", party: "operator" });
    const { gained, lost, complete } = await impact([promotion, reduce("bank0", 0)], { limit: 2 });
    expect([gained.length, lost, complete]).toEqual([2, [triple("bank0", 0)], false]);
  });

  test("counts only what the caller may see", async () => {
    const visible = ({ user: id }) => id === "bank0.clerk";
    expect(await impact([lock("operator"), lock("bank0"), lock("csd1")], { limit: 2, visible })).toEqual({
      gained: [],
      lost: [triple("bank0", 0), triple("bank0", 4)],
      complete: true,
    });
  });
});

test("a long preview lets decisions run, changes none of them, and can be given up", async () => {
  const authorizer = await authorizerFor(platform({ banks: 4, accounts: 3000 }));
  const { model } = authorizer.view().engine;
  const after = await changed(model, [lock("operator")]);
  const request = { subject: user("operator.clerk"), action: { name: "query" }, resource: account(accountId(0)) };
  const giveUp = new AbortController();
  setImmediate(() => giveUp.abort(authorizer.check(request)));
  await expect(impactOf(policy, model, after, { limit: 3000, signal: giveUp.signal })).rejects.toMatchObject({
    decision: true,
  });
});

describe("the parties that still reach an object", () => {
  async function others(changes, options, from = before) {
    const after = await changed(from, changes);
    return stillReached(policy, after, (await impactOf(policy, from, after)).lost, options);
  }

  test("are named after a party's reduction, as far as the caller may see", async () => {
    const entry = { privilege: "query", object: account(accountId(0)), parties: ["csd0", "operator"], complete: true };
    expect(await others([reduce("bank0", 0), lock("bank1")])).toEqual([entry]);
    const visible = (id) => id !== "operator";
    expect(await others([reduce("bank0", 0)], { visible })).toEqual([{ ...entry, parties: ["csd0"] }]);
  });

  test("are cut at 20, and say so", async () => {
    const on = account(accountId(0));
    const many = await loadModel(platform({ banks: 30, accounts: 1 }));
    const from = await changed(
      many,
      Array.from({ length: 30 }, (_, n) => grant(party(`bank${n}`), { on })),
    );
    const [{ parties, complete }] = await others([reduce("bank0", 0)], {}, from);
    expect([parties.length, complete]).toEqual([20, false]);
  });
});

describe("on a terminal", () => {
  async function text(changes, options) {
    const after = await changed(before, changes);
    const found = await impactOf(policy, before, after, options);
    return impactText({ impact: found, stillReached: await stillReached(policy, after, found.lost) }, before, after);
  }

  test("an impact is grouped by party and object", async () => {
    const system = [party("bank1"), user("bank1.clerk")].map((grantee) => grant(grantee, { privilege: "administer" }));
    const move = put("object", { ...account(accountId(4)), owner: "bank2" });
    expect(await text([reduce("bank0", 0), move, put("privilege", { id: "administer" }), ...system])).toBe(
      `party bank0
├─ account:A0000000
│  └─ query lost by bank0.clerk
│     └─ still reached by csd0, operator
└─ account:A0000004
   └─ query lost by bank0.clerk
party bank1
└─ system privileges
   └─ administer gained by bank1.clerk
party bank2
└─ account:A0000004
   └─ query gained by bank2.clerk
Impact: 2 gained, 2 lost, for 3 users.`,
    );
  });

  test("no impact, and one that is cut short, say so", async () => {
    expect(await text([put("party", { id: "new" })])).toBe("No user gains or loses anything.");
    expect(await text([lock("operator")], { limit: 1 })).toMatch(
      /cut short: 0 gained, 1 lost, and there may be more\.$/,
    );
  });
});
