import fc from "fast-check";
import { expect, test } from "vitest";
import { impactOf } from "../../../src/admin/previewing/impact.js";
import { builtinPolicy } from "../../../src/engine/policy.js";
import { loadModel } from "../../../src/model/builder.js";
import { changed, runs } from "../../authorizer/search/helpers.js";
import { documents, histories, NOW } from "../../reference/generators.js";
import { applyChanges, impact, sorted } from "../../reference/index.js";

const policy = await builtinPolicy();

/** Returns how many triples moved. */
async function expectExact([before, earlier], [after, later]) {
  const expected = impact(before, after, NOW);
  const { gained, lost, complete } = await impactOf(policy, earlier, later, { nowMs: NOW });
  expect({ gained: sorted(gained), lost: sorted(lost), complete }).toEqual({
    gained: sorted(expected.gained),
    lost: sorted(expected.lost),
    complete: true,
  });
  return gained.length + lost.length;
}

test("the impact of random change sets, one by one and all together, equals the exhaustive answer", async () => {
  let moved = 0;
  const property = fc.asyncProperty(histories, async ({ document, steps }) => {
    const states = [[document, await loadModel(document)]];
    for (const { after } of steps.filter((step) => step.after)) {
      states.push([after, await loadModel(after)]);
      moved += await expectExact(states.at(-2), states.at(-1));
    }
    await expectExact(states[0], states.at(-1));
  });
  await fc.assert(property, runs(25));
  expect(moved).toBeGreaterThan(50);
});

/** Chance seldom picks the one record that a power of attorney or a reduction hangs on. */
function* everySmallChange(document) {
  const { parties = [], objects = [], users = [], privileges = [], groups = [] } = document;
  const put = (kind, record) => ({ op: "put", kind, record });
  for (const record of document.grants ?? []) yield { op: "delete", kind: "grant", record };
  for (const record of document.roleGrants ?? []) yield { op: "delete", kind: "roleGrant", record };
  for (const record of objects) yield { op: "delete", kind: "object", record };
  for (const { id: group, members } of groups) {
    for (const member of members) yield { op: "removeMembers", group, members: [member] };
  }
  for (const record of privileges) {
    yield put("privilege", { ...record, defaultScope: record.defaultScope === "all" ? "owned" : "all" });
    yield put("privilege", { ...record, objectTypes: [...(record.objectTypes ?? []), "party"] });
  }
  for (const { id } of parties.slice(0, 3)) {
    for (const record of objects) yield put("object", { ...record, owner: id });
    for (const record of parties) yield put("party", { ...record, parent: id });
    yield put("user", { ...users[0], party: id });
  }
}

test("the impact of deleting or moving each record of a random model equals the exhaustive answer", async () => {
  let moved = 0;
  const property = fc.asyncProperty(documents, async (document) => {
    const model = await loadModel(document);
    for (const change of everySmallChange(document)) {
      const after = applyChanges(document, [change]);
      if (after) moved += await expectExact([document, model], [after, await changed(model, [change])]);
    }
  });
  await fc.assert(property, runs(5));
  expect(moved).toBeGreaterThan(50);
});

test("the impact of replacing a model with an unrelated one equals the exhaustive answer", async () => {
  const property = fc.asyncProperty(documents, documents, async (before, after) => {
    await expectExact([before, await loadModel(before)], [after, await loadModel(after)]);
  });
  await fc.assert(property, runs(15));
});
