import fc from "fast-check";
import { expect, test } from "vitest";
import { listObjects } from "../../../src/admin/reading/directory.js";
import { MAX_EXAMINED } from "../../../src/admin/reading/page.js";
import { gridOf, reachersOf } from "../../../src/admin/reading/scopes.js";
import { Judge } from "../../../src/admin/rules/judge.js";
import { visibilityOf } from "../../../src/admin/rules/visibility.js";
import { builtinPolicy } from "../../../src/engine/policy.js";
import { loadModel } from "../../../src/model/builder.js";
import { applyChanges } from "../../../src/model/changes/draft.js";
import { documents, NOW } from "../../reference/generators.js";
import { allObjects, recordsOf, referenceFor, refTo, sorted } from "../../reference/index.js";
import { account, example, grant, party, SIG, user } from "../support.js";

const runs = (count: number) => ({
  seed: Number(process.env.SEED ?? 554),
  numRuns: count * Number(process.env.RUNS_FACTOR ?? 1),
});
const [policy, judge] = [await builtinPolicy(), await Judge.load()];
const readingOf = (model, own?: string) => ({
  model,
  policy,
  nowMs: NOW,
  visibility: visibilityOf(judge, model, own, NOW),
});

async function allPages(read) {
  const pages = [await read(undefined)];
  while (pages.at(-1).next) pages.push(await read(pages.at(-1).next));
  return pages.flatMap(({ items }) => items);
}

function referenceCells(document, privilege: string) {
  const reference = referenceFor(document);
  return (subject, resource) =>
    reference.decide({ subject, action: { name: privilege }, resource, context: { deferApproval: true } }, NOW).context;
}
const unlisted = ({ type, owner }) => ({ type, id: "not listed", properties: { owner } });
const answerIn = ({ reason, fourEyes }) => (fourEyes ? { reason, fourEyes } : { reason });

test("on random models the grid has the reference model's answers, and a row for all that anyone reaches", async () => {
  const property = fc.asyncProperty(documents, async (document) => {
    const reading = readingOf(await loadModel(document));
    for (const { id: privilege, objectTypes } of recordsOf(document, "privilege")) {
      const expected = referenceCells(document, privilege);
      for (const { id } of recordsOf(document, "party")) {
        const request = { party: id, privilege, users: { limit: 50 } };
        const { users, items: rows } = await gridOf(reading, { ...request, limit: 100 });
        const subjects = [party(id), ...users.items.map(({ id }) => user(id))];
        const objects = rows.map(({ object }) => object && (object.id === "" ? unlisted(object) : refTo(object)));
        expect(rows.map((row) => [row.party, ...row.users].map(answerIn))).toEqual(
          objects.map((object) => subjects.map((subject) => expected(subject, object ?? undefined))),
        );
        const listed = new Set(objects.map((object) => JSON.stringify(object)));
        expect(listed.size).toBe(rows.length);
        const left = objectTypes
          ? allObjects(document).filter((object) => !listed.has(JSON.stringify(refTo(object))))
          : [];
        const reasons = left.map((object) => expected(party(id), refTo(object)).reason);
        expect(reasons.filter((reason) => reason === "allowed" || reason === "party_scope_reduced")).toEqual([]);
        expect(await allPages((after) => gridOf(reading, { ...request, limit: 2, after }))).toEqual(rows);
      }
    }
  });
  await fc.assert(property, runs(12));
});

test("on random models, who reaches an object is whom the reference model allows", async () => {
  const property = fc.asyncProperty(documents, async (document) => {
    const reading = readingOf(await loadModel(document));
    for (const { id: privilege, objectTypes } of recordsOf(document, "privilege")) {
      const expected = referenceCells(document, privilege);
      for (const object of objectTypes ? allObjects(document).map(refTo) : [undefined]) {
        const found = await allPages((after) => reachersOf(reading, { privilege, ...object, limit: 2, after }));
        const allowed = recordsOf(document, "user").filter(({ id }) => expected(user(id), object).reason === "allowed");
        expect(sorted(found.map(({ id }) => id))).toEqual(sorted(allowed.map(({ id }) => id)));
      }
    }
  });
  await fc.assert(property, runs(8));
});

test("a cell tells default scope, extension, four eyes, reduction and the party's block apart", async () => {
  const model = await applyChanges(await loadModel(example()), [
    grant(user("bank2.clerk"), SIG, { on: account("BANK1-CLIENTS"), fourEyes: true }),
    grant(user("bank2.clerk"), SIG, { on: account("BANK3-MAIN") }),
    grant(user("bank2.clerk"), SIG, { on: account("BANK2-MAIN"), deny: true }),
    grant(party("BANK2"), SIG, { on: account("BANK1-MAIN"), deny: true }),
  ]);
  const request = { party: "BANK2", privilege: SIG, limit: 10, users: { limit: 10 } };
  const { items } = await gridOf(readingOf(model), request);
  expect(items.map(({ object, party, users }) => [object.id, party, ...users])).toEqual([
    ["BANK2", { reason: "allowed" }, { reason: "allowed" }],
    ["BANK2-MAIN", { reason: "allowed" }, { reason: "user_scope_reduced" }],
    ["BANK1-CLIENTS", { reason: "allowed", extension: true }, { reason: "allowed", extension: true, fourEyes: true }],
    ["BANK1-MAIN", { reason: "party_scope_reduced" }, { reason: "party_scope_reduced" }],
    ["BANK3-MAIN", { reason: "outside_party_scope" }, { reason: "outside_party_scope", blocked: true }],
  ]);
  const ids = async (own, more = {}) =>
    (await gridOf(readingOf(model, own), { ...request, ...more })).items.map(({ object }) => object.id);
  expect(await ids(undefined, { named: true })).toEqual(["BANK1-CLIENTS", "BANK1-MAIN", "BANK2-MAIN", "BANK3-MAIN"]);
  expect(await ids("CSD-A", { search: "own HOLD" })).toEqual(["BANK2-MAIN", "BANK1-MAIN"]);
});

test("a page reads little of a large model, and a search stops to be taken up again", async () => {
  const document = example();
  for (let number = 0; number < MAX_EXAMINED + 10; number++) {
    document.objects.push({ ...account(`X${String(number).padStart(6, "0")}`), owner: "BANK1" });
  }
  const model = await loadModel(document);
  let read = 0;
  const objectsByOwner = {
    *rangeAfter(prefix, after) {
      for (const object of model.objectsByOwner.rangeAfter(prefix, after)) {
        read++;
        yield object;
      }
    },
  };
  const reading = readingOf({ ...model, objectsByOwner }, "CSD-A");
  const request = { party: "CSD-A", privilege: SIG, limit: 25, users: { limit: 10 } };
  const first = await gridOf(reading, request);
  expect((await gridOf(reading, { ...request, after: first.next })).items).toHaveLength(25);
  expect(read).toBeLessThan(60);

  const search = { type: "securities_account", search: "bank2", limit: 5 };
  const short = await listObjects(reading, search);
  expect(short).toEqual({ items: [], next: expect.any(String) });
  expect(await listObjects(reading, { ...search, after: short.next })).toMatchObject({
    items: [{ id: "BANK2-MAIN" }],
    next: null,
  });
});
