import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { spawnCli, tempDir } from "../support/processes.js";
import { eventually, startRedis } from "../support/redis.js";
import { startProxy } from "../support/redis-proxy.js";
import { ask, Fleet, fleetModel, health, REDUCED, reduce, reduceSurely } from "./fleet.js";

function saved(model) {
  const file = join(tempDir(), "model.json");
  writeFileSync(file, JSON.stringify(model));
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
  spawnCli(sync);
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
