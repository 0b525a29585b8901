import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { unpack } from "../../src/engine/bundle/admit.js";
import { Engine } from "../../src/engine/engine.js";
import { Instance } from "../../src/engine/instance.js";
import { builtinPolicy, ENTRYPOINTS } from "../../src/engine/policy.js";
import { startRuntime, startRuntimeIn } from "../../src/engine/wasm/runtime.js";
import { loadModel } from "../../src/model/builder.js";
import { packageFile } from "../../src/package-files.js";
import { documentsWithRequests, NOW } from "../reference/generators.js";
import { bundleWith, model, request } from "../support/policies.js";

const builtIn = await builtinPolicy();
const released = await unpack(readFileSync(packageFile("test/engine/bundle/layout-1.tar.gz")));
const reading = await unpack(
  await bundleWith(`deny contains "listed" if input.context.iban in data.list
deny contains "keyed" if data.keys[input.context.iban]
deny contains "torn" if torn
torn := value if some value in input.context.values`),
);
const withData = (data) => ({ ...reading, keepsToRequest: true, data: Buffer.from(JSON.stringify(data)) });
const ibans = (count, prefix) => Array.from({ length: count }, (_, n) => `${prefix}${n}`);
const codes = (engine, context) => engine.decide(request(context)).context.restrictions ?? [];
const handedOver = async (engine, policy) => (await engine.prepareHandOver(policy))();
const loaded = await loadModel(model);

test("through any run of policies and changes, the engine explains as one that was built afresh", async () => {
  const policies = [builtIn, { ...released, keepsToRequest: true }, withData({ list: ibans(5000, "DE") })];
  const step = fc.tuple(fc.constantFrom(...policies), documentsWithRequests);
  const property = fc.asyncProperty(fc.array(step, { minLength: 3, maxLength: 3 }), async (steps) => {
    let engine = await Engine.build(builtIn, loaded);
    for (const [policy, { document, requests }] of steps) {
      const next = await loadModel(document);
      await engine.catchUp(next);
      engine = await handedOver(engine, policy);
      const explanations = (each) => requests.map((asked) => each.evaluate(ENTRYPOINTS.explanation, asked, NOW));
      expect(explanations(engine)).toEqual(explanations(await Engine.build(policy, next)));
    }
  });
  await fc.assert(property, { seed: 554, numRuns: 6 });
});

test("each policy reads its own reference data, and none of the one before", async () => {
  let engine = await Engine.build(withData({ list: ibans(40, "DE"), keys: { FR1: true } }), loaded);
  const refusals = () => ["DE1", "FR1", "IT1"].map((iban) => codes(engine, { iban }));
  expect(refusals()).toEqual([["listed"], ["keyed"], []]);
  engine = await handedOver(engine, withData({ list: ibans(40, "IT") }));
  expect(refusals()).toEqual([[], [], ["listed"]]);
  engine = await handedOver(engine, builtIn);
  expect(refusals()).toEqual([[], [], []]);
});

test("the former engine goes on answering by its own policy and model", async () => {
  const former = await Engine.build(withData({ list: ["DE1"] }), loaded);
  const engine = await handedOver(former, builtIn);
  await engine.catchUp(await loadModel({ ...model, objects: [] }));
  expect(engine.decide(request()).context.reason).toBe("unknown_object");
  expect([former.decide(request()).decision, codes(former, { iban: "DE1" })]).toEqual([true, ["listed"]]);
});

test("an instance that has handed its data over cannot touch it again", () => {
  const former = new Instance(builtIn);
  former.prepareHandOver(builtIn)();
  for (const work of [() => former.ask(ENTRYPOINTS.decision, request()), () => former.patch([]), () => former.clear()])
    expect(work).toThrow("its data has gone to another policy");
  expect(former.prepareHandOver(builtIn)).toBeUndefined();
});

test("data that a patch has spoilt since the preparation is not handed over", () => {
  const former = new Instance(builtIn);
  const handOver = former.prepareHandOver(builtIn);
  expect(() => former.patch([{ path: ["model"], value: Number.NaN }])).toThrow("a value is not JSON");
  expect(handOver).toThrow("its data could not be updated");
});

test("an error in the new policy is a fault with its cause, and the next decision is right", async () => {
  const engine = await handedOver(await Engine.build(builtIn, loaded), withData({}));
  expect(() => codes(engine, { values: [1, 2] })).toThrow("var assignment conflict");
  expect(codes(engine, { values: [1] })).toEqual(["torn"]);
});

test("nothing is handed over, or changed, where the new policy does not fit below the data", async () => {
  const engine = await Engine.build(withData({ list: ["DE1"] }), loaded);
  for (const count of [100_000, 400_000]) {
    expect(await handedOver(engine, withData({ list: ibans(count, "IT") }))).toBeUndefined();
  }
  expect(codes(await handedOver(engine, engine.policy), { iban: "DE1" })).toEqual(["listed"]);
});

test("nor from a policy that may read any record, or while a large change is being patched in", async () => {
  const readsAny = await Engine.build({ ...builtIn, keepsToRequest: false }, loaded);
  expect(await handedOver(readsAny, builtIn)).toBeUndefined();
  const engine = await Engine.build(builtIn, loaded);
  const prepared = await engine.prepareHandOver(builtIn);
  const leaping = engine.leap(await loadModel({ ...model, objects: [] }), new AbortController().signal);
  expect([prepared(), await handedOver(engine, builtIn)]).toEqual([undefined, undefined]);
  await leaping;
  expect((await handedOver(engine, builtIn)).decide(request()).context.reason).toBe("unknown_object");
});

test.each([
  ["built in", builtIn],
  ["built now", reading],
  ["released", released],
])("a policy that is %s starts in a memory without growing it, which would bring on a collection", (_, policy) => {
  const { arena } = startRuntime(builtIn);
  const { buffer } = arena.memory;
  startRuntimeIn(arena, policy, startRuntime(policy));
  expect(arena.memory.buffer === buffer).toBe(true);
});
