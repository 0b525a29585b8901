import { expect, test } from "vitest";
import { loadModel } from "../../src/model/builder.js";
import { pathInWords } from "../../src/problems.js";
import { toDocument } from "../support/documents.js";
import { account, party, refusalOf, user, validDocument } from "./valid.js";

function withFields(list: string, position: number, fields: object) {
  const document = validDocument();
  document[list][position] = JSON.parse(JSON.stringify({ ...document[list][position], ...fields }));
  return document;
}

const nested = (depth: number): object => (depth === 1 ? {} : { a: nested(depth - 1) });
const chain = (length: number) => ({
  parties: Array.from({ length }, (_, i) => ({ id: `p${i}`, ...(i > 0 && { parent: `p${i - 1}` }) })),
});

test.each<[string, number, object, string, string]>([
  ["grants", 0, { denny: true }, ".denny", 'unknown field "denny"; did you mean "deny"?'],
  ["grants", 0, { Deny: true }, ".Deny", 'unknown field "Deny"; did you mean "deny"?'],
  ["grants", 0, { deny: "true" }, ".deny", 'must be true or false, not the text "true"'],
  ["grants", 0, { deny: null }, ".deny", "must be true or false, not null"],
  ["grants", 0, { privilege: undefined }, "", 'the field "privilege" is missing'],
  ["grants", 0, { on: { ...account("MAIN"), deny: true } }, ".on.deny", 'unknown field "deny"'],
  ["grants", 0, { grantee: { type: "usr", id: "clerk" } }, ".grantee.type", 'did you mean "user"?'],
  ["grants", 0, { on: { type: { toString: 1 }, id: "x" } }, ".on.type", "must be text, not an object"],
  ["roleGrants", 0, { grantee: { type: "role", id: "settlement" } }, ".grantee.type", "must be one of user, party,"],
  ["users", 0, { party: 7 }, ".party", "must be text, not the number 7"],
  ["users", 0, { attributes: [] }, ".attributes", "must be an object, not a list"],
  ["users", 0, { attributes: nested(65) }, ".attributes", "is nested more than 64 deep"],
  ["users", 0, { attributes: { a: ["\ud800"] } }, ".attributes.a[0]", "holds a lone surrogate"],
  ["objects", 0, { id: "" }, ".id", "must not be empty"],
  ["objects", 0, { id: "x".repeat(257) }, ".id", "must be at most 256 characters long"],
  ["objects", 0, { id: "a\nb" }, ".id", "must not hold control characters or lone surrogates"],
  ["objects", 0, { id: "a\udc00" }, ".id", "must not hold control characters or lone surrogates"],
  ["privileges", 0, { objectTypes: [] }, ".objectTypes", "must not be empty"],

  ["objects", 3, { ...account("MAIN"), owner: "DEPOSITORY" }, "", "has the same key as objects[0]"],
  ["grants", 3, { grantee: party("BANK"), privilege: "SEND", deny: false, admin: true }, "", "same key as grants[0]"],
  ["groups", 1, { id: "blocked", owner: "BANK", objectType: "party", members: [] }, "", "same key as groups[0]"],

  ["parties", 1, { parent: "DEPOSITRY" }, ".parent", 'there is no party "DEPOSITRY"; did you mean "DEPOSITORY"?'],
  ["users", 0, { party: "bank" }, ".party", 'there is no party "bank"; did you mean "BANK"?'],
  ["users", 0, { party: "ＢＡＮＫ" }, ".party", '"BANK", which looks the same but has other code points?'],
  ["users", 0, { party: "__proto__" }, ".party", 'there is no party "__proto__"'],
  ["objects", 0, { owner: "X" }, ".owner", 'there is no party "X"'],
  ["groups", 0, { owner: "X" }, ".owner", 'there is no party "X"'],
  ["groups", 0, { members: ["MAIN", "BOND"] }, ".members[1]", 'there is no account "BOND"'],
  ["roles", 0, { owner: "X" }, ".owner", 'there is no party "X"'],
  ["roleGrants", 0, { role: "X" }, ".role", 'there is no role "X"'],
  ["roleGrants", 0, { grantee: user("BANK") }, ".grantee.id", 'there is no user "BANK"'],
  ["grants", 0, { privilege: "SNED" }, ".privilege", 'there is no privilege "SNED"; did you mean "SEND"?'],
  ["grants", 0, { grantedBy: "X" }, ".grantedBy", 'there is no party "X"'],
  ["grants", 0, { on: account("X") }, ".on.id", 'there is no account "X"'],
  ["grants", 0, { on: { type: "group", id: "X" } }, ".on.id", 'there is no group "X"'],
  ["grants", 0, { on: { type: "owned_by", id: "X" } }, ".on.id", 'there is no party "X"'],

  ["objects", 0, { type: "party" }, ".type", '"party" is reserved'],
  ["objects", 0, { type: "group" }, ".type", '"group" is reserved'],
  ["objects", 0, { type: "owned_by" }, ".type", '"owned_by" is reserved'],
  ["privileges", 0, { objectTypes: ["account", "group"] }, ".objectTypes[1]", '"group" is reserved'],
  ["groups", 0, { objectType: "owned_by" }, ".objectType", '"owned_by" is reserved'],

  ["privileges", 1, { defaultScope: "owned" }, ".defaultScope", "a system privilege has no scope"],
  ["grants", 2, { on: account("MAIN") }, ".on", '"on" cannot go with the system privilege "ADMINISTER"'],
  ["grants", 2, { objectsOnly: true }, ".objectsOnly", 'cannot go with the system privilege "ADMINISTER"'],
  ["grants", 0, { on: { type: "security", id: "BOND" } }, ".on", '"SEND" applies to account, party, not to "security"'],
  ["grants", 0, { on: account("MAIN"), objectsOnly: true }, ".objectsOnly", 'cannot go with "on"'],
  ["grants", 1, { admin: true }, ".admin", "cannot go with a denial"],
  ["grants", 1, { fourEyes: true }, ".fourEyes", "cannot go with a denial"],
  ["grants", 0, { deny: true, objectsOnly: true }, ".objectsOnly", "cannot go with a denial"],
  ["grants", 2, { grantedBy: "BANK" }, ".grantedBy", "is allowed only where the grantee is a party"],
  ["roleGrants", 0, { grantedBy: "BANK" }, ".grantedBy", "is allowed only where the grantee is a party"],

  ["grants", 0, { validFrom: "2027-03-04", expiresAt: "2027-03-04T01:00:00+01:00" }, ".expiresAt", "after validFrom"],
  ["roleGrants", 0, { validFrom: "2027-03-05", expiresAt: "2027-03-04" }, ".expiresAt", "must be after validFrom"],
  ["grants", 0, { expiresAt: "2027-02-30" }, ".expiresAt", '"2027-02-30" is not a date such as'],
  ["users", 0, { lockedFrom: "2027-03-04T09:00:00" }, ".lockedFrom", "or a time with an offset"],
])("%s[%i] with %j is refused, once", async (list, position, fields, place, cause) => {
  const { code, problems } = await refusalOf(loadModel(withFields(list, position, fields)));
  expect(code).toBe("invalid_model");
  expect(problems.map(({ message }) => message)).toEqual([expect.stringContaining(cause)]);
  expect(pathInWords(problems[0].path)).toBe(`${list}[${position}]${place}`);
});

