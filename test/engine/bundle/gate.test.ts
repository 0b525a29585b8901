import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { gunzipSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { readArchive } from "../../../src/engine/bundle/archive.js";
import { policyGate } from "../../../src/engine/bundle/gate.js";
import { PROBE_MODEL, PROBES } from "../../../src/engine/bundle/probe-cases.js";
import { buildBundle } from "../../../src/engine/compiler/build.js";
import { Engine } from "../../../src/engine/engine.js";
import { digestOf, ENTRYPOINTS } from "../../../src/engine/policy.js";
import { loadModel } from "../../../src/model/builder.js";
import { packageFile } from "../../../src/package-files.js";
import { readScenarioFile } from "../../../src/policy-test/scenario-file.js";
import { runScenarios } from "../../../src/policy-test/scenarios.js";
import { allContexts, allRequests, documents, NOW } from "../../reference/generators.js";
import { decide, referenceFor } from "../../reference/index.js";
import {
  builtinRego,
  bundleWith,
  edited,
  opa,
  repacked,
  restrictions,
  tarOf,
  userScopeAlone,
} from "../../support/policies.js";

const gate = policyGate();
const good = await buildBundle(opa, builtinRego);
const wasm = (await readArchive(good)).get("policy.wasm");

async function expectRejected(bundle, cause) {
  const message = expect.stringContaining(`The policy bundle is rejected: ${cause}`);
  await expect(gate(await bundle)).rejects.toMatchObject({ code: "policy_rejected", message });
}

async function expectTheRule(policy) {
  for (const document of fc.sample(documents, { seed: 554, numRuns: 8 })) {
    const [engine, reference] = [await Engine.build(policy, await loadModel(document)), referenceFor(document)];
    const requests = allRequests(document, allContexts(document).slice(0, 3));
    const answers = requests.map((request) => engine.decide(request, NOW));
    expect(JSON.stringify(answers)).toBe(JSON.stringify(requests.map((request) => reference.decide(request, NOW))));
    for (const request of requests.slice(0, 200)) {
      for (const entrypoint of Object.values(ENTRYPOINTS)) engine.evaluate(entrypoint, request, NOW);
    }
  }
}

describe("what passes", () => {
  test("a bundle of the built-in policy, which then decides as the reference model does", async () => {
    const policy = await gate(good);
    expect(policy.digest).toBe(digestOf(good));
    await expectTheRule(policy);
  });

  // Stores keep bundles across upgrades. If this fails, the layout or an entrypoint changed under them.
  test("a bundle that was built for layout 1, and is never rebuilt", async () => {
    const policy = await gate(readFileSync(packageFile("test/engine/bundle/layout-1.tar.gz")));
    await expectTheRule(policy);
    const file = await readScenarioFile(packageFile("examples/restrictions/instructions.scenarios.yaml"), {
      anyReason: false,
    });
    expect((await runScenarios(policy, file)).flatMap(({ failures }) => failures)).toEqual([]);
  });

  test.each([
    ["deny every probe", () => bundleWith('deny contains "closed" if true')],
    ["fault on every probe", () => bundleWith('deny contains "x" if to_number(input.subject.id) > 1')],
  ])("restrictions that %s", async (_, build) => {
    const bundle = await build();
    expect((await gate(bundle)).digest).toBe(digestOf(bundle));
  });
});

describe("a bad archive", () => {
  const flipped = Buffer.from(good);
  flipped[flipped.length >> 1] ^= 1;
  const tar = gunzipSync(good);
  const many = Array.from({ length: 1001 }, (_, index) => [`f${index}`, ""]);

  test.each([
    ["it is empty", Buffer.alloc(0)],
    ["it is cut short", good.subarray(0, good.length >> 1)],
    ["it is cut short", good.subarray(0, -1)],
    ["it is damaged", flipped],
    ["it is not a gzipped tar archive", wasm],
    ["it is larger than 4 MiB", Buffer.concat([good, randomBytes(4 << 20)])],
    ["it unpacks to more than 16 MiB", gzipSync(tarOf([["padding", Buffer.alloc(17 << 20)]]), { level: 1 })],
    ["what is gzipped in it is not a tar archive", gzipSync(good)],
    ["its archive is cut short", gzipSync(tar.subarray(0, 20_480))],
    ["its archive is damaged", gzipSync(Buffer.concat([Buffer.from("X"), tar.subarray(1)]))],
    ["it holds more than 1000 files", gzipSync(tarOf(many))],
    ['"link" is not a plain file', gzipSync(tarOf([["link", "", "SymbolicLink"]]))],
    [
      'it holds "policy.wasm" twice',
      gzipSync(Buffer.concat([tar.subarray(0, -1024), tarOf([["./policy.wasm", "x"]])])),
    ],
  ])("is rejected: %s", (cause, bundle) => expectRejected(bundle, cause));
});

describe("a bundle that does not fit", () => {
  const stating = (layout) => JSON.stringify({ metadata: { partyscope: { layout } } });

  test.each([
    ["it holds no policy.wasm", { "policy.wasm": undefined }],
    ["it does not state its data layout", { ".manifest": undefined }],
    ["it does not state its data layout", { ".manifest": "null" }],
    ["its .manifest is not JSON", { ".manifest": "{" }],
    ["it needs data layout 2, and this partyscope has layout 1", { ".manifest": stating(2) }],
    ["it needs a data layout that is not a number", { ".manifest": stating("1") }],
    ['it holds data in "limits/data.yaml"', { "limits/data.yaml": "most: 1" }],
    ["it holds data under data.model", { "data.json": '{"model":{"users":{}}}' }],
    ["it holds data under data.partyscope", { "data.json": '{"partyscope":{"allow":true}}' }],
    ["its data.json is not an object", { "data.json": "[1]" }],
    ["its data.json is larger than 8 MiB", { "data.json": `{"a":"${"x".repeat(8 << 20)}"}` }],
    [
      "in its reference data, data is nested more than 64 deep",
      { "data.json": `{"a":${"[".repeat(99)}${"]".repeat(99)}}` },
    ],
    ["its policy.wasm cannot be used: it is not a WASM module", { "policy.wasm": "package partyscope" }],
    ["its policy.wasm cannot be used: the module is cut short", { "policy.wasm": wasm.subarray(0, 9000) }],
    ["its policy.wasm cannot be used: the module was not compiled by OPA", { "policy.wasm": wasm.subarray(0, 8) }],
  ])("is rejected: %s", (cause, changes) => expectRejected(repacked(good, changes), cause));

  test("is rejected for a missing entrypoint, by name", async () => {
    const bundle = buildBundle(opa, builtinRego, { entrypoints: [ENTRYPOINTS.allow] });
    await expectRejected(bundle, "it lacks the entrypoints partyscope/decision, partyscope/in_data_scope");
  });

  test("is rejected for builtins that the host lacks, by name, though no probe reaches them", async () => {
    const bundle = bundleWith("deny contains uuid.rfc4122(input.context.a) if yaml.is_valid(input.context.b)");
    await expectRejected(bundle, "it calls builtins that partyscope does not supply: uuid.rfc4122, yaml.is_valid");
  });
});

describe("the probes", () => {
  test("call a breach only what the reference model denies", () => {
    const allowed = PROBES.filter(({ request }) => decide(PROBE_MODEL, request, NOW).decision);
    expect(allowed).toEqual(PROBES.filter(({ breach }) => breach === undefined));
  });

  const TAKEN_OUT = "a user an object that was taken out of the party's scope";

  test.each([
    ["the user's scope alone", userScopeAlone, TAKEN_OUT],
    [
      "the same, hidden behind a restriction",
      { ...userScopeAlone, "own.rego": restrictions('deny contains "closed" if true') },
      TAKEN_OUT,
    ],
    [
      "an `allow` that differs from `decision`",
      edited("decision.rego", "allow := decision.decision", "allow := true"),
      TAKEN_OUT,
    ],
    [
      "the party's scope alone",
      edited("subset.rego", '\tuser_standing == "in_scope"\n', ""),
      "a user an object that was taken out of the user's own scope",
    ],
    [
      "a party that gets less than its users",
      edited("subset.rego", '\tinput.subject.type == "party"\n', '\tinput.subject.type == "nobody"\n'),
      "a user what it refuses the user's party",
    ],
  ])("reject %s", (_, rego, breach) =>
    expectRejected(buildBundle(opa, rego), `it breaks the subset rule, by allowing ${breach}`),
  );

  test("reject a policy that cannot decide an ordinary request", async () => {
    const rego = edited("decision.rego", '{"reason": refusal}', '{"reason": 7}');
    await expectRejected(buildBundle(opa, rego), "it fails on an ordinary request");
  });

  test("reject the built-in rule if it allows nothing", async () => {
    const rego = edited("subset.rego", '\tuser_standing == "in_scope"\n', '\tuser_standing == "never"\n');
    await expectRejected(buildBundle(opa, rego), "it finds no object in a user's scope");
  });

  const endless = bundleWith(`deny contains "never" if {
    steps := numbers.range(1, 2000)
    steps[_]; steps[_]; steps[_]; steps[_]
    input.subject.id == input.context.never
  }`);

  test("reject a policy that passes the limit on a decision", () =>
    expectRejected(
      endless,
      "it fails on an ordinary request. The policy engine cannot decide: the decision passed its time",
    ));

  test("without that limit, reject a policy that never returns, and meanwhile leave this thread free", async () => {
    const bundle = await endless;
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
    try {
      const admitting = policyGate({ maxDecisionMs: Number.POSITIVE_INFINITY })(bundle);
      const outcome = expect(admitting).rejects.toThrow("it did not answer the probe requests within 5 seconds");
      while (vi.getTimerCount() === 0) await sleep(10);
      await sleep(500);
      vi.advanceTimersByTime(5000);
      await outcome;
    } finally {
      vi.useRealTimers();
    }
  });
});
