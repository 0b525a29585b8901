// The reference model judges other code, so its own answers are pinned here where the scenarios do not reach.
import { describe, expect, test } from "vitest";
import scenarioModel from "../scenarios/model.json" with { type: "json" };
import {
  applyChanges,
  type Change,
  type Document,
  dataScope,
  decide,
  impact,
  isValid,
  searchActions,
  searchResources,
  searchSubjects,
  sorted,
} from "./index.js";
import { put } from "./random/documents.js";

const model = scenarioModel as Document;
const NOW = Date.parse("2030-06-15");
const clerk = { type: "user", id: "bank1.clerk" };
const bank1 = { type: "party", id: "BANK1" };
const send = { name: "SIG_SNDSI" };
const account = (id: string) => ({ type: "securities_account", id });
const grant = (fields: object) => put("grant", { grantee: clerk, privilege: send.name, ...fields });
const changed = (...changes: Change[]) => applyChanges(model, changes) ?? expect.unreachable("refused");
const chainOf = (length: number) => ({
  parties: Array.from({ length }, (_, i) => ({ id: `${i}`, ...(i > 0 && { parent: `${i - 1}` }) })),
});

describe("validity", () => {
  test.each<[string, Change]>([
    ["an unknown field", grant({ denny: true })],
    ["a flag that is text", grant({ deny: "true" })],
    ["a missing field", put("user", { id: "u" })],
    ["a control character", put("party", { id: "a\u0085" })],
    ["a lone surrogate", put("party", { id: "\ud800" })],
    ["an id of 257 code points", put("party", { id: "a".repeat(257) })],
    ["a cycle", put("party", { id: "OPERATOR", parent: "BANK1" })],
    ["an unknown parent", put("party", { id: "p", parent: "nobody" })],
    ["an object of type party", put("object", { type: "party", id: "p", owner: "BANK1" })],
    ["a privilege on groups", put("privilege", { id: "p", objectTypes: ["group"] })],
    ["a system privilege with a default scope", put("privilege", { id: "p", defaultScope: "owned" })],
    ["a system privilege on an object", grant({ privilege: "ARM_AdministerParty", on: bank1 })],
    ["a target of another type", grant({ on: { type: "security", id: "BOND-2031" } })],
    [
      "a group of another type",
      grant({ privilege: "SEQ_ISINListQuery", on: { type: "group", id: "special-purpose" } }),
    ],
    ["objectsOnly with a target", grant({ on: bank1, objectsOnly: true })],
    ["a denial with four eyes", grant({ deny: true, fourEyes: true })],
    ["grantedBy on a user's grant", grant({ grantedBy: "BANK1" })],
    ["an empty period", grant({ validFrom: "2030-01-01", expiresAt: "2030-01-01T01:00:00+01:00" })],
    ["30 February", grant({ validFrom: "2030-02-30" })],
    ["a time without an offset", grant({ validFrom: "2030-01-01T00:00:00" })],
    ["deleting a group's member", { op: "delete", kind: "object", record: account("BANK1-COLLATERAL") }],
    ["deleting what is not there", { op: "delete", kind: "role", record: { id: "nothing" } }],
    ["removing a non-member", { op: "removeMembers", group: "special-purpose", members: ["BANK1-MAIN"] }],
  ])("refuses %s", (_, change) => {
    expect(applyChanges(model, [change])).toBeUndefined();
  });

  test("allows a chain of 16 parties, and no more", () => {
    expect([isValid(chainOf(16)), isValid(chainOf(17))]).toEqual([true, false]);
  });

  test("counts an id in code points", () => {
    expect(isValid({ parties: [{ id: "🏦".repeat(256) }] })).toBe(true);
  });

  test("takes a false deny and a missing one for the same key", () => {
    const allowance = { grantee: clerk, privilege: send.name };
    expect(isValid({ ...model, grants: [allowance, { ...allowance, deny: false }] })).toBe(false);
    expect(isValid({ ...model, grants: [allowance, { ...allowance, deny: true }] })).toBe(true);
  });
});

test("a user who is deleted and created again has no grants", () => {
  const record = { id: clerk.id, party: "BANK1" };
  const after = changed({ op: "delete", kind: "user", record }, put("user", record));
  expect(dataScope(after, clerk, send.name, NOW)).toEqual([]);
});

test("a grant is active from validFrom, and no longer at expiresAt", () => {
  const after = changed(grant({ validFrom: "2030-06-15T02:00:00+02:00", expiresAt: "2030-06-15T00:00:00.001Z" }));
  const request = { subject: clerk, action: send, resource: bank1 };
  expect([NOW - 1, NOW, NOW + 1].map((time) => decide(after, request, time).decision)).toEqual([false, true, false]);
});

test("searches list exactly what is allowed", () => {
  const resource = account("BANK1-MAIN");
  const accounts = searchResources(model, { subject: clerk, action: send, resource: { type: resource.type } }, NOW);
  const users = searchSubjects(model, { subject: { type: "user" }, action: send, resource }, NOW);
  const actions = searchActions(model, { subject: { type: "user", id: "bank1.admin" }, resource }, NOW);
  expect(accounts).toEqual(["BANK1-MAIN", "BANK1-CLIENTS", "BANK1-PLEDGE", "BANK1-COLLATERAL"].map(account));
  expect(users.map(({ id }) => id)).toEqual(["csda.custody", "bank1.clerk", "bank1.trader"]);
  expect(actions).toEqual([{ name: "ARM_AdministerParty" }]);
});

test("impact lists the triples that enter and leave, with a null object for a system privilege", () => {
  const object = account("BANK1-PLEDGE");
  const after = changed(grant({ grantee: bank1, on: object, deny: true }), grant({ privilege: "ARM_AdministerParty" }));
  const { gained, lost } = impact(model, after, NOW);
  expect(gained).toEqual([{ user: clerk.id, privilege: "ARM_AdministerParty", object: null }]);
  expect(sorted(lost)).toEqual([clerk.id, "bank1.trader"].map((user) => ({ user, privilege: send.name, object })));
});
