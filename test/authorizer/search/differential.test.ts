import fc from "fast-check";
import { expect, test } from "vitest";
import { searchActions, searchResources, searchSubjects } from "../../../src/authorizer/search/search.js";
import { allRequests, documentsWithRequests, NOW } from "../../reference/generators.js";
import * as reference from "../../reference/index.js";
import { allPages, authorizerFor, runs } from "./helpers.js";

const SEARCHES = [
  [searchResources, reference.searchResources, (it) => ({ ...it, resource: { type: it.resource.type } })],
  [searchSubjects, reference.searchSubjects, (it) => ({ ...it, subject: { type: it.subject.type } })],
  [searchActions, reference.searchActions, ({ action: _, ...rest }) => rest],
];

const inIdOrder = (results) => results.toSorted((a, b) => ((a.id ?? a.name) < (b.id ?? b.name) ? -1 : 1));

test("on random models every search, whole and in pages of 2, equals the exhaustive answer", async () => {
  let found = 0;
  const property = fc.asyncProperty(documentsWithRequests, async ({ document, requests }) => {
    const authorizer = await authorizerFor(document, { nowMs: NOW });
    const asked = [...requests, ...allRequests(document, [{ deferApproval: true }])];
    for (const [search, exhaustive, toSearch] of SEARCHES) {
      for (const text of new Set(asked.map((request) => JSON.stringify(toSearch(request))))) {
        const request = JSON.parse(text);
        const expected = inIdOrder(exhaustive(document, request, NOW));
        const { results, page } = await search(authorizer, request);
        expect([results, page], text).toEqual([expected, { next_token: "" }]);
        const pages = await allPages(search, authorizer, request, 2);
        expect([pages.flat(), pages.length], text).toEqual([expected, Math.ceil(expected.length / 2) || 1]);
        found += expected.length;
      }
    }
    await authorizer.close();
  });
  await fc.assert(property, runs(30));
  expect(found).toBeGreaterThan(800);
});
