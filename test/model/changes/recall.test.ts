import { expect, test, vi } from "vitest";
import { applyChanges } from "../../../src/model/changes/draft.js";
import { Recall } from "../../../src/model/changes/recall.js";
import { EMPTY_MODEL } from "../../../src/model/model.js";

const parties = (count) =>
  Array.from({ length: count }, (_, n) => ({ op: "put", kind: "party", record: { id: `new-${n}` } }));

test.each([
  { reads: 10, changed: 10, runs: 1 },
  { reads: 10_000, changed: 5000, runs: 1 },
  // A reduction that has lost a race to a bulk change must not wait for that change's rows to be listed.
  { reads: 10, changed: 5000, runs: 2 },
])("work of $reads reads runs $runs times when $changed other rows change", async ({ reads, changed, runs }) => {
  const work = vi.fn(async (model) => Array.from({ length: reads }, (_, n) => model.parties.find(`old-${n}`)).length);
  const recall = new Recall();
  for (const model of [EMPTY_MODEL, await applyChanges(EMPTY_MODEL, parties(changed))]) {
    expect(await recall.of(work, [model], work)).toBe(reads);
  }
  expect(work).toHaveBeenCalledTimes(runs);
});
