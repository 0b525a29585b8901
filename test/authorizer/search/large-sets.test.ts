// The random models elsewhere fit in one node of an index, and have few branches to merge. These do not.
import fc from "fast-check";
import { expect, test } from "vitest";
import { searchResources } from "../../../src/authorizer/search/search.js";
import { SortedIndex } from "../../../src/model/sorted-index.js";
import { account, accountId, allPages, authorizerFor, party, platform, runs, user } from "./helpers.js";

test("an index finds a row by its position, and a position by its key, after rows have come and gone", () => {
  const index = new SortedIndex([(row) => row.id]);
  const rows = Array.from({ length: 9000 }, (_, n) => ({ id: accountId((n * 7919) % 9000) }));
  for (const row of rows) index.put(row);
  const edited = index.copy();
  for (const row of rows.filter(({ id }) => /[123]..$|7$/.test(id))) edited.delete(row);
  for (const each of [index, edited]) {
    const inOrder = [...each.range()];
    expect(inOrder.map(({ id }) => each.positionOf([id]))).toEqual([...inOrder.keys()]);
    expect(inOrder.map((_, position) => each.at(position))).toEqual(inOrder);
    expect([each.at(each.size), each.positionOf(["Z"]), each.positionOf([""])]).toEqual([undefined, each.size, 0]);
  }
});

const ACCOUNTS = 300;
const BASE = platform({ banks: 20, accounts: ACCOUNTS });
const HOLDERS = ["operator", "csd0", "bank0"];
const partyIds = fc.constantFrom(...BASE.parties.map(({ id }) => id), "operator", "csd0", "csd1");
const stretches = fc.array(fc.tuple(fc.nat(ACCOUNTS - 1), fc.nat(120)), { maxLength: 5 });
const grants = fc.record(
  {
    grantee: fc.constantFrom(...HOLDERS.flatMap((id) => [party(id), user(`${id}.clerk`)])),
    on: fc.oneof(
      partyIds.map((id) => ({ type: "owned_by", id })),
      fc.constantFrom("0", "1", "2").map((id) => ({ type: "group", id })),
      fc.nat(ACCOUNTS - 1).map((n) => account(accountId(n))),
    ),
    deny: fc.constantFrom(true, false, false),
    grantedBy: partyIds,
  },
  { requiredKeys: ["grantee", "on", "deny"], noNullPrototype: true },
);

function documentWith(groups, drawn) {
  const valid = drawn.map(({ grantedBy, ...rest }) => ({
    ...rest,
    privilege: "query",
    ...(grantedBy && rest.grantee.type === "party" && { grantedBy }),
  }));
  const membersIn = (list) => list.flatMap(([first, length]) => BASE.objects.slice(first, first + length));
  return {
    ...BASE,
    groups: groups.map((list, n) => ({
      id: String(n),
      owner: "operator",
      objectType: "account",
      members: membersIn(list).map(({ id }) => id),
    })),
    grants: [...BASE.grants, ...new Map(valid.map((grant) => [JSON.stringify(grant), grant])).values()],
  };
}

test("with long runs of members and many owners, a search equals the checks", async () => {
  const groups = fc.tuple(stretches, stretches, stretches);
  const property = fc.asyncProperty(groups, fc.array(grants, { minLength: 5, maxLength: 25 }), async (...drawn) => {
    const authorizer = await authorizerFor(documentWith(...drawn));
    for (const subject of HOLDERS.flatMap((id) => [party(id), user(`${id}.clerk`)])) {
      const request = { subject, action: { name: "query" }, resource: { type: "account" } };
      const expected = BASE.objects
        .map(({ id }) => account(id))
        .filter((resource) => authorizer.check({ ...request, resource }).decision);
      expect((await allPages(searchResources, authorizer, request, 50)).flat()).toEqual(expected);
    }
    await authorizer.close();
  });
  await fc.assert(property, runs(15));
});
