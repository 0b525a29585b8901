import { mkdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { openSource } from "../../data-sync/open.js";
import { withPolicyFile } from "../../data-sync/policy-file.js";
import { policyGate } from "../../src/engine/bundle/gate.js";
import { buildBundle } from "../../src/engine/compiler/build.js";
import { builtinPolicy, digestOf } from "../../src/engine/policy.js";
import { silentLogger } from "../../src/log.js";
import { bundleWith, fileWith, keyPair, model, opa, request, userScopeAlone } from "../support/policies.js";
import { runCli, tempDir } from "../support/processes.js";
import { eventually, startRedis } from "../support/redis.js";
import { localSidecar } from "../support/sidecar.js";

const keys = keyPair();
const first = await bundleWith('deny contains "first" if true', keys);
const unsigned = await bundleWith('deny contains "unsigned" if true');
const ruleBreaking = await buildBundle(opa, userScopeAlone);
const author = { type: "operator" };

const health = async (sidecar) => (await sidecar.get("/health/ready")).body;

function inForce(sidecar, digest, codes) {
  return eventually(async () => {
    expect(await health(sidecar)).toMatchObject({ policy: digest, problems: [] });
    expect((await sidecar.post("/access/v1/evaluation", request())).body.context.restrictions).toEqual(codes);
  });
}

const reports = (sidecar, words) =>
  eventually(async () => expect((await health(sidecar)).problems).toEqual([expect.stringContaining(words)]));

describe("through a store", () => {
  test("a push reaches every sidecar and outlasts a restart, and a rollback undoes it", async () => {
    const { url: store } = await startRedis();
    const errors = [];
    const logger = { ...silentLogger, error: ({ cause }) => errors.push(cause) };
    const trusting = await localSidecar({ data: model, store });
    const strict = await localSidecar({ store }, { gate: policyGate(keys), logger });
    const command = (...args) => runCli(["policy", ...args, "--store", store, "--json"]);

    const pushed = JSON.parse((await command("push", fileWith(first))).stdout);
    expect(pushed).toMatchObject({ policy: digestOf(first), changed: true });
    const promised = await strict.authorizer
      .reach(pushed.revision, 60_000)
      .then(() => strict.authorizer.check(request()));
    expect(promised.context.restrictions).toEqual(["first"]);
    await inForce(trusting, digestOf(first), ["first"]);
    await inForce(await localSidecar({ store }), digestOf(first), ["first"]);
    const changes = [{ op: "put", kind: "party", record: { id: "other" } }];
    const later = await trusting.source.commit(() => ({ kind: "changes", origin: "admin", changes, author }));
    expect(JSON.parse((await command("push", fileWith(first))).stdout)).toEqual({ ...pushed, changed: false });

    const refused = await command("push", fileWith(ruleBreaking));
    expect(refused).toMatchObject({ status: 2, stderr: expect.stringContaining("it breaks the subset rule") });
    expect(trusting.source.state.revision).toBe(later.revision);

    // Pushed without a key, so it is for each sidecar to judge.
    await trusting.source.commit(() => ({ kind: "policy", bundle: unsigned, author }));
    await inForce(trusting, digestOf(unsigned), ["unsigned"]);
    await reports(strict, "it is not signed");
    expect(await health(strict)).toMatchObject({ ready: true, policy: digestOf(first) });
    expect(errors).toEqual([expect.stringContaining("it is not signed")]);

    const latecomer = await localSidecar({ store }, { gate: policyGate(keys), waitUntilReady: false });
    await reports(latecomer, "it is not signed");
    expect((await latecomer.get("/health/ready")).status).toBe(503);
    expect((await latecomer.post("/access/v1/evaluation", request())).status).toBe(503);

    expect(JSON.parse((await command("rollback")).stdout).policy).toBe(digestOf(first));
    for (const sidecar of [trusting, strict, latecomer]) await inForce(sidecar, digestOf(first), ["first"]);
    expect(JSON.parse((await command("rollback")).stdout).policy).toBeNull();
    await inForce(strict, (await builtinPolicy()).digest, undefined);
  });

  test("a folder that a sidecar holds takes no push, and the refusal says what to do", async () => {
    const store = tempDir();
    const sidecar = await localSidecar({ data: model, store });
    const rollback = () => runCli(["policy", "rollback", "--store", store]);
    expect(await rollback()).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("start it with --policy FILE"),
    });
    await sidecar.close();
    expect(await rollback()).toMatchObject({ status: 2, stderr: expect.stringContaining("nothing to roll back") });
  });
});

describe("from a file", () => {
  test("it follows a rename and a swapped link, and keeps its policy through a bad or missing file", async () => {
    const folder = tempDir();
    const path = join(folder, "policy.tar.gz");
    const mount = (version, bundle) => {
      mkdirSync(join(folder, version));
      writeFileSync(join(folder, version, "bundle"), bundle);
      symlinkSync(version, join(folder, "..next"));
      renameSync(join(folder, "..next"), join(folder, "..data"));
    };
    mount("v1", unsigned);
    symlinkSync("..data/bundle", path);
    const sidecar = await localSidecar(withPolicyFile(await openSource({ data: model }), path, silentLogger));
    await inForce(sidecar, digestOf(unsigned), ["unsigned"]);

    mount("v2", first);
    await inForce(sidecar, digestOf(first), ["first"]);

    writeFileSync(`${path}.new`, Buffer.concat([first, first]).fill(0, 100, 200));
    renameSync(`${path}.new`, path);
    await reports(sidecar, "it is damaged");
    expect(await health(sidecar)).toMatchObject({ ready: true, policy: digestOf(first) });

    rmSync(path);
    await eventually(async () => expect((await health(sidecar)).problems.join()).toContain("there is no such file"));
    writeFileSync(path, first);
    await inForce(sidecar, digestOf(first), ["first"]);
  });

  test("it overrules the store's policy, and says so, while the data still follows the store", async () => {
    const replica = await openSource({ data: model, store: tempDir(), follow: true });
    const sidecar = await localSidecar(withPolicyFile(replica, fileWith(first), silentLogger));
    await replica.commit(() => ({ kind: "policy", bundle: unsigned, author }));
    const changes = [{ op: "delete", kind: "object", record: { type: "account", id: "main" } }];
    const { revision } = await replica.commit(() => ({ kind: "changes", origin: "admin", changes, author }));
    await reports(sidecar, `The store's policy ${digestOf(unsigned)} is ignored`);
    expect(await health(sidecar)).toMatchObject({ revision, policy: digestOf(first) });
    expect(sidecar.authorizer.check(request()).context.reason).toBe("unknown_object");
  });

  test("a missing file stops the start", async () => {
    const source = await openSource({ data: model });
    expect(() => withPolicyFile(source, join(tempDir(), "missing"), silentLogger)).toThrow("there is no such file");
  });
});
