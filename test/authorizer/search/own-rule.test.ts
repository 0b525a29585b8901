import { expect, test } from "vitest";
import { impactOf } from "../../../src/admin/previewing/impact.js";
import { searchActions, searchResources, searchSubjects } from "../../../src/authorizer/search/search.js";
import { policyGate } from "../../../src/engine/bundle/gate.js";
import { buildBundle } from "../../../src/engine/compiler/build.js";
import { MODULES, regoOf } from "../../../src/engine/compiler/modules.js";
import { Opa } from "../../../src/engine/compiler/opa.js";
import { loadModel } from "../../../src/model/builder.js";
import { account, accountId, authorizerOn, changed, EditableSource, platform, put, user } from "./helpers.js";

const PUBLIC_OBJECTS = `package partyscope

import rego.v1

in_data_scope if data.model.object_attributes[input.resource.type][input.resource.id].public
`;

test("under a rule that allows more than the built-in, searches still equal the checks, and an impact is not complete", async () => {
  const ejected = { ...(await regoOf(MODULES.decision)), "public.rego": PUBLIC_OBJECTS };
  const rego = Object.fromEntries(Object.entries(ejected).map(([path, text]) => [`deployment/${path}`, text]));
  const bundle = await buildBundle(await Opa.find(), rego);
  const document = platform({ banks: 2, accounts: 4 });
  document.objects[1].attributes = { public: true };
  const model = await loadModel(document);
  const source = new EditableSource(model, { digest: "own", read: async () => bundle });
  const authorizer = await authorizerOn(source, { gate: policyGate() });

  const request = { subject: user("bank0.clerk"), action: { name: "query" }, resource: account(accountId(1)) };
  expect((await searchResources(authorizer, request)).results).toEqual([0, 1, 2].map(accountId).map(account));
  expect((await searchSubjects(authorizer, request)).results).toHaveLength(document.users.length);
  expect((await searchSubjects(authorizer, { ...request, subject: { type: "party" } })).results).toHaveLength(5);
  expect((await searchActions(authorizer, request)).results).toEqual([{ name: "list" }, { name: "query" }]);

  const published = await changed(model, [put("object", { ...document.objects[3], attributes: { public: true } })]);
  expect((await impactOf(authorizer.view().engine.policy, model, published)).complete).toBe(false);
});
