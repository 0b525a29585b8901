import { once } from "node:events";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { LiveAuthorizer } from "../../src/authorizer/live-authorizer.js";
import { Engine } from "../../src/engine/engine.js";
import { Instance } from "../../src/engine/instance.js";
import { builtinPolicy } from "../../src/engine/policy.js";
import { Arena } from "../../src/engine/wasm/arena.js";
import { PartyscopeError } from "../../src/errors.js";
import { change, FolderSite, failure, INSTRUCTION, OPERATOR, REDUCTION } from "../data-sync/stores/backends.js";
import { eventually } from "../support/redis.js";

const LONG_MS = 20_000;
const rejected = () => Promise.reject(new PartyscopeError("policy_rejected", "It is rejected"));
const never = () => new Promise(() => undefined);

afterEach(() => vi.restoreAllMocks());

/** A bundle here is a name, and `gates` says what becomes of it. Any other passes, as the built-in policy. */
async function following(gates = {}) {
  const replica = await new FolderSite().seeded();
  const gate = async (bundle) => {
    const digest = Buffer.from(bundle).toString();
    await gates[digest]?.();
    return { ...(await builtinPolicy()), digest };
  };
  const authorizer = new LiveAuthorizer(replica, { gate });
  onTestFinished(() => authorizer.close());
  await authorizer.ready();
  let made = 0;
  const account = () => ({ type: "securities_account", id: `new-${made++}`, owner: "BANK1" });
  const commit = async (...changes) => (await change(replica, ...changes)).revision;
  return {
    authorizer,
    commit,
    add: (count) => commit(...Array.from({ length: count }, () => ({ op: "put", kind: "object", record: account() }))),
    push: async (name) =>
      (await replica.commit(() => ({ kind: "policy", author: OPERATOR, bundle: Buffer.from(name) }))).revision,
    reason: () => authorizer.check(INSTRUCTION).context.reason,
  };
}

test("the token of a push promises its policy even after another push", async () => {
  const slow = new AbortController();
  const { authorizer, add, push } = await following({ first: () => once(slow.signal, "abort") });
  const build = vi.spyOn(Engine, "build");
  const before = await add(1);
  const first = await push("first");
  await push("second");
  const after = await add(1);
  await expect(authorizer.reach(first, 20)).rejects.toMatchObject(failure("revision_unavailable"));
  for (const data of [before, after]) await authorizer.reach(data, 0);
  slow.abort();
  await authorizer.reach(first, LONG_MS);
  expect(authorizer.health().policy).toBe("second");
  expect(build, "nothing is built for a policy that was replaced").not.toHaveBeenCalled();
});

test("the token of a push that is in force holds while the next one is rejected", async () => {
  const { authorizer, push } = await following({ bad: rejected });
  const good = await push("good");
  await authorizer.reach(good, LONG_MS);
  const bad = await push("bad");
  await expect(authorizer.reach(bad, 20)).rejects.toMatchObject(failure("revision_unavailable"));
  await authorizer.reach(good, 0);
  expect(authorizer.health().policy).toBe("good");
});

test("a pushed policy takes over the data, and no engine is built", async () => {
  const { authorizer, commit, push, reason } = await following();
  const build = vi.spyOn(Engine, "build");
  await authorizer.reach(await push("first"), LONG_MS);
  await authorizer.reach(await commit(REDUCTION), 0);
  await authorizer.reach(await push("second"), LONG_MS);
  expect([authorizer.health().policy, reason()]).toEqual(["second", "party_scope_reduced"]);
  expect(build).not.toHaveBeenCalled();
});

test("when taking over the data fails halfway, reductions still bind, and an engine is built", async () => {
  const { authorizer, commit, push, reason } = await following();
  vi.spyOn(Arena.prototype, "passTo").mockImplementationOnce(() => {
    throw new Error("It went wrong");
  });
  const pushed = await push("new");
  await eventually(() => expect(authorizer.health().problems).toEqual(["It went wrong"]));
  expect(reason()).toBe("allowed");
  await authorizer.reach(await commit(REDUCTION), 0);
  expect(reason()).toBe("party_scope_reduced");
  await authorizer.reach(pushed, LONG_MS);
  expect([authorizer.health(), reason()]).toMatchObject([{ policy: "new", problems: [] }, "party_scope_reduced"]);
});

