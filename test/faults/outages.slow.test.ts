import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { freePort, runCli, tempDir } from "../support/processes.js";
import { eventually, RedisServer, startRedis } from "../support/redis.js";
import { startProxy } from "../support/redis-proxy.js";
import { ask, Fleet, fleetModel, health, REDUCED, reduce, reduceSurely } from "./fleet.js";
import { Traffic } from "./traffic.js";

test("sidecars that start before Redis and before the first sync wait, alive and not ready", async () => {
  const redis = new RedisServer(await freePort(), { config: ["maxmemory-policy allkeys-lru"] });
  const fleet = new Fleet(redis.url);
  const waits = async (sidecar, problem) => {
    await eventually(async () => expect((await health(sidecar)).problems.join()).toMatch(problem));
    expect((await sidecar.get("/health/live")).status).toBe(200);
    expect((await sidecar.get("/health/ready")).status).toBe(503);
    expect(await ask(sidecar, "A0")).toBe("not_ready");
    expect((await reduce(sidecar, "A0")).status).toBe(503);
  };
  const first = await fleet.join([], { waitUntilReady: false });
  await waits(first, /ECONNREFUSED/);
  await redis.start();
  await waits(first, /no model yet/);
  const warnings = first.logs().filter(({ level }) => level === "warn");
  expect(JSON.stringify(warnings)).toMatch(/Redis has no persistence.*Redis may evict the model/);

  const file = join(tempDir(), "model.json");
  writeFileSync(file, JSON.stringify(fleetModel()));
  expect(await runCli(["sync", file, ...fleet.flags])).toMatchObject({ status: 0 });
  await fleet.converged();
  await fleet.allAnswer("allowed", "A0");
  await fleet.allAnswer(REDUCED, "A0", await reduceSurely(first, "A0"));
});

test("Redis is killed and restarted during writes, three times", async () => {
  const redis = await startRedis({ config: ["appendonly yes"] });
  const fleet = await new Fleet(redis.url).start();
  const traffic = new Traffic(fleet, { pauseMs: 20 });
  for (let round = 0; round < 3; round++) {
    await traffic.progress();
    await redis.kill();
    await fleet.allAnswer("allowed", fleet.nextAccount());
    await fleet.allAnswer(REDUCED, ...[...traffic.acknowledged][0]);
    const { status, body } = await reduce(fleet.sidecars[0], fleet.nextAccount());
    expect([status, body.code]).toEqual([503, expect.stringMatching(/store_unavailable|outcome_unknown/)]);
    await redis.start();
  }
  await traffic.progress();
  await traffic.finish();
  expect(await fleet.rewinds()).toEqual([0, 0]);
});

test("a quiet Redis is never stale; a frozen one is after --max-staleness, until it thaws", async () => {
  const redis = await startRedis();
  const fleet = new Fleet(`${redis.url}?timeout-ms=1000`);
  await fleet.load();
  const [strict, lenient] = await Promise.all(["3s", "off"].map((limit) => fleet.join(["--max-staleness", limit])));
  for (const until = performance.now() + 3500; performance.now() < until; await sleep(250)) {
    expect(await ask(strict, "A0")).toBe("allowed");
  }

  const traffic = new Traffic(fleet);
  await traffic.progress();
  redis.freeze();
  const untouched = fleet.nextAccount();
  // Each is answered while Redis is still frozen.
  const writes = await Promise.all(Array.from({ length: 20 }, () => reduce(lenient, fleet.nextAccount())));
  for (const { body } of writes) expect(body.code).toMatch(/^(store_unavailable|outcome_unknown)$/);
  await eventually(async () => expect(await ask(strict, untouched)).toBe("stale"));
  expect(await strict.get("/health/ready")).toMatchObject({ status: 503, body: { ready: false } });
  expect((await strict.get("/health/live")).status).toBe(200);
  expect(await ask(lenient, untouched)).toBe("allowed");
  expect(await health(lenient)).toMatchObject({ ready: true, problems: [expect.stringMatching(/unavailable/)] });

  redis.thaw();
  await traffic.progress();
  await traffic.finish();
});

test("a sidecar that is cut off allows from memory what was reduced since, but never with the token", async () => {
  const redis = await startRedis();
  const proxy = await startProxy(redis.port);
  const fleet = new Fleet(redis.url);
  await fleet.load();
  const [writer, cutOff] = await Promise.all([fleet.join(), fleet.join(["--store", `${proxy.url}?timeout-ms=1000`])]);
  const reconnect = proxy.partition();
  const token = await reduceSurely(writer, "A0");
  expect(await ask(cutOff, "A0")).toBe("allowed");
  expect(await ask(cutOff, "A0", token)).toBe("revision_unavailable");
  reconnect();
  await fleet.allAnswer(REDUCED, "A0");
  await fleet.converged();
});

test("connections are cut in mid-commit", async () => {
  const redis = await startRedis();
  const proxy = await startProxy(redis.port);
  const fleet = await new Fleet(proxy.url).start();
  const [one, other] = fleet.sidecars;
  const timesApplied = async (account) => (await fleet.converged()).filter((it) => it.comment === account).length;

  // Neither the answer nor a later look reaches the sidecar, so it cannot know.
  const retriedAfterUnknownOutcome = async (options) => {
    const account = fleet.nextAccount();
    let reconnect: () => void;
    proxy.arm(`"comment":"${account}"`, "lose reply", () => {
      reconnect = proxy.partition();
    });
    expect(await reduce(one, account, options)).toMatchObject({ status: 503, body: { code: "outcome_unknown" } });
    reconnect();
    await fleet.converged();
    await eventually(async () => expect((await reduce(other, account, options)).status).toBe(200));
    return timesApplied(account);
  };
  expect(await retriedAfterUnknownOutcome({ withKey: false })).toBe(2);
  expect(await retriedAfterUnknownOutcome({ withKey: true })).toBe(1);

  const traffic = new Traffic(fleet, { pauseMs: 20 });
  for (const mishap of ["lose reply", "lose request", "lose reply"] as const) {
    await new Promise<void>((sprung) => proxy.arm('"comment":"A', mishap, sprung));
    await traffic.progress();
  }
  await traffic.finish();
});
