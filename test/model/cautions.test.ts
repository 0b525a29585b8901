import fc from "fast-check";
import { expect, test } from "vitest";
import { planChanges } from "../../src/admin/committing/plan.js";
import { hasCode } from "../../src/errors.js";
import { loadModel } from "../../src/model/builder.js";
import { liftsControl, listCautions } from "../../src/model/cautions/list.js";
import { parseChanges } from "../../src/model/changes/parse-changes.js";
import { findingsOf } from "../../src/model/changes/transaction.js";
import { controlledWorld, liftedBetween, randomEdits } from "../admin/controls.js";
import {
  account,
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
} from "../admin/support.js";
import { histories, NOW } from "../reference/generators.js";
import { Dice } from "../reference/random/dice.js";
import { toDocument } from "../support/documents.js";

const [SOON, LATER] = ["2031-01-01", "2032-01-01"];
const PLEDGE = { on: account("BANK1-PLEDGE") };
const DENIAL = { ...PLEDGE, deny: true };
const [BANK1, CLERK] = [party("BANK1"), user("bank1.clerk")];
const ATTORNEY = { on: account("BANK1-CLIENTS"), grantedBy: "BANK1" };
const clerk = (rest = {}) => put("user", { id: "bank1.clerk", party: "BANK1", ...rest });
const applied = (model, changes) => planChanges(model, parseChanges(changes), undefined, NOW);

async function cautionsOf(setUp: object[], changes: object[], limit = 100) {
  const plan = await applied((await applied(await loadModel(example()), setUp)).model, changes);
  return listCautions(findingsOf(plan), plan, limit);
}

test.each([
  ["a deleted denial", [grant(BANK1, SIG, DENIAL)], [revoke(BANK1, SIG, DENIAL)], ["denial_removed grant"]],
  ["an expired denial", [grant(BANK1, SIG, { ...DENIAL, expiresAt: "2020-01-01" })], [revoke(BANK1, SIG, DENIAL)], []],
  ["a denial that goes with its user", [grant(CLERK, SIG, DENIAL)], [remove("user", { id: "bank1.clerk" })], []],
  [
    "a user who is deleted and put back",
    [grant(CLERK, SIG, DENIAL)],
    [remove("user", { id: "bank1.clerk" }), clerk()],
    ["denial_removed grant"],
  ],
  [
    "a denial that is deleted and put back",
    [grant(BANK1, SIG, DENIAL)],
    [revoke(BANK1, SIG, DENIAL), grant(BANK1, SIG, DENIAL)],
    [],
  ],
  [
    "a role with a denial",
    [grant(role("bank1-settlement"), SIG, DENIAL)],
    [remove("roleGrant", { role: "bank1-settlement", grantee: user("bank1.trader") })],
    ["denial_removed roleGrant"],
  ],
  [
    "a member of a denied group",
    [],
    [{ op: "removeMembers", group: "special-purpose", members: ["BANK1-COLLATERAL"] }],
    ["denial_removed group"],
  ],
  [
    "an end to a denial",
    [grant(BANK1, SIG, DENIAL)],
    [revoke(BANK1, SIG, DENIAL), grant(BANK1, SIG, { ...DENIAL, expiresAt: SOON })],
    ["denial_shortened grant"],
  ],
  [
    "a later start to a denial's role",
    [grant(role("bank1-settlement"), SIG, DENIAL)],
    [giveRole("bank1-settlement", user("bank1.trader"), { validFrom: SOON })],
    ["denial_shortened roleGrant", "starts_later roleGrant"],
  ],
  ["a longer denial", [grant(BANK1, SIG, { ...DENIAL, expiresAt: SOON })], [grant(BANK1, SIG, DENIAL)], []],
  ["a rename by put", [clerk({ lockedFrom: "2020-01-01" })], [clerk({ name: "New" })], ["lock_lifted user"]],
  ["a later lock", [clerk({ lockedFrom: SOON })], [clerk({ lockedFrom: LATER })], ["lock_lifted user"]],
  ["an earlier lock", [clerk({ lockedFrom: LATER })], [clerk({ lockedFrom: SOON })], []],
  [
    "an end date in place of four eyes",
    [grant(CLERK, SIG, { fourEyes: true })],
    [grant(CLERK, SIG, { expiresAt: SOON })],
    ["four_eyes_dropped grant"],
  ],
  [
    "an end date beside four eyes",
    [grant(CLERK, SIG, { fourEyes: true })],
    [grant(CLERK, SIG, { fourEyes: true, expiresAt: SOON })],
    [],
  ],
  [
    "the only way in, which had four eyes",
    [grant(party("BANK2"), SIG, { ...ATTORNEY, fourEyes: true })],
    [revoke(party("BANK2"), SIG, ATTORNEY)],
    [],
  ],
  [
    "four eyes on one account of a default scope",
    [grant(CLERK, SIG, { ...PLEDGE, fourEyes: true })],
    [revoke(CLERK, SIG, PLEDGE)],
    ["four_eyes_dropped grant"],
  ],
  [
    "four eyes that lapse with their grantor",
    [grant(party("BANK2"), SIG, { ...ATTORNEY, fourEyes: true }), grant(party("BANK2"), SIG, { on: ownedBy("BANK1") })],
    [grant(BANK1, SIG, { on: ATTORNEY.on, deny: true })],
    ["four_eyes_dropped grant"],
  ],
  [
    "an object's move",
    [grant(party("CSD-A"), SIG, { on: ownedBy("BANK1"), deny: true })],
    [put("object", { ...PLEDGE.on, owner: "BANK2" })],
    ["moved_out_of_denial object"],
  ],
  [
    "a party's move",
    [grant(CLERK, SIG, { on: ownedBy("CSD-B"), deny: true })],
    [put("party", { id: "BANK3", parent: "CSD-A" })],
    ["moved_out_of_denial party"],
  ],
  ["admin through a role", [], [grant(role("participant"), SIG, { admin: true })], ["admin_added grant"]],
  [
    "an allowance that no longer ends",
    [grant(CLERK, SIG, { expiresAt: SOON })],
    [grant(CLERK, SIG)],
    ["validity_extended grant"],
  ],
  [
    "a future extension",
    [],
    [grant(party("BANK3"), SIG, { on: group("special-purpose"), validFrom: SOON })],
    ["starts_later grant"],
  ],
])("%s", async (_, setUp, changes, expected) => {
  const { cautions } = await cautionsOf(setUp, changes);
  expect(cautions.map(({ code, kind }) => `${code} ${kind}`)).toEqual(expected);
});