test("after such a failure, an engine is built even if the push is undone", async () => {
  const { authorizer, push } = await following();
  await authorizer.reach(await push("old"), LONG_MS);
  vi.spyOn(Arena.prototype, "passTo").mockImplementationOnce(() => {
    throw new Error("It went wrong");
  });
  await push("new");
  await eventually(() => expect(authorizer.health().problems).toEqual(["It went wrong"]));
  await push("old");
  await eventually(() => expect(authorizer.statistics().rebuilds).toBe(1));
  expect([authorizer.health().policy, authorizer.view().engine.hasHandedOver]).toEqual(["old", false]);
});

/** As under a policy that may read any record. */
const forbidLeaps = () => vi.spyOn(Engine.prototype, "canLeap", "get").mockReturnValue(false);

test("a large change and the reduction behind it are in force at once, and no engine is built", async () => {
  const { authorizer, add, commit, reason } = await following();
  const patched = vi.spyOn(Instance.prototype, "patch");
  const leap = vi.spyOn(Engine.prototype, "leap");
  const last = { ...INSTRUCTION, resource: { type: "securities_account", id: "new-19999" } };
  await add(20_000);
  expect(patched.mock.calls.flat(2).length).toBeLessThan(20_000);
  expect(authorizer.check(last).decision).toBe(true);
  await authorizer.reach(await commit(REDUCTION), 0);
  expect(reason()).toBe("party_scope_reduced");
  await leap.mock.results[0].value;
  expect([authorizer.check(last).decision, reason(), authorizer.statistics().rebuilds]).toEqual([
    true,
    "party_scope_reduced",
    0,
  ]);
});

test("a token that is already in service does not wait for a later large change", async () => {
  forbidLeaps();
  const { authorizer, add } = await following();
  const tokens = [await add(1), await add(1)];
  vi.spyOn(Engine, "build").mockImplementation(never);
  const large = await add(1600);
  for (const token of tokens) await authorizer.reach(token, 0);
  await expect(authorizer.reach(large, 20)).rejects.toMatchObject(failure("revision_unavailable"));
});

test("a bundle that cannot be read keeps no revocation out of service", async () => {
  forbidLeaps();
  const { authorizer, add, commit, push, reason } = await following({ lost: () => Promise.reject(new Error("gone")) });
  await push("lost");
  await add(1600);
  await authorizer.reach(await commit(REDUCTION), LONG_MS);
  expect(reason()).toBe("party_scope_reduced");
  expect(authorizer.health().problems).toEqual(["gone"]);
});

test("a revocation comes into service while changes keep outrunning the engine being built", async () => {
  forbidLeaps();
  const { authorizer, add, commit, reason } = await following();
  const { catchUp } = Engine.prototype;
  const { build } = Engine;
  let isImporting = true;
  const outrun = async (work) => {
    const result = await work;
    if (isImporting) await add(1600);
    return result;
  };
  vi.spyOn(Engine, "build").mockImplementation((...parts) => outrun(build(...parts)));
  vi.spyOn(Engine.prototype, "catchUp").mockImplementation(function (...parts) {
    return outrun(catchUp.apply(this, parts));
  });
  try {
    await add(1600);
    await authorizer.reach(await commit(REDUCTION), LONG_MS);
  } finally {
    isImporting = false;
  }
  expect(reason()).toBe("party_scope_reduced");
});

test("an engine whose patch failed is rebuilt with its own policy, while the store's is rejected", async () => {
  const { authorizer, commit, push, reason } = await following({ bad: rejected });
  await authorizer.reach(await push("good"), LONG_MS);
  await push("bad");
  await eventually(() => expect(authorizer.statistics().policyRejections).toBe(1));
  vi.spyOn(Engine.prototype, "tryAdvance").mockImplementationOnce(() => {
    throw new Error("The memory is full");
  });
  await authorizer.reach(await commit(REDUCTION), LONG_MS);
  expect(reason()).toBe("party_scope_reduced");
  expect(authorizer.health()).toMatchObject({ policy: "good", problems: ["It is rejected"] });
});
