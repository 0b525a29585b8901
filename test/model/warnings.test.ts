import { expect, test, vi } from "vitest";
import { silentLogger } from "../../src/log.js";
import { loadModel, loadPartialModel } from "../../src/model/builder.js";
import { tablesNamed } from "../../src/model/partial-model.js";
import { warningsTo } from "../../src/model/warnings/warning.js";
import { problemInWords } from "../../src/problems.js";

const parties = [{ id: "B" }];
const taking = (...lists: string[][]) => lists.map((objectTypes, i) => ({ id: `P${i}`, objectTypes }));
const objectsOf = (...types: string[]) => types.map((type, i) => ({ type, id: `o${i}`, owner: "B" }));

async function warningsOf(document: object, only?: string[]) {
  const found = [];
  const options = { onWarnings: (warnings) => found.push(...warnings) };
  await (only
    ? loadPartialModel(document, tablesNamed(only), undefined, options)
    : loadModel({ parties, ...document }, options));
  return found.map((warning) => `${warning.code} ${problemInWords(warning)}`);
}

test("a type that no privilege takes gets one warning, however many records have it", async () => {
  const groups = ["Account", "fund", "party"].map((objectType) => ({
    id: objectType,
    owner: "B",
    objectType,
    members: [],
  }));
  const objects = objectsOf("account", "Account", "Account");
  expect(await warningsOf({ privileges: taking(["account"]), objects, groups })).toEqual([
    'unused_object_type objects[1].type (object Account "o1"): no privilege takes the type "Account", so nothing of that type can be reached; did you mean "account"?',
    expect.stringMatching(/^unused_object_type groups\[1\].objectType .*add it to a privilege's objectTypes/),
  ]);
});

test.each(["Cash_Account", "cash account", "cash_accounts", "cash_acocunt", "cash_acount", "Party"])(
  "a privilege's type %s is a slip",
  async (type) => {
    const document = { privileges: taking(["cash_account"], [type]), objects: objectsOf("cash_account") };
    expect(await warningsOf(document)).toEqual([
      expect.stringMatching(
        /^mistyped_object_type privileges\[1\].objectTypes\[0\] .*did you mean "(cash_account|party)"/,
      ),
    ]);
  },
);

test.each(["account, party", "account;party", "account|party", "account party", "account / party"])(
  "%s is several types, and its objects get no warning of their own",
  async (type) => {
    expect(await warningsOf({ privileges: taking([type]), objects: objectsOf("account") })).toEqual([
      expect.stringMatching(/^several_types_in_one privileges\[0\].objectTypes\[0\]/),
    ]);
  },
);

test("types that are unusual but in use, or that have no objects yet, get none", async () => {
  const used = ["dca_account", "bond", "Bond", "bills, notes"];
  const privileges = taking(used, ["mca_account", "band", "cash account", "party"]);
  expect(await warningsOf({ privileges, objects: objectsOf(...used) })).toEqual([]);
});

test("a partial model gets only the warnings that its own lists prove", async () => {
  const objects = objectsOf("Account");
  expect(await warningsOf({ objects }, ["objects"])).toEqual([]);
  expect(await warningsOf({ objects, privileges: [{ id: "P", name: "N" }] }, ["objects", "privileges"])).toEqual([]);
  expect(await warningsOf({ privileges: taking(["account", "Party", "a,b"]) }, ["privileges"])).toEqual([
    expect.stringMatching(/^several_types_in_one .*"a,b"/),
  ]);
  expect(await warningsOf({ objects, privileges: taking(["account"]) }, ["objects", "privileges"])).toEqual([
    expect.stringMatching(/^unused_object_type/),
  ]);
});

test("a hundred are found, ten are logged, and the next model logs only what is new", async () => {
  const objects = objectsOf(...Array.from({ length: 500 }, (_, i) => `t${i}`));
  expect(await warningsOf({ objects })).toHaveLength(100);
  const warn = vi.fn();
  const onWarnings = warningsTo({ ...silentLogger, warn });
  await loadModel({ parties, objects }, { onWarnings });
  expect(warn.mock.calls.slice(9).map(([fields]) => fields)).toEqual([{ code: "unused_object_type" }, { more: 90 }]);
  warn.mockClear();
  await loadModel({ parties, objects: [...objectsOf("new"), ...objects] }, { onWarnings });
  expect(warn.mock.calls).toEqual([[expect.anything(), expect.stringContaining('the type "new"')]]);
});
