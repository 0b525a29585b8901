// A differential test is only as good as its inputs, so these tests hold the generators to rates.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { allContexts, allRequests, documentsWithRequests, histories, NOW } from "./generators.js";
import { type Document, decide, impact, isValid, KINDS, keyOf, REASONS, recordsOf, referenceFor } from "./index.js";

function share<T>(items: T[], matches: (item: T) => unknown) {
  return items.filter(matches).length / items.length;
}

describe("documents and requests", () => {
  const samples = fc.sample(documentsWithRequests, { seed: 554, numRuns: 300 });
  const cases = samples.flatMap(({ document, requests }) =>
    requests.map((request) => ({ document, request, ...decide(document, request, NOW).context })),
  );

  test("every document is valid", () => {
    expect(samples.filter(({ document }) => !isValid(document))).toEqual([]);
  });

  test.each(REASONS)("%s answers at least 2 requests in 100", (reason) => {
    expect(share(cases, (answer) => answer.reason === reason)).toBeGreaterThan(0.02);
  });

  test("four eyes are satisfied both by an approver and by deferring", () => {
    expect(share(cases, (c) => c.fourEyes && c.request.context?.approver)).toBeGreaterThan(0.005);
    expect(share(cases, (c) => c.fourEyes && !c.request.context?.approver)).toBeGreaterThan(0.005);
  });

  const without = (field: string) => (document: Document) =>
    JSON.parse(JSON.stringify(document), (name, value) => (name === field ? undefined : value));
  const withoutTargets = (type: string) => (document: Document) => ({
    ...document,
    grants: document.grants?.filter(({ on }) => on?.type !== type),
  });

  test.each<[string, (document: Document) => Document, number]>([
    ["a lapsed extension", without("grantedBy"), 0.3],
    ["a lapsed extension in a role", (d) => ({ ...without("grantedBy")(d), grants: d.grants }), 0.1],
    ["the hierarchy", without("parent"), 0.5],
    ["a role", without("roleGrants"), 0.3],
    ["a group", withoutTargets("group"), 0.2],
    ["owned_by", withoutTargets("owned_by"), 0.3],
    ["objectsOnly", without("objectsOnly"), 0.3],
    ["defaultScope", without("defaultScope"), 0.08],
    ["validFrom", without("validFrom"), 0.1],
    ["expiresAt", without("expiresAt"), 0.2],
  ])("%s decides some request in a fair share of documents", (_, strip, least) => {
    const differs = ({ document }: { document: Document }) => {
      const [whole, stripped] = [referenceFor(document), referenceFor(strip(document))];
      return allRequests(document).some((r) => whole.decide(r, NOW).decision !== stripped.decide(r, NOW).decision);
    };
    expect(share(samples.slice(0, 120), differs)).toBeGreaterThan(least);
  });

  test.each([-1, 1])("a clock that is %i ms out changes some answers", (error) => {
    const differs = ({ document, request, reason }: (typeof cases)[number]) =>
      decide(document, request, NOW + error).context.reason !== reason;
    expect(share(cases, differs)).toBeGreaterThan(0.01);
  });

  test("the subset rule holds under every context", () => {
    for (const { document } of samples.slice(0, 30)) {
      const reference = referenceFor(document);
      const escapes = allRequests(document, allContexts(document)).filter((request) => {
        const user = document.users?.find(({ id }) => request.subject.type === "user" && id === request.subject.id);
        if (!user || !reference.decide(request, NOW).decision) return false;
        return !reference.decide({ ...request, subject: { type: "party", id: user.party } }, NOW).decision;
      });
      expect(escapes).toEqual([]);
    }
  });
});

describe("histories", () => {
  const steps = fc.sample(histories, { seed: 554, numRuns: 200 }).flatMap((history) => history.steps);

  test("most change sets are accepted, and a fair share refused", () => {
    expect(share(steps, ({ after }) => after)).toBeGreaterThan(0.7);
    expect(share(steps, ({ after }) => !after)).toBeGreaterThan(0.1);
  });

  test("every kind of record is created, replaced and deleted, and members come and go", () => {
    const accepted = steps.filter(({ after }) => after);
    const seen = accepted.flatMap(({ changes, before }) =>
      changes.map((change) => {
        if (!("kind" in change)) return change.op;
        const { op, kind, record } = change;
        const exists = recordsOf(before, kind).some((old) => keyOf(kind, old) === keyOf(kind, record));
        return `${op === "delete" ? op : exists ? "replace" : "create"} ${kind}`;
      }),
    );
    const wanted = KINDS.flatMap((kind) => [`create ${kind}`, `replace ${kind}`, `delete ${kind}`]);
    expect(new Set(seen)).toEqual(new Set([...wanted, "addMembers", "removeMembers"]));
  });

  test("change sets often widen and often narrow a scope", () => {
    const impacts = steps.slice(0, 300).flatMap(({ before, after }) => (after ? [impact(before, after, NOW)] : []));
    expect(share(impacts, ({ gained }) => gained.length)).toBeGreaterThan(0.1);
    expect(share(impacts, ({ lost }) => lost.length)).toBeGreaterThan(0.1);
  });
});