test("a caution has both records, and a cut keeps those that lift a control", async () => {
  const locked = clerk({ lockedFrom: SOON });
  expect(await cautionsOf([locked], [grant(CLERK, SIG, { validFrom: SOON }), clerk()], 1)).toEqual({
    cautions: [{ code: "lock_lifted", kind: "user", before: locked.record, after: clerk().record }],
    cautionsComplete: false,
  });
});

/** Counts the change sets that do lift a control, by the reference model, and fails on one without a caution. */
async function liftsWithCaution(before, changes) {
  const plan = await applied(await loadModel(before), changes).catch((error) => {
    if (!hasCode(error, "invalid_model")) throw error;
  });
  const after = plan && toDocument(plan.model);
  const lifted = after && liftedBetween(before, after);
  if (lifted) expect(findingsOf(plan).some(liftsControl), JSON.stringify({ lifted, changes })).toBe(true);
  return {
    after: after ?? before,
    lifts: Number(!!lifted),
    isQuiet: Number(!!plan && !findingsOf(plan).some(liftsControl)),
  };
}

test("no change set without such a caution lifts a control, in worlds full of controls", async () => {
  const totals = { lifts: 0, isQuiet: 0 };
  for (let seed = 1; seed <= 50 * Number(process.env.RUNS_FACTOR ?? 1); seed++) {
    const dice = new Dice(seed * 7919 + Number(process.env.SEED ?? 0));
    let world = controlledWorld(dice);
    for (let step = 0; step < 25; step++) {
      const { after, lifts, isQuiet } = await liftsWithCaution(world, randomEdits(dice, world));
      [world, totals.lifts, totals.isQuiet] = [after, totals.lifts + lifts, totals.isQuiet + isQuiet];
    }
  }
  expect(totals.lifts).toBeGreaterThan(30);
  expect(totals.isQuiet).toBeGreaterThan(200);
});

test("nor in random models", async () => {
  const property = fc.asyncProperty(histories, async ({ steps }) => {
    for (const { before, changes, after } of steps) if (after) await liftsWithCaution(before, changes);
  });
  await fc.assert(property, { seed: 554, numRuns: 25 });
});
