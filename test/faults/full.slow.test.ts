import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { adminSidecar, grant, party, SIG } from "../admin/support.js";
import { FolderSite, MODEL_FILE, putUser, RedisSite } from "../data-sync/stores/backends.js";
import { eventually, startRedis } from "../support/redis.js";
import { spawnSidecar } from "../support/sidecar.js";
import { Fleet, health, metric, OPERATOR, reduce, reduceSurely } from "./fleet.js";

/** From now on the process can make no file longer than that, as if its disk were full. */
const limitFiles = (pid: number, bytes: number | "unlimited") =>
  execFileSync("prlimit", ["--pid", String(pid), `--fsize=${bytes}:`]);

const reports = (sidecar, problem: RegExp | undefined) =>
  eventually(async () => {
    expect(await health(sidecar)).toMatchObject({
      ready: true,
      problems: problem ? [expect.stringMatching(problem)] : [],
    });
    expect(await metric(sidecar, "store_writable")).toBe(Number(!problem));
  });

test("a Redis at maxmemory shows before a change is tried, and a change that did not fit leaves no blob", async () => {
  const redis = await startRedis();
  const fleet = new Fleet(redis.url);
  await fleet.load();
  const [sidecar, site] = [await fleet.join(), new RedisSite(redis, fleet.namespace)];
  await reports(sidecar, undefined);
  await redis.client.config("SET", "maxmemory", 1);
  await reports(sidecar, /cannot take a change.*OOM/);

  const used = Number(/used_memory:(\d+)/.exec(await redis.client.info("memory"))[1]);
  await redis.client.config("SET", "maxmemory", used + 1_000_000);
  const blobs = await site.blobNames();
  const changes = Array.from({ length: 1000 }, (_, index) =>
    putUser(`u${index}`, { name: randomBytes(3000).toString("hex") }),
  );
  expect((await sidecar.post("/admin/v1/changes", { changes }, OPERATOR)).body.code).toBe("store_unavailable");
  expect(await site.blobNames()).toEqual(blobs);
  await reduceSurely(sidecar, "A0");
  await reports(sidecar, undefined);
});

test("blobs expire unless an entry names them, also under an ACL without PERSIST", async () => {
  const site = new RedisSite(await startRedis({ config: ["user default on nopass ~* +@all -persist"] }));
  const writer = await site.seeded();
  await writer.commit(() => ({ kind: "policy", author: { type: "operator" }, bundle: Buffer.from("bundle") }));
  const [named] = await site.blobNames();
  for (const name of ["left", named]) await writer.store.putBlob(name, Buffer.from("x"));
  expect([await site.client.ttl(site.key(`blob:${named}`)), String(await writer.state.policy.read())]).toEqual([
    -1,
    "bundle",
  ]);
  expect(await site.client.ttl(site.key("blob:left"))).toBeGreaterThan(0);
});

test("a write that Redis could not persist is not acknowledged, and a failed AOF shows before a change is tried", async () => {
  const redis = await startRedis({ config: ["appendonly yes"] });
  const fleet = new Fleet(redis.url);
  await fleet.load();
  const sidecar = await fleet.join();
  const [, aofBytes] = /aof_current_size:(\d+)/.exec(await redis.client.info("persistence"));
  // Room for some probes, and not for this change.
  limitFiles(redis.pid, Number(aofBytes) + 20_000);
  const changes = [putUser("long", { name: "x".repeat(40_000) })];
  expect((await sidecar.post("/admin/v1/changes", { changes }, OPERATOR)).body.code).toBe("outcome_unknown");
  await reports(sidecar, /cannot take a change.*MISCONF/);
  limitFiles(redis.pid, "unlimited");
  await reduceSurely(sidecar, "A0");
  limitFiles(redis.pid, 1);
  await reports(sidecar, /cannot take a change.*MISCONF/);
});

test("a full disk under a folder shows before a change is tried", async () => {
  const site = new FolderSite();
  const sidecar = await spawnSidecar(["--data", MODEL_FILE, ...site.flags]);
  await reports(sidecar, undefined);
  limitFiles(sidecar.child.pid, statSync(join(site.store, "history.log")).size);
  await reports(sidecar, /cannot take a change.*size limit/);
  limitFiles(sidecar.child.pid, "unlimited");
  await reports(sidecar, undefined);
});

test("a refused WAIT, and a Redis that cannot confirm its disk, are named at the start with the remedy", async () => {
  const redis = await startRedis({
    config: ["appendonly yes", "appendfsync no", "user default on nopass ~* +@all -wait"],
  });
  const fleet = new Fleet(redis.url);
  await fleet.load();
  const sidecar = await fleet.join();
  const warnings = sidecar
    .logs()
    .filter(({ level }) => level === "warn")
    .map(({ msg }) => msg);
  expect(warnings).toEqual([expect.stringMatching(/refuses WAIT.*replicas=0/), expect.stringMatching(/needs WAITAOF/)]);
  expect((await reduce(sidecar, "A0")).status).toBe(200);
});

test("store_unavailable tells an administrator that nothing was changed", async () => {
  const redis = await startRedis();
  const sidecar = await adminSidecar({ data: "examples/t2s/model.yaml", store: redis.url });
  await redis.kill();
  const { body } = await sidecar.as("csda.admin").commit(grant(party("BANK1"), SIG, { deny: true }));
  expect(body).toMatchObject({ code: "store_unavailable", detail: expect.stringContaining("Nothing was changed") });
});
