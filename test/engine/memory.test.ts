import { expect, test } from "vitest";
import { Engine } from "../../src/engine/engine.js";
import { Instance } from "../../src/engine/instance.js";
import { builtinPolicy, ENTRYPOINTS } from "../../src/engine/policy.js";
import { inputFor } from "../../src/engine/request.js";
import { loadModel } from "../../src/model/builder.js";
import { applyChanges } from "../../src/model/changes/draft.js";

const policy = await builtinPolicy();
const [bank, clerk] = [
  { type: "party", id: "BANK" },
  { type: "user", id: "clerk" },
];
const base = {
  privileges: [{ id: "send", objectTypes: ["account"] }],
  parties: [{ id: "BANK" }],
  users: [{ id: "clerk", party: "BANK" }],
  objects: [{ type: "account", id: "main", owner: "BANK" }],
  groups: [{ id: "blocked", owner: "BANK", objectType: "account", members: [] }],
  grants: [bank, clerk].map((grantee) => ({ grantee, privilege: "send" })),
};
const request = (id) => ({ subject: clerk, action: { name: "send" }, resource: { type: "account", id } });

/** Records of every kind, with ids that are never used again and values of changing sizes. */
function passingRecords(round) {
  const id = `id-${round}`;
  const attributes = { note: "x".repeat(round % 400) };
  const user = { type: "user", id };
  return [
    ["privilege", { id, objectTypes: [id] }],
    ["party", { id, parent: "BANK", attributes }],
    ["user", { id, party: id, attributes }],
    ["object", { type: id, id, owner: id, attributes }],
    ["object", { type: "account", id, owner: id }],
    ["group", { id, owner: id, objectType: "account", members: [id] }],
    ["role", { id, owner: id }],
    ["roleGrant", { role: id, grantee: user, expiresAt: "2040-01-01" }],
    ["grant", { grantee: user, privilege: id }],
    ["grant", { grantee: { type: "role", id }, privilege: "send" }],
    ["grant", { grantee: bank, privilege: "send", on: { type: "account", id }, deny: true }],
    ["grant", { grantee: clerk, privilege: "send", on: { type: "group", id } }],
  ];
}

test("the heap stays flat over 100,000 patches", async () => {
  const engine = await Engine.build(policy, await loadModel(base));
  let warm = 0;
  for (let round = 0, patches = 0; patches < 100_000; round++) {
    const records = passingRecords(round);
    for (const op of ["put", "delete"]) {
      const changes = (op === "put" ? records : records.toReversed()).map(([kind, record]) => ({ op, kind, record }));
      expect(engine.tryAdvance(await applyChanges(engine.model, changes))).toBe(true);
      const { reason } = engine.decide(request(`id-${round}`)).context;
      expect(reason).toBe(op === "put" ? "party_scope_reduced" : "unknown_object");
      patches += changes.length;
    }
    if (round === 800) warm = engine.heapBytes;
  }
  // A leak of one small block a patch would be megabytes.
  expect(engine.heapBytes - warm).toBeLessThan(32 * 1024);
  expect(engine.decide(request("main")).decision).toBe(true);
});

test("the memory grows for a large model and a large request, and the data stays whole", async () => {
  const objects = Array.from({ length: 40_000 }, (_, n) => ({ type: "account", id: `a${n}`, owner: "BANK" }));
  const engine = await Engine.build(policy, await loadModel({ ...base, objects }));
  const context = { lists: Array.from({ length: 300_000 }, () => ({})) };
  expect(engine.decide({ ...request("a0"), context }).decision).toBe(true);
  expect(objects.filter(({ id }) => engine.decide(request(id)).decision)).toHaveLength(objects.length);
});

test("thousands of aborted evaluations leave an instance working", () => {
  const instance = new Instance(policy);
  for (let fault = 0; fault < 20_000; fault++) {
    expect(() => instance.evaluate(ENTRYPOINTS.decision, '{"a":[[[["\\ud800"]]]]}')).toThrow(/cannot decide/);
  }
  expect(instance.evaluate(ENTRYPOINTS.decision, inputFor(request("main")))).toContain("unknown_subject");
});

test("after a failed patch an instance decides nothing", () => {
  const instance = new Instance(policy);
  instance.patch([{ path: ["model"], value: 1 }]);
  expect(() => instance.patch([{ path: ["model", "users", "a"], value: {} }])).toThrow(/could not be updated/);
  expect(() => instance.evaluate(ENTRYPOINTS.decision, inputFor(request("main")))).toThrow(/could not be updated/);
});
