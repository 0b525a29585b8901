import { expect, test } from "vitest";
import { unpack } from "../../src/engine/bundle/admit.js";
import { Engine } from "../../src/engine/engine.js";
import { Workbench } from "../../src/engine/workbench.js";
import { createAuthorizer } from "../../src/library/index.js";
import { loadModel } from "../../src/model/builder.js";
import { bundleWith, fileWith, model, request } from "../support/policies.js";
import { spawnSidecar } from "../support/sidecar.js";

const doubling = (count, step) => Array.from({ length: count }, (_, n) => step(n, n + 1)).join("\n");
const SHARED = `v0 := [x]\n${doubling(50, (n, next) => `v${next} := [v${n}, v${n}]`)}`;

/** Without a limit, each takes minutes at the least, or gigabytes. */
const TOO_SLOW = {
  "a search in a string": `s0 := x\n${doubling(14, (n, next) => `s${next} := concat("", [s${n}, s${n}])`)}\ncontains(concat("", [s14, s14, s14]), concat("", [s14, "!", s5]))`,
  loops: "n := numbers.range(1, 2000); n[_]; n[_]; n[_]; n[_]; x == input.never",
  "calls without a loop": "f50(x)",
  "a comparison in the runtime": `${SHARED}\n${SHARED.replaceAll("v", "w")}\nv50 == w50`,
  "a regular expression": 'regex.find_n(`a*b|a`, concat("", ["aaaaaaaaaa" | numbers.range(1, 20000)[_]]), -1)',
  "a search of the host's":
    'regex.globs_match(concat("", ["a*b*" | numbers.range(1, 40)[_]]), concat("", [".*[ab]*a*b*a*b*a*b*a*b*a*b*a*b*a*b*", "c"]))',
};
const TOO_LARGE = {
  "a range": "numbers.range(1, 1000000000)",
  "a string": `s0 := x\n${doubling(40, (n, next) => `s${next} := concat("", [s${n}, s${n}])`)}`,
  "an array": `a0 := [x]\n${doubling(40, (n, next) => `a${next} := array.concat(a${n}, a${n})`)}`,
  "the text of a value that holds another many times": `${SHARED}\njson.marshal(v50)`,
  "a comprehension": "n := numbers.range(1, 2000); count([[a, b, c] | a := n[_]; b := n[_]; c := n[_]])",
};

// `object.get` hides the types, which OPA's compiler would otherwise spell out in full.
const rules = Object.entries({ ...TOO_SLOW, ...TOO_LARGE }).map(
  ([name, body]) =>
    `deny contains "x" if { input.context.rule == "${name}"; x := input.context.rule\n${body.replace(/(\[[vw]\d+, [vw]\d+\])/g, "object.get({}, 0, $1)")} }`,
);
const bundle = await bundleWith(
  `f0(x) := x\n${doubling(50, (n, next) => `f${next}(x) := object.get({}, f${n}(x), f${n}(x))`)}\n${rules.join("\n")}`,
);
const loaded = await loadModel(model);
const engineWith = async (limit) => Engine.build(await unpack(bundle, { limit }), loaded);
const [hurried, cramped] = [
  await engineWith({ ms: 20, memoryMiB: 1024 }),
  await engineWith({ ms: 60_000, memoryMiB: 4 }),
];

function expectFault(decider, rule, cause) {
  const fault = expect.objectContaining({ code: "engine_fault", message: expect.stringContaining(cause) });
  expect(() => decider.decide(request({ rule }))).toThrow(fault);
  expect(decider.decide(request()).decision).toBe(true);
}

test.each(Object.keys(TOO_SLOW))("%s: too slow is a fault, and the engine goes on", (rule) =>
  expectFault(hurried, rule, "its time limit of 20 ms"),
);

test.each(Object.keys(TOO_LARGE))("%s: too large is a fault, and the engine goes on", (rule) =>
  expectFault(cramped, rule, "its memory limit of 4 MiB"),
);

test("the limit holds on a workbench, and does not count the request's own size", () => {
  expectFault(new Workbench(hurried.policy, loaded), "loops", "its time limit");
  expect(cramped.decide(request({ lists: Array(100_000).fill({}) })).decision).toBe(true);
});

test("the library and the sidecar take a limit, and the sidecar stays healthy", async () => {
  const policy = fileWith(bundle, "policy.tar.gz");
  const authorizer = await createAuthorizer({ data: model, policy, maxDecisionMs: 30, maxDecisionMiB: 8 });
  try {
    expect(() => authorizer.check(request({ rule: "loops" }))).toThrow("its time limit of 30 ms");
    expect(() => authorizer.check(request({ rule: "a range" }))).toThrow("its memory limit of 8 MiB");
  } finally {
    await authorizer.close();
  }
  await expect(createAuthorizer({ data: model, maxDecisionMiB: 0 })).rejects.toThrow("from 1 to 1024");

  const data = fileWith(JSON.stringify(model), "model.json");
  const sidecar = await spawnSidecar([
    "--data",
    data,
    "--policy",
    policy,
    "--max-decision-time",
    "40ms",
    "--max-decision-memory",
    "8MiB",
  ]);
  for (const [rule, cause] of [
    ["loops", "40 ms"],
    ["a range", "8 MiB"],
  ]) {
    const { status, body } = await sidecar.post("/access/v1/evaluation", request({ rule }));
    expect([status, JSON.stringify(body)]).toEqual([
      500,
      expect.stringMatching(`engine_fault.*${cause}|${cause}.*engine_fault`),
    ]);
  }
  expect((await sidecar.get("/health/ready")).status).toBe(200);
});
