import { expect, onTestFinished, test, vi } from "vitest";
import { explain } from "../../../src/authorizer/explain.js";
import { searchActions, searchResources, searchSubjects } from "../../../src/authorizer/search/search.js";
import { policyGate } from "../../../src/engine/bundle/gate.js";
import { buildBundle } from "../../../src/engine/compiler/build.js";
import { MODULES, regoOf } from "../../../src/engine/compiler/modules.js";
import { Opa } from "../../../src/engine/compiler/opa.js";
import { loadModel } from "../../../src/model/builder.js";
import { Pacer } from "../../../src/pacer.js";
import { account, accountId, authorizerOn, changed, EditableSource, platform, put, user } from "./helpers.js";

const RESTRICTIONS = `package partyscope.restrictions

import rego.v1

import data.partyscope.attributes

deny contains "frozen" if attributes.resource.frozen

deny contains "amount_too_high" if input.context.amount > attributes.user.limit

deny contains "abroad" if input.subject.properties.abroad

deny contains "sealed" if input.resource.properties.sealed

deny contains "halted" if data.model.parties.csd1.attributes.halted == input.resource.id
`;

const document = platform({ banks: 2, accounts: 4 });
const find = (list, id) => list.find((record) => record.id === id);
find(document.objects, accountId(2)).attributes = { frozen: true };
find(document.users, "bank0.clerk").attributes = { limit: 100 };
find(document.parties, "csd1").attributes = { halted: accountId(3) };
const model = await loadModel(document);
const bundle = await buildBundle(await Opa.find(), { ...(await regoOf(MODULES.decision)), "own.rego": RESTRICTIONS });
const policy = await policyGate()(bundle);

function restricted() {
  const source = new EditableSource(model, { digest: policy.digest, read: async () => bundle });
  return authorizerOn(source, { gate: async () => policy });
}

const QUERY = { subject: user("operator.clerk"), action: { name: "query" }, resource: account(accountId(0)) };

test("searches obey restrictions on attributes, context and the properties of the entity sought", async () => {
  const authorizer = await restricted();
  const found = async (search, more) =>
    (await search(authorizer, { ...QUERY, ...more })).results.map(({ id, name }) => id ?? name);
  expect(await found(searchResources)).toEqual([accountId(0), accountId(1)]);
  expect(await found(searchResources, { resource: { type: "account", properties: { sealed: true } } })).toEqual([]);
  expect(await found(searchSubjects)).toEqual(["bank0.clerk", "csd0.clerk", "operator.clerk"]);
  expect(await found(searchSubjects, { context: { amount: 101 } })).toEqual(["csd0.clerk", "operator.clerk"]);
  expect(await found(searchSubjects, { subject: { type: "user", properties: { abroad: true } } })).toEqual([]);
  expect(await found(searchActions)).toEqual(["query"]);
  expect(await found(searchActions, { resource: account(accountId(2)) })).toEqual([]);
});

test("restrictions still bind when the data changes in the middle of a page", async () => {
  const authorizer = await restricted();
  const later = await changed(model, [put("party", { id: "new" })]);
  onTestFinished(() => vi.restoreAllMocks());
  vi.spyOn(Pacer.prototype, "due").mockReturnValue(true);
  vi.spyOn(Pacer.prototype, "pause").mockImplementation(async () => authorizer.source.set(later));
  expect((await searchResources(authorizer, QUERY)).results).toEqual([0, 1].map(accountId).map(account));
});

test("an explanation names the restrictions, and shows both sides in scope", async () => {
  expect(explain((await restricted()).view(), { ...QUERY, resource: account(accountId(2)) })).toMatchObject({
    decision: false,
    context: { reason: "restricted", restrictions: ["frozen"] },
    party: { standing: "in_scope" },
    user: { standing: "in_scope" },
  });
});

test("restrictions leave the rule as it is, so the indexes still propose the candidates", () => {
  expect(policy.hasOwnRule).toBe(false);
});
