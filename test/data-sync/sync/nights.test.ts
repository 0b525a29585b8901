import { expect, test } from "vitest";
import { Reconciliation } from "../../../data-sync/sync/reconciliation.js";
import { planChanges } from "../../../src/admin/committing/plan.js";
import { hasCode } from "../../../src/errors.js";
import { loadModel, loadPartialModel } from "../../../src/model/builder.js";
import { liftsControl } from "../../../src/model/cautions/list.js";
import { parseChanges } from "../../../src/model/changes/parse-changes.js";
import { changesOf, findingsOf } from "../../../src/model/changes/transaction.js";
import { tablesNamed } from "../../../src/model/partial-model.js";
import { controlledWorld, liftedBetween, randomEdits } from "../../admin/controls.js";
import { NOW } from "../../reference/generators.js";
import { isValid } from "../../reference/index.js";
import { Dice } from "../../reference/random/dice.js";
import { toDocument } from "../../support/documents.js";

const LISTS = ["parties", "users", "objects", "groups", "roles", "roleGrants", "grants"];
const SOME = [
  LISTS.slice(0, 3),
  LISTS,
  ["users", "grants"],
  ["objects", "groups"],
  ["users", "roleGrants"],
  ["parties"],
];

const edited = (model, changes) =>
  planChanges(model, parseChanges(changes), undefined, NOW).then(
    (plan) => plan.model,
    () => model,
  );

/** The other system's model, less a few rows and whatever names them. */
function withDropouts(dice: Dice, upstream) {
  const gone = ["A", "B", "A1", "A2", "B1", "A-x", "A-y", "B-x", "g", "h", "r"].filter(() => dice.chance(0.1));
  const names = (record) => gone.some((id) => JSON.stringify({ ...record, members: [] }).includes(`"${id}"`));
  for (const list of ["users", "objects", "groups", "roles"])
    gone.push(...upstream[list].filter(names).map(({ id }) => id));
  const kept = (record) =>
    record.members ? { ...record, members: record.members.filter((id) => !gone.includes(id)) } : record;
  return Object.fromEntries(LISTS.map((list) => [list, upstream[list].filter((record) => !names(record)).map(kept)]));
}

test("no partial sync lifts a control, whatever drops out and whatever administrators do, and a second run is idle", async () => {
  const counts = { synced: 0, held: 0, forcedLifts: 0, raced: 0 };
  for (let seed = 1; seed <= 40 * Number(process.env.RUNS_FACTOR ?? 1); seed++) {
    const dice = new Dice(seed * 7919 + Number(process.env.SEED ?? 0));
    const only = dice.chance(0.7) ? dice.pick(SOME) : [...new Set([dice.pick(LISTS), ...dice.some(LISTS)])];
    let upstream = await loadModel(controlledWorld(dice));
    let model = upstream;
    for (let night = 0; night < 8; night++) {
      upstream = await edited(upstream, randomEdits(dice, toDocument(upstream)));
      const rows = withDropouts(dice, toDocument(upstream));
      const source = await loadPartialModel(
        Object.fromEntries(only.map((list) => [list, rows[list]])),
        tablesNamed(only),
      );
      const reconciliation = new Reconciliation(source, { force: false, nowMs: NOW });
      const attempt = (sync, base) =>
        sync.on(base).catch((error) => (hasCode(error, "invalid_model") ? undefined : Promise.reject(error)));
      // Half the time the sync loses a race to the administrators.
      const isRaced = dice.chance(0.5) && (await attempt(reconciliation, model));
      model = await edited(model, randomEdits(dice, toDocument(model)));
      const result = await attempt(reconciliation, model);
      if (!result) continue;
      const [before, after] = [toDocument(model), toDocument(result.model)];
      const story = JSON.stringify({ seed, night, only, changes: [...changesOf(result)] });
      expect(isValid(after), story).toBe(true);
      // A new denial is never held, though it can make an extension lapse, and its four eyes with it.
      const lapses = findingsOf(result).some(({ code, isRevocation }) => isRevocation && code === "four_eyes_dropped");
      expect(
        liftedBetween(before, after, lapses ? ["party_scope_reduced", "user_scope_reduced", "user_locked"] : undefined),
        story,
      ).toBeUndefined();
      expect(
        findingsOf(result).filter((found) => liftsControl(found) && !found.isRevocation),
        story,
      ).toEqual([]);
      for (const denial of only.includes("grants") ? rows.grants.filter(({ deny }) => deny) : []) {
        expect(result.model.grants.findLike(denial), story).toBeDefined();
      }
      const again = await new Reconciliation(source, { force: false, nowMs: NOW }).on(result.model);
      // What was held before the race stays held for that run.
      if (!isRaced) expect([...changesOf(again)], story).toEqual([]);
      const forced = await attempt(new Reconciliation(source, { force: true, nowMs: NOW }), model);
      counts.forcedLifts += Number(!!forced && !!liftedBetween(before, toDocument(forced.model)));
      counts.synced++;
      counts.held += Number(result.held.length > 0);
      counts.raced += Number(!!isRaced);
      model = result.model;
    }
  }
  for (const count of Object.values(counts)) expect(count, JSON.stringify(counts)).toBeGreaterThan(15);
});
