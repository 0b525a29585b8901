import { expect } from "vitest";
import { freePort } from "./processes.js";
import { eventually, type RedisServer, startRedis } from "./redis.js";

/** Resolves once the replica has all that the primary has. */
export async function caughtUp(primary: RedisServer, replica: RedisServer) {
  await eventually(async () => {
    // A new replica is sent nothing more until its first acknowledgement, which this asks for.
    await primary.client.multi().publish("ping", "").exec();
    await primary.client.wait(100, 10);
    const info = await primary.client.info("replication");
    const offset = /master_repl_offset:(\d+)/.exec(info)?.[1];
    const acknowledged = new RegExp(`port=${replica.port},state=online,offset=(\\d+)`).exec(info)?.[1];
    // The request for acknowledgements is itself replicated, and is not counted in the answer.
    expect(Number(offset) - Number(acknowledged)).toBeLessThanOrEqual(37);
    expect(Number(acknowledged)).toBeGreaterThan(0);
  });
}

export async function startReplica(primary: RedisServer, config: string[] = []) {
  const replica = await startRedis({ config: [`replicaof 127.0.0.1 ${primary.port}`, ...config] });
  await caughtUp(primary, replica);
  return replica;
}

/** A primary, a replica and a Sentinel. A loaded machine causes no failover: the Sentinel is patient until asked. */
export async function startSentinelGroup() {
  const primary = await startRedis();
  const replica = await startReplica(primary);
  const sentinel = await startRedis({
    sentinel: true,
    config: [
      `sentinel monitor main 127.0.0.1 ${primary.port} 1`,
      "sentinel down-after-milliseconds main 120000",
      "sentinel failover-timeout main 3000",
    ],
  });
  const ask = (...words: (string | number)[]) => sentinel.client.call("SENTINEL", ...words);
  await eventually(async () => {
    const [known] = (await ask("REPLICAS", "main")) as string[][];
    expect(known[known.indexOf("master-link-status") + 1]).toBe("ok");
  });
  const promoted = () =>
    eventually(async () =>
      expect(await ask("GET-MASTER-ADDR-BY-NAME", "main")).toEqual(["127.0.0.1", String(replica.port)]),
    );
  /** Lets the Sentinel find that the primary is gone, and resolves once the replica has taken over. */
  async function failOver() {
    await ask("SET", "main", "down-after-milliseconds", 1200);
    await promoted();
    await ask("SET", "main", "down-after-milliseconds", 120_000);
  }
  const url = `redis+sentinel://127.0.0.1:${sentinel.port}/main`;
  return { primary, replica, sentinel, ask, promoted, failOver, url };
}

async function startClusterNode(more: string[]) {
  const busPort = await freePort();
  const config = ["cluster-enabled yes", `cluster-port ${busPort}`, "cluster-node-timeout 1500"];
  // A loaded machine must cause no failover, so a test turns that on when it wants one.
  const failover = ["cluster-replica-validity-factor 0", "cluster-replica-no-failover yes"];
  const server = await startRedis({ config: [...config, ...failover, ...more] });
  return Object.assign(server, { busPort, id: await server.client.cluster("MYID") });
}

/** Three primaries. The first holds `namespace` and has a replica. */
export async function startCluster(namespace: string, config: string[]) {
  const nodes = await Promise.all([0, 1, 2, 3].map(() => startClusterNode(config)));
  const [owner, second, third, replica] = nodes;
  const slot = await owner.client.cluster("KEYSLOT", namespace);
  const others = Array.from({ length: 16384 }, (_, index) => index).filter((index) => index !== slot);
  await owner.client.call("CLUSTER", "ADDSLOTS", slot, ...others.slice(0, 5000));
  await second.client.call("CLUSTER", "ADDSLOTS", ...others.slice(5000, 10_000));
  await third.client.call("CLUSTER", "ADDSLOTS", ...others.slice(10_000));
  for (const [index, node] of nodes.entries()) await node.client.call("CLUSTER", "SET-CONFIG-EPOCH", index + 1);
  for (const [index, node] of nodes.entries()) {
    for (const other of nodes.slice(0, index)) {
      await node.client.call("CLUSTER", "MEET", "127.0.0.1", other.port, other.busPort);
    }
  }
  await eventually(() => replica.client.call("CLUSTER", "REPLICATE", owner.id));
  await caughtUp(owner, replica);
  for (const node of nodes) {
    await eventually(async () => {
      expect(await node.client.cluster("INFO")).toContain("cluster_state:ok");
      expect(await node.client.cluster("NODES")).toContain(`slave,nofailover ${owner.id}`);
    });
  }
  const url = `redis+cluster://${[owner, second, third].map((node) => `127.0.0.1:${node.port}`).join(",")}`;
  return { owner, second, third, replica, slot, url };
}

/** The server's `client` uses its plain port; `tlsPort` is the other. */
export async function startTlsRedis({ cert, key }, config: string[] = [], sentinel = false) {
  const tlsPort = await freePort();
  const tls = [`tls-port ${tlsPort}`, `tls-cert-file "${cert}"`, `tls-key-file "${key}"`, `tls-ca-cert-file "${cert}"`];
  return Object.assign(await startRedis({ config: [...tls, ...config], sentinel }), { tlsPort });
}
