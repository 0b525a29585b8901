import { expect, test } from "vitest";
import { eventually, startRedis } from "../support/redis.js";
import { startProxy } from "../support/redis-proxy.js";
import { Fleet, health, OPERATOR, reductionOf } from "./fleet.js";
import { Traffic } from "./traffic.js";

const redis = await startRedis();

test("40 writers race on two sidecars, and of 40 with one ifRevision or one key, one is applied", async () => {
  const fleet = await new Fleet(redis.url).start();
  const traffic = new Traffic(fleet, { writers: 40, pauseMs: 0, each: 4 });
  await traffic.done();
  await traffic.finish();
  expect(traffic.acknowledged.size).toBe(160);

  const race = (body, headers = {}) => {
    const send = (_, index) => fleet.sidecars[index % 2].post("/admin/v1/changes", body(), { ...OPERATOR, ...headers });
    return Promise.all(Array.from({ length: 40 }, send));
  };
  const { revision } = await health(fleet.sidecars[0]);
  const conditional = await race(() => ({ changes: [reductionOf(fleet.nextAccount())], ifRevision: revision }));
  expect(conditional.map(({ status }) => status).sort()).toEqual([200, ...Array(39).fill(409)]);
  const repeated = await race(() => ({ changes: [reductionOf("BANK1-MAIN")] }), { "idempotency-key": "once" });
  const history = await fleet.converged();
  expect(repeated.map(({ body }) => body)).toEqual(Array(40).fill({ revision: history[0].revision }));
  expect(history).toHaveLength(1 + 160 + 1 + 1);
});

test("sidecars join during writes: one while a snapshot is half written, one from that snapshot", async () => {
  const proxy = await startProxy(redis.port);
  const fleet = new Fleet(redis.url);
  await fleet.load();
  const snapshotter = await fleet.join(["--store", `${proxy.url}?timeout-ms=60000`]);
  const early = await fleet.join();
  // The snapshotter's commits would wait behind the request that is held back.
  fleet.sidecars.shift();
  const snapshot = () => redis.client.hget(`partyscope:{${fleet.namespace}}:snapshot`, "sequence");

  const held = new Promise<void>((sprung) => proxy.arm('"checksum":', "delay request", sprung));
  const account = (_, index) => ({ type: "securities_account", id: `B${index}`, owner: "BANK2" });
  const changes = Array.from({ length: 10_000 }, account).map((record) => ({ op: "put", kind: "object", record }));
  expect((await snapshotter.post("/admin/v1/changes", { changes }, OPERATOR)).status).toBe(200);
  await held;
  expect(await snapshot()).toBeNull();

  // The first of these commits starts a rival snapshot.
  const during = fleet.join([], { waitUntilReady: false });
  const traffic = new Traffic(fleet, { pauseMs: 200 });
  await (await during).ready();
  await proxy.release();
  await eventually(async () => expect(Number(await snapshot())).toBeGreaterThan(1));
  const late = await fleet.join();
  fleet.sidecars.push(snapshotter);
  await traffic.progress();
  await traffic.finish();

  const models = await Promise.all(fleet.sidecars.map((sidecar) => sidecar.get("/admin/v1/model", OPERATOR)));
  expect(new Set(models.map(({ body }) => JSON.stringify(body))).size).toBe(1);
  expect([early, late].flatMap((sidecar) => sidecar.logs().filter(({ level }) => level === "error"))).toEqual([]);
});
