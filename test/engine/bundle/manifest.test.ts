import { expect, test } from "vitest";
import { MANIFEST, manifestFor, readsAnyRecord } from "../../../src/engine/bundle/manifest.js";

const bundleOf = (sources) => new Map([[MANIFEST, Buffer.from(manifestFor(sources))]]);
const BUILT_IN = { "partyscope/subset.rego": "x := data.model.users" };

test.each([
  ["import data.partyscope.attributes", false],
  ["x := data.partyscope.clock.now", false],
  ["x := data.sanctions[input.resource.id]", false],
  ["x := data.models.y", false],
  ["x := input.context.data", false],
  ["# deals with data\nx := 1", false],
  ["x := data.model.users", true],
  ["import data.model", true],
  ["import data", true],
  ['x := data["model"]', true],
  ["x := data.partyscope.grants.held", true],
  ["x := data.partyscope[name]", true],
  ["x := data.partyscope.attributes.user with input as y", true],
  ["x := [`\n# `, data.model.users]", true],
  ["x := $`\n# {data.model.users}`", true],
])("whether restrictions with %j may read any record: %s", (rego, expected) => {
  expect(readsAnyRecord(bundleOf({ ...BUILT_IN, "deployment/own.rego": rego }))).toBe(expected);
});

test("a rule of one's own may read any record, and so may a bundle without sources", () => {
  expect(readsAnyRecord(bundleOf({ "deployment/own.rego": "x := 1" }))).toBe(true);
  expect(readsAnyRecord(bundleOf(undefined))).toBe(true);
});
