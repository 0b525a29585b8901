import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { loadModel } from "../../src/model/builder.js";
import { applyChanges } from "../../src/model/changes/draft.js";
import { parseChanges } from "../../src/model/changes/parse-changes.js";
import { changesFor, differences } from "../../src/model/differences.js";
import type { RecordChange } from "../../src/model/records.js";
import { documents } from "../reference/generators.js";
import { toDocument } from "../support/documents.js";
import { account, party, refusalOf, user, validDocument } from "./valid.js";

const base = await loadModel(validDocument());
const put = (kind: string, record: object) => ({ op: "put", kind, record });
const remove = (kind: string, record: object) => ({ op: "delete", kind, record });
const changedBy = async (...changes: unknown[]) =>
  toDocument(await applyChanges(base, parseChanges(changes) as RecordChange[]));
const allowance = { grantee: party("BANK"), privilege: "SEND" };

describe("a change set", () => {
  test("replaces a record whole, by its key", async () => {
    const { grants } = await changedBy(
      put("grant", { ...allowance, admin: true }),
      put("grant", { ...allowance, fourEyes: true }),
    );
    expect(grants).toHaveLength(3);
    expect(grants).toContainEqual({ ...allowance, fourEyes: true });
  });

  test("keeps a denial and an allowance apart", async () => {
    const { grants } = await changedBy(put("grant", { ...allowance, deny: true }), remove("grant", allowance));
    expect(grants).toContainEqual({ ...allowance, deny: true });
    expect(grants).not.toContainEqual(allowance);
  });

  test("is checked once, at the end", async () => {
    const { users } = await changedBy(put("user", { id: "new", party: "LATER" }), put("party", { id: "LATER" }));
    expect(users).toContainEqual({ id: "new", party: "LATER" });
  });

  test("deletes by key, and takes a user's grants and roles along", async () => {
    const { users, grants, roleGrants } = await changedBy(remove("user", { id: "clerk", party: "ignored" }));
    expect([users, roleGrants]).toEqual([[], []]);
    expect(grants?.map(({ grantee }) => grantee.type)).toEqual(["party", "party"]);
  });

  test("edits a group in place", async () => {
    const { groups } = await changedBy(
      { op: "addMembers", group: "blocked", members: ["MAIN", "MAIN", "PLEDGE"] },
      { op: "removeMembers", group: "blocked", members: ["PLEDGE"] },
    );
    expect(groups?.[0].members).toEqual(["MAIN"]);
  });

  test("leaves the model that it started from as it was", async () => {
    await changedBy(remove("user", { id: "clerk" }));
    await refusalOf(changedBy(remove("grant", allowance), remove("party", { id: "BANK" })));
    expect(toDocument(base)).toEqual(toDocument(await loadModel(validDocument())));
  });
});

test.each([
  [remove("user", { id: "clerc" }), "cannot be deleted: it does not exist"],
  [remove("grant", { ...allowance, deny: true }), "cannot be deleted: it does not exist"],
  [remove("grant", { ...allowance, denny: true }), 'unknown field "denny"; did you mean "deny"?'],
  [remove("object", { id: "MAIN" }), 'the field "type" is missing'],
  [remove("object", account("PLEDGE")), 'cannot be deleted: the group "blocked" still refers to it'],
  [remove("group", { id: "blocked" }), 'the denial of "SEND" on group "blocked" to party "BANK" still refers to it'],
  [remove("role", { id: "settlement" }), 'the role grant of "settlement" to user "clerk" still refers to it'],
  [remove("privilege", { id: "ADMINISTER" }), 'the grant of "ADMINISTER" to user "clerk" still refers to it'],
  [remove("party", { id: "DEPOSITORY" }), 'the party "BANK" still refers to it'],
  [{ op: "removeMembers", group: "blocked", members: ["MAIN"] }, '"MAIN" is not a member'],
  [{ op: "addMembers", group: "blocked", members: ["BOND"] }, 'there is no account "BOND"'],
  [{ op: "addMembers", group: "X", members: [] }, "does not exist"],
  [put("grant", { grantee: user("clerk"), privilege: "SEND", deny: 1 }), "must be true or false, not the number 1"],
  [put("party", { id: "DEPOSITORY", parent: "BANK" }), "the parties form a cycle"],
  [put("privilege", { id: "SEND" }), "would break the denial"],
  [put("privilege", { id: "SEND", objectTypes: ["party"] }), "would break the denial"],
  [put("group", { id: "blocked", owner: "BANK", objectType: "security", members: [] }), "would break the denial"],
])("%j would make the model invalid", async (change, cause) => {
  const { code, problems } = await refusalOf(changedBy(put("party", { id: "FINE" }), change));
  expect(code).toBe("invalid_model");
  expect(problems[0].message).toContain(cause);
  expect(problems[0].path.slice(0, 2)).toEqual(["changes", 1]);
});

test("moving a party must not make a chain below it too long", async () => {
  const above = Array.from({ length: 15 }, (_, i) => put("party", { id: `p${i}`, ...(i && { parent: `p${i - 1}` }) }));
  const { message } = await refusalOf(changedBy(...above, put("party", { id: "DEPOSITORY", parent: "p14" })));
  expect(message).toContain('would put "BANK" in a chain of more than 16 parties');
});

test.each([
  [{}, "changes: must be a list"],
  [[null], "changes[0]: must be an object, not null"],
  [[{ op: "delte" }], 'did you mean "delete"?'],
  [[{ op: "constructor" }], "changes[0].op: must be one of"],
  [[put("grants", {})], 'did you mean "grant"?'],
  [[{ op: "put", kind: "user" }], 'the field "record" is missing'],
  [[{ op: "addMembers", group: "blocked", members: "MAIN" }], "changes[0].members: must be a list"],
])("%j is malformed", async (changes, cause) => {
  const { code, message } = await refusalOf(() => parseChanges(changes));
  expect(code).toBe("malformed_changes");
  expect(message).toContain(cause);
});

test("the changes for the differences between any two models turn one into the other", async () => {
  const property = fc.asyncProperty(documents, documents, async (one, other) => {
    const [from, to] = [await loadModel(one), await loadModel(other)];
    const changes = parseChanges(changesFor(await differences(from, to), to)) as RecordChange[];
    expect(toDocument(await applyChanges(from, changes))).toEqual(toDocument(to));
    expect(await differences(to, await loadModel(other))).toEqual([]);
  });
  await fc.assert(property, { numRuns: 80, seed: 1 });
});

test("two large models that share no memory differ by just what was changed", async () => {
  const parties = Array.from({ length: 3000 }, (_, i) => ({ id: `p${i}` }));
  const to = await loadModel({ parties: [...parties.slice(1), { id: "q" }] });
  const changes = changesFor(await differences(await loadModel({ parties }), to), to);
  expect(changes).toEqual([remove("party", { id: "p0" }), put("party", { id: "q" })]);
});

test("a model differs from one that it was derived from by just what was changed, however much that is", async () => {
  const id = (i: number) => `p${String(i).padStart(5, "0")}`;
  const from = await loadModel({ parties: Array.from({ length: 9000 }, (_, i) => ({ id: id(i) })) });
  const changes = [
    ...Array.from({ length: 1500 }, (_, i) => remove("party", { id: id(2499 - i) })),
    ...Array.from({ length: 1500 }, (_, i) => put("party", { id: `${id(4000 + 2 * i)}+` })),
    put("party", { id: id(8999), name: "Last" }),
  ];
  const to = await applyChanges(from, changes as RecordChange[]);
  expect(changesFor(await differences(from, to), to)).toEqual(changes);
});
