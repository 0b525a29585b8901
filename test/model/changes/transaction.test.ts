import { expect, test, vi } from "vitest";
import { Planning, planChanges } from "../../../src/admin/committing/plan.js";
import { Judge } from "../../../src/admin/rules/judge.js";
import { loadModel } from "../../../src/model/builder.js";
import { parseChanges } from "../../../src/model/changes/parse-changes.js";
import { findingsOf } from "../../../src/model/changes/transaction.js";
import { account, example, grant, party, put, SIG } from "../../admin/support.js";
import { adminOf, randomChangeSet, randomWorld, type World } from "../../admin/world.js";
import { NOW } from "../../reference/generators.js";
import { Dice } from "../../reference/random/dice.js";
import { toDocument } from "../../support/documents.js";

const changed = async (model, changes) => (await planChanges(model, parseChanges(changes), undefined, NOW)).model;
const outcomeOf = (planned) =>
  planned.then(
    (plan) => [
      toDocument(plan.model),
      plan.changes,
      findingsOf(plan).map(({ code, before, after }) => [code, before, after]),
    ],
    (error) => [error.code, error.message],
  );

test("a change set that is carried to later revisions comes to just what a fresh plan does there", async () => {
  const judge = await Judge.load();
  const counts = { landed: 0, turned: 0 };
  for (let seed = 1; seed <= 25 * Number(process.env.RUNS_FACTOR ?? 1); seed++) {
    const dice = new Dice(seed * 104_729);
    let model = await loadModel(randomWorld(dice));
    const own = dice.pick(["P", "A"]);
    const administrator = dice.chance(0.6)
      ? { id: adminOf(own), party: own, fourEyes: false, referenceData: { fourEyes: false } }
      : undefined;
    // Several slices, each with a few changes that are valid at first.
    const asked: object[] = [];
    for (let end = model; asked.length < 210; ) {
      const next = randomChangeSet(dice, toDocument(end) as World, own);
      const plan = await planChanges(end, parseChanges(next), administrator, NOW).catch(() => undefined);
      if (!plan) continue;
      asked.push(...next, ...Array.from({ length: 30 }, (_, index) => put("role", { id: `pad-${index}`, owner: own })));
      end = plan.model;
    }
    const changes = parseChanges(asked);
    const planning = new Planning(judge, changes, administrator, NOW);
    let last = "";
    for (let step = 0; step < 4; step++) {
      const fresh = await outcomeOf(planChanges(model, changes, administrator, NOW));
      expect(await outcomeOf(planning.on(model))).toEqual(fresh);
      counts.landed += Number(step > 0 && fresh.length === 3);
      counts.turned += Number(step > 0 && JSON.stringify(fresh[1]) !== last);
      last = JSON.stringify(fresh[1]);
      for (const _ of [1, 2, 3]) {
        const others = randomChangeSet(dice, toDocument(model) as World, dice.pick([own, "TOP"]));
        model = await changed(model, others).catch(() => model);
      }
    }
  }
  expect(counts.landed).toBeGreaterThan(10);
  expect(counts.turned).toBeGreaterThan(5);
});

test("only the slice that another writer has touched is judged again", async () => {
  const judge = await Judge.load();
  const administrator = { id: "csda.admin", party: "CSD-A", fourEyes: false, referenceData: { fourEyes: false } };
  const open = (index: number, rest = {}) => put("object", { ...account(`N${index}`), owner: "BANK1", ...rest });
  const planning = new Planning(
    judge,
    parseChanges(Array.from({ length: 500 }, (_, index) => open(index))),
    administrator,
    NOW,
  );
  let model = await loadModel(example());
  await planning.on(model);
  const asked = vi.spyOn(judge, "askAbout");
  const judgedAfter = async (...changes: object[]) => {
    model = await changed(model, changes);
    asked.mockClear();
    await planning.on(model);
    return asked.mock.calls.length;
  };
  expect(await judgedAfter(grant(party("BANK1"), SIG, { on: account("BANK1-PLEDGE"), deny: true }))).toBe(0);
  expect(
    await judgedAfter(put("party", { id: "BANK1", parent: "CSD-A", type: "csd_participant", name: "Renamed" })),
  ).toBe(0);
  expect(await judgedAfter(open(250, { name: "Theirs" }))).toBe(100);
  await expect(judgedAfter(put("party", { id: "BANK1", parent: "CSD-B" }))).rejects.toMatchObject({
    reason: "outside_subtree",
  });
});
