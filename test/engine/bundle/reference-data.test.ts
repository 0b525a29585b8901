import { expect, test } from "vitest";
import { unpack } from "../../../src/engine/bundle/admit.js";
import { readArchive } from "../../../src/engine/bundle/archive.js";
import { policyGate } from "../../../src/engine/bundle/gate.js";
import { stockBundle } from "../../../src/engine/bundle/stock-bundle.js";
import { buildProject, openProject } from "../../../src/engine/compiler/project.js";
import { Engine } from "../../../src/engine/engine.js";
import { Workbench } from "../../../src/engine/workbench.js";
import { loadModel } from "../../../src/model/builder.js";
import { fileWith, folderWith, keyPair, model, opa, repacked, request, restrictions } from "../../support/policies.js";

const ibans = Array.from({ length: 50_000 }, (_, n) => `DE${n}`);
const keys = keyPair();
const build = async (files) => buildProject(opa, await openProject(await folderWith(files)), keys);

const { bundle } = await build({
  "own.rego": restrictions(`deny contains "by key" if data.blocked.by_key[input.context.iban]
deny contains "in list" if input.context.iban in data.blocked.list
deny contains "over" if input.context.amount > data.limits.tiers[input.context.tier]
deny contains format_int(data.exact, 10) if input.context.exact
deny contains "many" if { some iban in input.context.ibans; iban in data.blocked.list; data.blocked.by_key[iban] }`),
  "data.json": '{"exact": 12345678901234567891}',
  "blocked/data.json": JSON.stringify({ list: ibans, by_key: Object.fromEntries(ibans.map((iban) => [iban, true])) }),
  "limits/data.yaml": "tiers:\n  1: 100\n  2: 1000\n",
  "other.json": '{"ignored": true}',
});
const gate = policyGate(keys);
const engine = await Engine.build(await gate(bundle), await loadModel(model));
const codes = (decider, context) => decider.decide(request(context)).context.restrictions ?? [];

test("data files lie where OPA puts them, and keep their digits", () => {
  expect(codes(engine, { iban: "DE49999" })).toEqual(["by key", "in list"]);
  expect(codes(engine, { iban: "DE50000" })).toEqual([]);
  expect([1, 2, "1"].map((tier) => codes(engine, { tier, amount: 500 }))).toEqual([["over"], [], ["over"]]);
  expect(codes(engine, { exact: true })).toEqual(["12345678901234567891"]);
});

test("a look-up does not go through the entries", async () => {
  // Were each a search, these would be a billion steps, and far past the limit.
  const policy = await unpack(bundle, { limit: { ms: 3000, memoryMiB: 64 } });
  expect(codes(await Engine.build(policy, engine.model), { ibans })).toEqual(["many"]);
});

test("a workbench has the data, also once it is cleared", () => {
  const workbench = new Workbench(engine.policy, engine.model);
  for (let round = 0; round < 3; round++) {
    expect(codes(workbench, { iban: "DE7" })).toEqual(["by key", "in list"]);
    workbench.reset(engine.model);
  }
});

test("the signature covers the data", async () => {
  const changed = String((await readArchive(bundle)).get("data.json")).replace('"DE7":true', '"DE7":false');
  await expect(gate(await repacked(bundle, { "data.json": changed }))).rejects.toThrow('"data.json" was changed');
});

test("the bundle for a stock OPA has the data too", async () => {
  const stock = fileWith(await stockBundle(engine.model, "1", bundle), "stock.tar.gz");
  const input = fileWith(JSON.stringify(request({ tier: 1, amount: 500 })), "input.json");
  const { stdout } = await opa.run("eval", [
    "--format=raw",
    "--bundle",
    stock,
    "--input",
    input,
    "data.partyscope.decision",
  ]);
  expect(JSON.parse(stdout).context.restrictions).toEqual(["over"]);
});

test.each([
  [
    "model/users/data.json",
    '{"ghost": {}}',
    "model/users/data.json: reference data may not lie under model or partyscope",
  ],
  ["partyscope/data.yaml", "allow: true", "partyscope/data.yaml: reference data may not lie under"],
  ["data.yaml", "model: {}", "it holds data under data.model"],
  ["limits/data.json", "{", "limits/data.json"],
])("%s is refused", async (name, text, cause) => {
  await expect(
    build({ "own.rego": restrictions('deny contains "x" if input.context.x'), [name]: text }),
  ).rejects.toThrow(cause);
});