test.each<[string, number, object]>([
  ["objects", 0, { id: "🏦".repeat(256) }],
  ["objects", 0, { id: "BOND" }],
  ["users", 0, { attributes: nested(64) }],
  ["roles", 1, { id: "clerk", owner: "BANK" }],
  ["grants", 1, { admin: false, fourEyes: false, objectsOnly: false }],
  ["grants", 2, { objectsOnly: false }],
  ["grants", 3, { grantee: party("BANK"), privilege: "SEND", deny: true }],
  ["grants", 3, { grantee: party("BANK"), privilege: "SEND", grantedBy: "DEPOSITORY" }],
  ["grants", 0, { validFrom: "2027-03-04", expiresAt: "2027-03-04T00:00:00.001Z" }],
])("%s[%i] with a value at the edge of a rule is accepted (%#)", async (list, position, fields) => {
  const document = withFields(list, position, fields);
  expect(toDocument(await loadModel(document))[list]).toHaveLength(document[list].length);
});

test.each([
  [null, "must be an object, not null"],
  [[], "must be an object, not a list"],
  [{ version: 2 }, "version: must be 1, not the number 2"],
  [{ grant: [] }, 'grant: unknown field "grant"; did you mean "grants"?'],
  [{ grants: {} }, "grants: must be a list, not an object"],
  [{ users: ["clerk"] }, 'users[0]: must be an object, not the text "clerk"'],
  [{ parties: [{ id: "a", parent: "a" }] }, 'parties[0].parent (party "a"): the parties form a cycle: ["a","a"]'],
  [chain(17), 'parties[16].parent (party "p16"): makes a chain of more than 16 parties'],
])("a wrong outline or tree is refused (%#)", async (document, line) => {
  expect((await refusalOf(loadModel(document))).lines).toEqual([line]);
});

test("a chain of 16 parties and an empty document are accepted", async () => {
  expect((await loadModel(chain(16))).parties.size).toBe(16);
  expect((await loadModel({ $schema: "x", version: 1 })).parties.size).toBe(0);
});

test("a group of another type does not fit the privilege", async () => {
  const { lines } = await refusalOf(loadModel(withFields("groups", 0, { objectType: "security", members: [] })));
  expect(lines).toEqual([
    'grants[1].on (denial of "SEND" on group "blocked" to party "BANK"): "SEND" applies to account, party, not to "security"',
  ]);
});

test("a refused record excuses references to itself, and to nothing else of that id", async () => {
  const document = withFields("roles", 0, { nmae: "x" });
  document.users.push({ id: "other", party: "settlement" });
  const { problems } = await refusalOf(loadModel(document));
  expect(problems.map(({ path }) => pathInWords(path))).toEqual(["roles[0].nmae", "users[1].party"]);
});

test("the list of problems is cut at 100, and says so", async () => {
  const users = Array.from({ length: 500 }, (_, i) => ({ id: `u${i}`, party: "X" }));
  const { message, problems } = await refusalOf(loadModel({ users }));
  expect(problems).toHaveLength(100);
  expect(message).toBe('The model is refused: users[0].party (user "u0"): there is no party "X" (and over 99 more)');
});

test("a model does not change with the document that it came from", async () => {
  const attributes = { limit: 1 };
  const model = await loadModel({ parties: [{ id: "a", attributes }] });
  attributes.limit = 2;
  expect(model.parties.find("a")?.attributes).toEqual({ limit: 1 });
});
