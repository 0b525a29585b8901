import { readFileSync } from "node:fs";
import { expect, onTestFinished, test, vi } from "vitest";
import { filterFor } from "../../../src/authorizer/filter/filter.js";
import { searchActions, searchSubjects } from "../../../src/authorizer/search/search.js";
import { policyGate } from "../../../src/engine/bundle/gate.js";
import { buildBundle } from "../../../src/engine/compiler/build.js";
import { buildProject, openProject } from "../../../src/engine/compiler/project.js";
import { loadModel } from "../../../src/model/builder.js";
import { Pacer } from "../../../src/pacer.js";
import { packageFile } from "../../../src/package-files.js";
import { builtinRego, folderWith, opa, restrictions } from "../../support/policies.js";
import {
  account,
  accountId,
  authorizerFor,
  authorizerOn,
  changed,
  EditableSource,
  party,
  platform,
  put,
  user,
} from "../search/helpers.js";

function documentOf(accounts = 2) {
  const document = platform({ banks: 4, accounts });
  document.privileges[0].ownerInRequest = true;
  document.grants.push({ grantee: party("csd0"), privilege: "query", on: account(accountId(0)), deny: true });
  return document;
}

const REQUEST = { subject: user("csd0.clerk"), action: { name: "query" }, resource: { type: "account" } };
const SCOPE = { owners: ["bank0", "bank2", "csd0"], include: [], exclude: [accountId(0)] };
const INEXACT = { options: { inexact: true } };
const unlisted = (owner) => ({ ...account("4711"), properties: { owner } });
const filter = async (authorizer, more = {}) => (await filterFor(authorizer, { ...REQUEST, ...more })).filter;
const built = async (rules) =>
  (await buildProject(opa, await openProject(await folderWith({ "own.rego": restrictions(rules) })))).bundle;

async function under(bundle) {
  const source = new EditableSource(await loadModel(documentOf()), { digest: "sha256:own", read: async () => bundle });
  return authorizerOn(source, { gate: policyGate() });
}

test("it asks once for each kind of owner and each named object, however many objects there are", async () => {
  const authorizer = await authorizerFor(documentOf(4000));
  const decide = vi.spyOn(authorizer.view().engine, "decide");
  expect(await filter(authorizer)).toEqual({ ...SCOPE, exact: true });
  expect(decide).toHaveBeenCalledTimes(2);
});

test("an owner in the request narrows it, and what is unknown matches nothing", async () => {
  const authorizer = await authorizerFor(documentOf(8));
  expect(await filter(authorizer, { resource: unlisted("bank2") })).toMatchObject({ owners: ["bank2"], exclude: [] });
  for (const more of [{ subject: user("nobody") }, { action: { name: "none" } }, { resource: { type: "group" } }]) {
    expect(await filter(authorizer, more)).toEqual({ owners: [], include: [], exclude: [], exact: true });
  }
});

test("the subject and action searches honour the owner", async () => {
  const authorizer = await authorizerFor(documentOf());
  const { results } = await searchSubjects(authorizer, {
    ...REQUEST,
    subject: { type: "user" },
    resource: unlisted("bank2"),
  });
  expect(results.map(({ id }) => id)).toEqual(["bank2.clerk", "csd0.clerk", "operator.clerk"]);
  const actions = async (owner) => (await searchActions(authorizer, { ...REQUEST, resource: unlisted(owner) })).results;
  expect([await actions("bank2"), await actions("bank1")]).toEqual([[{ name: "query" }], []]);
});

test("restrictions that ignore the object are part of the answer, at one revision", async () => {
  const authorizer = await under(
    await built(`deny contains "abroad" if input.context.abroad
deny contains "halted" if data.model.parties.operator.attributes.halted == data.partyscope.request.owner.id`),
  );
  expect(await filter(authorizer, INEXACT)).toEqual({ ...SCOPE, exact: true });
  expect(await filter(authorizer, { context: { abroad: true } })).toEqual({
    owners: [],
    include: [],
    exclude: [],
    exact: true,
  });

  // The model moves on during a pause, where only the engine in service has the operator's record.
  const { source } = authorizer;
  const halted = await changed(source.state.model, [put("party", { id: "operator", attributes: { halted: "bank2" } })]);
  const due = vi.spyOn(Pacer.prototype, "due").mockReturnValueOnce(true);
  onTestFinished(() => due.mockRestore());
  const pending = filterFor(authorizer, REQUEST);
  source.set(halted);
  expect(await pending).toMatchObject({ filter: { owners: ["bank0", "csd0"] }, revision: source.state.revision });
});

test("restrictions that read the object leave only the data scope, to a caller who asks for it", async () => {
  const authorizer = await under(await built('deny contains "odd" if input.resource.id != "1"'));
  await expect(filter(authorizer)).rejects.toMatchObject({ code: "filter_not_exact", status: 409 });
  expect(await filter(authorizer, INEXACT)).toEqual({ ...SCOPE, exact: false });
});

test("a released bundle knows no unlisted object, and does not say what its restrictions read", async () => {
  const authorizer = await under(readFileSync(packageFile("test/engine/bundle/layout-1.tar.gz")));
  expect(authorizer.check({ ...REQUEST, resource: unlisted("bank0") }).context.reason).toBe("unknown_object");
  await expect(filter(authorizer)).rejects.toMatchObject({ code: "filter_not_exact" });
  const subject = user("csd1.clerk");
  expect(await filter(authorizer, { subject, ...INEXACT })).toEqual({
    owners: ["bank1"],
    include: [],
    exclude: [],
    exact: false,
  });
});

test("a rule of a deployment's own has no filter at all", async () => {
  const ejected = Object.fromEntries(Object.entries(builtinRego).map(([path, text]) => [`deployment/${path}`, text]));
  const authorizer = await under(await buildBundle(opa, ejected, { restrictionsRead: "type" }));
  await expect(filter(authorizer, INEXACT)).rejects.toThrow("has a rule of its own");
});
