import { expect, test } from "vitest";
import { resourceReadsOf } from "../../../src/engine/compiler/object-reads.js";
import { folderWith, opa, restrictions } from "../../support/policies.js";

const deny = (condition, imports = "") => `${imports}\n\ndeny contains "no" if { ${condition} }`;
const ATTRIBUTES = "import data.partyscope.attributes";

test.each([
  ["type", deny('input.context.amount > attributes.user.limit; input.resource.type == "account"', ATTRIBUTES)],
  ["owner", deny('attributes.owner.country in data.sanctions.countries; input["subject"].id', ATTRIBUTES)],
  ["type", deny('c.weekday("UTC") == "Sunday" # input.resource.id\n', "import data.partyscope.clock as c")],
  ["object", deny("input.resource.id")],
  ["object", deny("input.resource.properties.owner")],
  ["object", deny("input.context.blocked[input.resource.id]")],
  ["object", deny("input[input.context.field].id")],
  ["object", deny('object.get(input, ["resource", "id"], "")')],
  ["object", deny("whole := input; whole.resource.id")],
  ["object", deny("r.id", "import input.resource as r")],
  ["object", deny("asked.resource.id", "import input as asked")],
  ["object", deny("attributes.resource.frozen", ATTRIBUTES)],
  ["object", deny("attributes[_].frozen", ATTRIBUTES)],
  ["object", deny("partyscope.request.targets[_]", "import data.partyscope")],
  ["object", deny("data.partyscope.approval.needed")],
  ["object", deny("data[input.context.root].attributes.resource")],
  ["object", deny("every x in [1] { count([y | y := input.resource.id]) == x }")],
  ["object", "deny contains input.resource.id if true"],
  ["object", "limit := 1 if { false } else := input.resource.properties.limit"],
])("the %s is read by: %s", async (expected, rules) => {
  const folder = await folderWith({ "own.rego": restrictions(rules) });
  const { stdout } = await opa.run("parse", ["--format=json", "--json-include=locations", "own.rego"], folder);
  expect(resourceReadsOf([JSON.parse(stdout)])).toBe(expected);
});
