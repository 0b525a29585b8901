import { expect, test } from "vitest";
import { documentedUser } from "../data-sync/redis/helpers.js";
import { eventually } from "../support/redis.js";
import { startCluster } from "../support/redis-topologies.js";
import { Fleet } from "./fleet.js";
import { Traffic } from "./traffic.js";

test("a Cluster of three primaries loses the namespace's node during writes, and then moves its slot", async () => {
  const { owner, second, third, replica, slot, url } = await startCluster("fleet", [documentedUser("partyscope")]);
  const fleet = new Fleet(`${url}?timeout-ms=1500`, "fleet");
  await fleet.load();
  const env = { PARTYSCOPE_REDIS_USERNAME: "partyscope", PARTYSCOPE_REDIS_PASSWORD: "hunter2" };
  // A plain URL that names another node is enough.
  await Promise.all([fleet.join([], { env }), fleet.join(["--store", third.url], { env })]);
  const traffic = new Traffic(fleet);
  await traffic.progress();

  await replica.client.config("SET", "cluster-replica-no-failover", "no");
  await owner.kill();
  for (const node of [second, third, replica]) {
    await eventually(async () => expect(await node.client.cluster("NODES")).toMatch(RegExp(`${replica.id} .*master`)));
  }
  await traffic.progress();

  await second.client.call("CLUSTER", "SETSLOT", slot, "IMPORTING", replica.id);
  await replica.client.call("CLUSTER", "SETSLOT", slot, "MIGRATING", second.id);
  for (const key of await replica.client.cluster("GETKEYSINSLOT", slot, 100)) {
    await eventually(() => replica.client.call("MIGRATE", "127.0.0.1", second.port, key, 0, 60_000));
    const refusals = traffic.refused.length;
    await eventually(() => expect(traffic.refused.length).toBeGreaterThan(refusals));
  }
  for (const node of [second, replica, third]) await node.client.call("CLUSTER", "SETSLOT", slot, "NODE", second.id);
  await traffic.progress();
  await traffic.finish();
  expect(await second.client.cluster("COUNTKEYSINSLOT", slot)).toBeGreaterThan(0);
});
