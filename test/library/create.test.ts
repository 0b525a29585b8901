import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { createAuthorizer } from "../../src/library/index.js";
import { silentLogger } from "../../src/log.js";
import { account, example, grant, party, SIG } from "../admin/support.js";
import { tempDir } from "../support/processes.js";
import { eventually, startRedis } from "../support/redis.js";
import { question } from "../support/sidecar.js";

const pledge = question("bank1.clerk", SIG, "BANK1-PLEDGE");
const reduction = grant(party("BANK1"), SIG, { on: account("BANK1-PLEDGE"), deny: true });

async function open(options) {
  const authorizer = await createAuthorizer({ logger: silentLogger, ...options });
  onTestFinished(authorizer.close);
  return authorizer;
}

test("check is synchronous, shares nothing with its caller, and throws once closed", async () => {
  const model = example();
  const { check, close, commit } = await open({ data: model });
  model.grants.length = 0;
  check(pledge).context.reason = "changed";
  expect([pledge].map(check)).toEqual([{ decision: true, context: { reason: "allowed" } }]);
  await expect(commit([reduction])).rejects.toMatchObject({ code: "read_only" });
  await close();
  expect(() => check(pledge)).toThrow("closed");
});

test("a model that was not awaited is refused, and seeds no store with an empty one", async () => {
  const store = tempDir();
  for (const data of [Promise.resolve(example()), new Map(), Object.assign(new (class {})(), example())]) {
    await expect(open({ data, store })).rejects.toThrow(/must be a (path|plain object)/);
  }
  const authorizer = await open({ data: example(), store });
  expect(authorizer.check(pledge).decision).toBe(true);
  await expect(authorizer.waitForRevision({ revision: "1" })).rejects.toMatchObject({ code: "bad_revision" });
});

test("a file is followed, and a broken edit keeps the last good model", async () => {
  const [data, model] = [join(tempDir(), "access.json"), example()];
  writeFileSync(data, JSON.stringify(model));
  const authorizer = await open({ data });
  writeFileSync(data, JSON.stringify({ ...model, grants: [...model.grants, reduction.record] }));
  await eventually(() => expect(authorizer.check(pledge).context.reason).toBe("party_scope_reduced"));
  writeFileSync(data, "{");
  await eventually(() => expect(authorizer.health().problems).toEqual([expect.stringContaining("access.json")]));
  expect(authorizer.check(pledge).context.reason).toBe("party_scope_reduced");
});

test.each(["folder", "Redis"])("a reader of a %s follows its writer", async (kind) => {
  const store = kind === "folder" ? tempDir() : (await startRedis()).url;
  const writer = await open({ data: example(), store });
  const reader = await open({ store });
  const { revision } = await writer.commit([reduction]);
  await reader.waitForRevision(revision, 60_000);
  expect(reader.check(pledge).context.reason).toBe("party_scope_reduced");
  await expect(reader.commit([reduction])).rejects.toMatchObject({ code: "read_only" });
});

test("before the first model it fails after a time, or starts without being ready", async () => {
  const { url: store } = await startRedis();
  await expect(open({ store, startTimeoutMs: 50 })).rejects.toMatchObject({ code: "not_ready" });
  const early = await open({ store, startTimeoutMs: 0 });
  expect(() => early.check(pledge)).toThrow("not loaded");
  await open({ data: example(), store });
  await eventually(() => expect(early.check(pledge).decision).toBe(true));
});

test.each([
  [{}, "needs `data`, `store` or both"],
  [undefined, "takes an object"],
  [{ data: {}, verificationkey: "key.pem" }, 'did you mean "verificationKey"'],
  [{ data: new URL("file:///model.yaml") }, "`data` must be a path as a string, or a model"],
  [{ data: Promise.resolve({}) }, "`data` must be a path as a string, or a model"],
  [{ data: {}, maxStalenessMs: "5m" }, "`maxStalenessMs` must be a number"],
  [{ data: {}, policy: "no-such-bundle.tar.gz" }, "no-such-bundle.tar.gz"],
  [{ data: { users: [{ id: "a", party: "none" }] } }, "users[0].party"],
])("%j is refused", async (options, message) => {
  await expect(createAuthorizer(options)).rejects.toThrow(message);
});
