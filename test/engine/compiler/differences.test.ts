import { expect, test } from "vitest";
import { buildProject, openProject } from "../../../src/engine/compiler/project.js";
import { packageFile } from "../../../src/package-files.js";
import { folderWith, opa, restrictions } from "../../support/policies.js";

const warningsOf = async (folder) =>
  (await buildProject(opa, await openProject(folder))).warnings.slice(opa.warnings.length);

test("a build warns, by line, where a rule may meet a difference from OPA", async () => {
  const lines = [
    [
      'deny contains "a" if { to_number(input.context.a) > 1; input.action.name == "send" }',
      "a sidecar faults if to_number fails",
    ],
    ['deny contains "b" if { input.action.name == "send"; to_number(input.context.a) > 1 }'],
    ["near if { some network in input.context.networks; net.cidr_contains(network, input.context.ip) }"],
    ['near if net.cidr_contains("10.0.0.0/8", input.context.proxy)', "OPA stops at the first success of near"],
    ['a := time.format([0, "Europe/Berlin", "15:04 MST"])', "time.format faults"],
    ['b := time.format([0, "Europe/Berlin", "15:04"])'],
    ['c := time.clock([0, "Local"])', '"Local" is a fault'],
    ['d := time.parse_ns("RFC1123", input.context.a)', "time.parse_ns reads any zone"],
    ["e := regex.match(`\\pL`, input.context.a)", "a class such as"],
    ["f := strings.render_template(input.context.a, {})", "strings.render_template supports only"],
    ["h if [n | n := 1 / input.context.a]", "a comprehension whose value is not used"],
    ["shares[k] := 1 / n if some k, n in input.context.parts", "a sidecar works out every key of shares.k"],
    ["i := shares.first"],
    [`g := {${Array.from({ length: 5000 }, (_, n) => `"${n}"`)}}`, "these 5000 constants are built anew"],
  ];
  const folder = await folderWith({ "own.rego": restrictions(lines.map(([rule]) => rule).join("\n")) });
  expect(await warningsOf(folder)).toEqual(
    lines.flatMap(([, start], at) =>
      start ? [expect.stringContaining(`${folder}/own.rego:${at + 5}: ${start}`)] : [],
    ),
  );
});

test.each(["restrictions", "starter/policy"])("examples/%s meets none", async (name) => {
  expect(await warningsOf(packageFile("examples", name))).toEqual([]);
});
