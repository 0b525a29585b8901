import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Engine } from "../../src/engine/engine.js";
import { builtinPolicy } from "../../src/engine/policy.js";
import { Workbench } from "../../src/engine/workbench.js";
import { loadModel } from "../../src/model/builder.js";
import { applyChanges } from "../../src/model/changes/draft.js";
import { parseChanges } from "../../src/model/changes/parse-changes.js";
import { changesFor, differences } from "../../src/model/differences.js";
import { allContexts, allRequests, documents, documentsWithRequests, histories, NOW } from "../reference/generators.js";
import { referenceFor } from "../reference/index.js";
import { toDocument } from "../support/documents.js";

const seed = Number(process.env.SEED ?? 554);
const runs = (numRuns: number) => ({ seed, numRuns: numRuns * Number(process.env.RUNS_FACTOR ?? 1) });
const policy = await builtinPolicy();

function expectAgreement(deciders, document, requests) {
  const reference = referenceFor(document);
  for (const request of requests) {
    const expected = JSON.stringify(reference.decide(request, NOW));
    for (const decider of deciders) {
      const answer = JSON.stringify(decider.decide(request, NOW));
      if (answer !== expected) expect(answer, JSON.stringify(request)).toBe(expected);
    }
  }
}

describe("the compiled policy and the reference model", () => {
  test("agree on random models, in the engine and on a workbench", async () => {
    const property = fc.asyncProperty(documentsWithRequests, async ({ document, requests }) => {
      const model = await loadModel(document);
      const all = [...requests, ...allRequests(document, allContexts(document))];
      expectAgreement([await Engine.build(policy, model)], document, all);
      expectAgreement([new Workbench(policy, model)], document, requests);
    });
    await fc.assert(property, runs(120));
  });

  test("agree on which change sets are refused, and a patched engine equals a freshly loaded one", async () => {
    const property = fc.asyncProperty(histories, async ({ document, steps }) => {
      const first = await loadModel(document);
      const patched = await Engine.build(policy, first);
      for (const { changes, after } of steps) {
        const attempt = (async () => applyChanges(patched.model, parseChanges(changes)))();
        if (!after) {
          await expect(attempt).rejects.toMatchObject({
            code: expect.stringMatching(/invalid_model|malformed_changes/),
          });
          continue;
        }
        expect(patched.tryAdvance(await attempt)).toBe(true);
        const fresh = await loadModel(after);
        expect(toDocument(patched.model)).toEqual(toDocument(fresh));
        expectAgreement([patched, await Engine.build(policy, fresh)], after, allRequests(after));
      }
      const inOneStep = changesFor(await differences(first, patched.model), patched.model);
      expect(toDocument(await applyChanges(first, parseChanges(inOneStep)))).toEqual(toDocument(patched.model));
    });
    await fc.assert(property, runs(60));
  });

  test("agree on workbenches that take turns, and are more than the spare instances", async () => {
    const cases = fc.sample(documentsWithRequests, runs(10));
    const benches = await Promise.all(
      cases.map(async ({ document }) => new Workbench(policy, await loadModel(document))),
    );
    for (const _turn of [1, 2]) {
      for (const [at, { document, requests }] of cases.entries()) expectAgreement([benches[at]], document, requests);
    }
  });

  test("agree after an engine catches up with an unrelated model", async () => {
    const property = fc.asyncProperty(documents, documents, async (from, to) => {
      const engine = await Engine.build(policy, await loadModel(from));
      await engine.catchUp(await loadModel(to));
      expectAgreement([engine], to, [...allRequests(from), ...allRequests(to)]);
    });
    await fc.assert(property, runs(40));
  });
});

test("the subset rule: whatever a user is allowed, the user's party is allowed", async () => {
  let allowed = 0;
  const property = fc.asyncProperty(documents, async (document) => {
    const model = await loadModel(document);
    const engine = await Engine.build(policy, model);
    for (const request of allRequests(document, [{ deferApproval: true }])) {
      if (request.subject.type !== "user" || !engine.decide(request, NOW).decision) continue;
      allowed++;
      const subject = { type: "party", id: model.users.find(request.subject.id)?.party };
      expect(engine.decide({ ...request, subject }, NOW).decision).toBe(true);
    }
  });
  await fc.assert(property, runs(150));
  expect(allowed).toBeGreaterThan(500);
});
