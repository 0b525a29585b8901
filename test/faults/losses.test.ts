import { spawn } from "node:child_process";
import { copyFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { CLI, freePort, runCli, tempDir } from "../support/processes.js";
import { eventually, RedisServer, startRedis } from "../support/redis.js";
import { startProxy } from "../support/redis-proxy.js";
import { ask, Fleet, fleetModel, health, OPERATOR, REDUCED, reduce, reduceSurely } from "./fleet.js";

function saved(model) {
  const file = join(tempDir(), "model.json");
  writeFileSync(file, JSON.stringify(model));
  return file;
}

async function backUp(redis: RedisServer) {
  await redis.client.save();
  const file = join(tempDir(), "backup.rdb");
  copyFileSync(join(redis.dir, "dump.rdb"), file);
  return file;
}

const allReport = (fleet: Fleet, problem: RegExp) =>
  eventually(async () => {
    for (const sidecar of fleet.sidecars) expect((await health(sidecar)).problems.join()).toMatch(problem);
  });

test("a watching sync refills a Redis that is flushed, or restarted empty, with every reduction", async () => {
  const redis = await startRedis();
  const fleet = new Fleet(redis.url);
  const proxy = await startProxy(redis.port);
  const sync = ["sync", saved(fleetModel()), "--watch", ...fleet.flags, "--store", proxy.url];
  const watch = spawn(process.execPath, [CLI, ...sync], { stdio: "ignore" });
  onTestFinished(() => void watch.kill("SIGKILL"));
  await Promise.all([fleet.join(), fleet.join()]);

  const accounts = [];
  for (const lose of [() => redis.client.flushall(), () => redis.restart()]) {
    const account = fleet.nextAccount();
    accounts.push(account);
    const sentBefore = proxy.sent().length;
    const token = await reduceSurely(fleet.sidecars[0], account);
    await fleet.converged();
    // The watch has the reduction once it asks for what comes after it.
    await eventually(() => expect(proxy.sent().slice(sentBefore)).toContain(`\r\n${Number.parseInt(token, 10)}-0\r\n`));
    await lose();
    await eventually(async () => expect((await fleet.converged())[0].comment).toMatch(/^Put back/));
    for (const reduced of accounts) await fleet.allAnswer(REDUCED, reduced);
    await fleet.allAnswer("allowed", fleet.nextAccount());
  }
});

test("a flushed Redis is no empty model; a backup and a sidecar's memory bring everything back", async () => {
  const redis = await startRedis({ config: ["appendonly yes"] });
  const fleet = new Fleet(redis.url);
  await fleet.load();
  const [strict, lenient] = await Promise.all([fleet.join(["--max-staleness", "2s"]), fleet.join()]);
  const beforeBackup = await reduceSurely(lenient, "A0");
  const backup = await backUp(redis);
  const afterBackup = await reduceSurely(lenient, "A1");
  await fleet.converged();

  await redis.client.flushall();
  await allReport(fleet, /emptied/);
  expect([await ask(lenient, "A1", afterBackup), await ask(lenient, "A2")]).toEqual([REDUCED, "allowed"]);
  expect((await reduce(lenient, "A2")).body).toMatchObject({ code: "store_unavailable" });
  await eventually(async () => expect(await ask(strict, "A2")).toBe("stale"));

  // From here on, the steps of "Restore" in docs/operations.md.
  const rescued = saved((await lenient.get("/admin/v1/model", OPERATOR)).body);
  const scratch = new RedisServer(await freePort());
  copyFileSync(backup, join(scratch.dir, "dump.rdb"));
  await scratch.start();
  const verify = ["history", "--verify", "--contains", beforeBackup, ...fleet.flags, "--store", scratch.url];
  expect(await runCli(verify)).toMatchObject({ status: 0 });
  await redis.client.del(`partyscope:{${fleet.namespace}}:snapshot`);
  const keys = (await scratch.client.keys(`partyscope:{${fleet.namespace}}:*`)).sort();
  await scratch.client.call("MIGRATE", "127.0.0.1", redis.port, "", 0, 60_000, "COPY", "REPLACE", "KEYS", ...keys);

  expect((await fleet.converged())[0].revision).toBe(beforeBackup);
  await fleet.allAnswer(REDUCED, "A0", beforeBackup);
  await fleet.allAnswer("allowed", "A1");
  expect(await runCli(["sync", rescued, "--force", ...fleet.flags])).toMatchObject({ status: 0 });
  await fleet.allAnswer(REDUCED, "A1");
  await fleet.refusesToken("A1", afterBackup);
  expect(await reduceSurely(strict, "A0")).toBe(beforeBackup);

  await redis.restart();
  expect(await fleet.converged()).toHaveLength(3);
});

test("a damaged Redis is refused by running sidecars and by new ones", async () => {
  const redis = await startRedis();
  const fleet = new Fleet(redis.url);
  await fleet.load();
  const running = await fleet.join();
  const token = await reduceSurely(running, "A0");
  await redis.client.xdel(`partyscope:{${fleet.namespace}}:entries`, "2-0");
  const fresh = await fleet.join([], { waitUntilReady: false });
  await allReport(fleet, /is damaged/);
  expect([await ask(running, "A0", token), await ask(fresh, "A0")]).toEqual([REDUCED, "not_ready"]);
  expect((await reduce(running, "A1")).body.code).toBe("store_damaged");
});
