import { expect, test } from "vitest";
import { mayReadObject } from "../../../src/engine/compiler/object-reads.js";
import { folderWith, opa, restrictions } from "../../support/policies.js";

const deny = (condition, imports = "") => `${imports}\n\ndeny contains "no" if { ${condition} }`;
const ATTRIBUTES = "import data.partyscope.attributes";

test.each([
  [false, deny('input.context.amount > attributes.user.limit; input.resource.type == "account"', ATTRIBUTES)],
  [false, deny('attributes.owner.country in data.sanctions.countries; input["subject"].id', ATTRIBUTES)],
  [false, deny('c.weekday("UTC") == "Sunday" # input.resource.id\n', "import data.partyscope.clock as c")],
  [true, deny("input.resource.id")],
  [true, deny("input.resource.properties.owner")],
  [true, deny("input.context.blocked[input.resource.id]")],
  [true, deny("input[input.context.field].id")],
  [true, deny('object.get(input, ["resource", "id"], "")')],
  [true, deny("whole := input; whole.resource.id")],
  [true, deny("r.id", "import input.resource as r")],
  [true, deny("asked.resource.id", "import input as asked")],
  [true, deny("attributes.resource.frozen", ATTRIBUTES)],
  [true, deny("attributes[_].frozen", ATTRIBUTES)],
  [true, deny("partyscope.request.targets[_]", "import data.partyscope")],
  [true, deny("data.partyscope.approval.needed")],
  [true, deny("data[input.context.root].attributes.resource")],
  [true, deny("every x in [1] { count([y | y := input.resource.id]) == x }")],
  [true, "deny contains input.resource.id if true"],
  [true, "limit := 1 if { false } else := input.resource.properties.limit"],
])("it is %s of: %s", async (expected, rules) => {
  const folder = await folderWith({ "own.rego": restrictions(rules) });
  const { stdout } = await opa.run("parse", ["--format=json", "--json-include=locations", "own.rego"], folder);
  expect(mayReadObject(JSON.parse(stdout))).toBe(expected);
});
