import { expect, test } from "vitest";
import { verdict } from "../../bench/report/findings.js";
import { verdictTable } from "../../bench/report/tables.js";
import { interleave, percentile, ratios } from "../../bench/support/statistics.js";
import { generateModel } from "../../bench/workload/model.js";
import { generateRequests } from "../../bench/workload/requests.js";
import { checkSimplerRule, checkWholeRule } from "../../bench/workload/workload.js";
import { referenceFor } from "../reference/index.js";

test("a target is judged by the median of the rounds' ratios, and a miss is marked", () => {
  const samples = ratios([10, 28, 90], [10, 20, 30]);
  const rows = [verdict("Speed", samples, "at least", 1.5), verdict("Stall", [50], "at most", 50, "ms")];
  expect(verdictTable(rows).split("\n").slice(2)).toEqual([
    "| Speed | at least 1.5× | 1.4× | 1 to 3 | **missed** |",
    "| Stall | at most 50 ms | 50 ms |  | met |",
  ]);
  expect(verdict("Memory", [1024], "under", 1024).met).toBe(false);
});

test("a percentile is by value, and by nearest rank", () => {
  const descending = Array.from({ length: 200 }, (_, n) => 200 - n);
  expect(percentile(descending, 0.99)).toBe(198);
});

test("contestants take turns, and a different one starts each round", async () => {
  let turn = 0;
  const take = async () => turn++;
  expect(await interleave(2, { a: take, b: take, c: take })).toEqual({ a: [0, 5], b: [1, 3], c: [2, 4] });
});

test("one wrong or missing answer stops a system from being timed", () => {
  const model = generateModel(2000);
  const requests = generateRequests(model, 1000);
  const reference = referenceFor(model.document);
  const expected = requests.map((request) => reference.decide(request, Date.now()));
  const workload = { ...model, requests, expected };

  expect(() => checkWholeRule("X", workload, expected)).not.toThrow();
  const otherReason = { decision: expected[7].decision, context: { reason: "user_locked" } };
  expect(() => checkWholeRule("X", workload, expected.with(7, otherReason))).toThrow(JSON.stringify(requests[7]));
  expect(() => checkWholeRule("X", workload, expected.slice(0, -1))).toThrow("X answers undefined");
  // The two rules differ where an extension has lapsed.
  const decisions = expected.map((answer) => answer.decision);
  expect(() => checkSimplerRule("X", workload, decisions)).toThrow("X answers false where the reference answers true");
});
