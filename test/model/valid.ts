import { expect } from "vitest";
import { PartyscopeError } from "../../src/errors.js";
import { problemInWords } from "../../src/problems.js";

export const user = (id: string) => ({ type: "user", id });
export const party = (id: string) => ({ type: "party", id });
export const account = (id: string) => ({ type: "account", id });

/** A small valid model with a record of every kind, for tests to break one field of. */
export const validDocument = (): Record<string, object[]> => ({
  privileges: [{ id: "SEND", objectTypes: ["account", "party"] }, { id: "ADMINISTER" }],
  parties: [{ id: "DEPOSITORY" }, { id: "BANK", parent: "DEPOSITORY" }],
  users: [{ id: "clerk", party: "BANK" }],
  objects: [
    { ...account("MAIN"), owner: "BANK" },
    { ...account("PLEDGE"), owner: "BANK" },
    { type: "security", id: "BOND", owner: "DEPOSITORY" },
  ],
  groups: [{ id: "blocked", owner: "DEPOSITORY", objectType: "account", members: ["PLEDGE"] }],
  roles: [{ id: "settlement", owner: "BANK" }],
  roleGrants: [{ role: "settlement", grantee: user("clerk") }],
  grants: [
    { grantee: party("BANK"), privilege: "SEND" },
    { grantee: party("BANK"), privilege: "SEND", on: { type: "group", id: "blocked" }, deny: true },
    { grantee: user("clerk"), privilege: "ADMINISTER" },
  ],
});

/** The error that something must fail with, and each of its problems in words. */
export async function refusalOf(work: Promise<unknown> | (() => unknown)) {
  const error = await (typeof work === "function" ? Promise.resolve().then(work) : work).then(
    () => undefined,
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(PartyscopeError);
  const { code, message, problems } = error as PartyscopeError;
  return { code, message, problems, lines: problems.map(problemInWords) };
}
