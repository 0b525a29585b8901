import { describe, expect, test } from "vitest";
import { Replica } from "../../../data-sync/replica/replica.js";
import { syncModel } from "../../../data-sync/sync/sync.js";
import { loadModel } from "../../../src/model/builder.js";
import { eventually, startRedis } from "../../support/redis.js";
import { startProxy } from "../../support/redis-proxy.js";
import { startReplica } from "../../support/redis-topologies.js";
import { scenarioModel } from "../stores/backends.js";
import { entry, failure, fill, open } from "./helpers.js";

const redis = await startRedis();

async function openThroughProxy() {
  const proxy = await startProxy(redis.port);
  const { store } = open(`${proxy.url}?timeout-ms=1000`);
  await fill(store, 1);
  return { proxy, store };
}

describe.each([
  ["lose request", 1],
  ["lose reply", 2],
] as const)("when the connection is cut (%s)", (mishap, length) => {
  test("the outcome is unknown, nothing is resent, and repeating the commit applies it once", async () => {
    const { proxy, store } = await openThroughProxy();
    proxy.arm('"n":2', mishap);
    await expect(fill(store, 2, 2)).rejects.toMatchObject(failure("outcome_unknown"));
    expect(await store.read(0, 10)).toHaveLength(length);
    expect(proxy.sent().split('"n":2')).toHaveLength(2);
    await fill(store, 3, 2);
    await fill(store, 2, 2);
    expect(await store.read(0, 10)).toEqual([entry(1), entry(2), entry(3)]);
  });
});

test("a commit that arrives after its caller gave up does not land", async () => {
  const { proxy, store } = await openThroughProxy();
  proxy.arm('"n":2', "delay request");
  await expect(fill(store, 2, 2)).rejects.toMatchObject(failure("outcome_unknown", "no answer within 1000 ms"));
  expect(await proxy.release()).toContain("late");
  expect(await store.read(0, 10)).toEqual([entry(1)]);
});

test("one silent connection ends a blocking read on another, and the next call reconnects", async () => {
  const { proxy, store } = await openThroughProxy();
  await store.head();
  await store.waitForEntries(1, 1);
  const waiting = store.waitForEntries(1, 600_000).catch((error) => error);
  proxy.silence();
  await expect(store.head()).rejects.toMatchObject(failure("store_unavailable", "no answer"));
  expect(await waiting).toMatchObject(failure("store_unavailable"));
  await fill(store, 2, 2);
  expect(await store.waitForEntries(1, 1000)).toEqual([entry(2)]);
});

describe("replicas", () => {
  async function replicated(parameters = "", config: string[] = []) {
    const primary = await startRedis({ config });
    const replica = await startReplica(primary);
    const url = `${primary.url}?timeout-ms=1500${parameters}`;
    const dropReplica = async () => {
      await replica.kill();
      await eventually(async () => expect(await primary.client.info("replication")).toContain("connected_slaves:0"));
    };
    return { primary, replica, url, dropReplica, ...open(url) };
  }

  test("a commit, and its repetition, are acknowledged only once a replica has it", async () => {
    const { replica, store, key } = await replicated();
    await fill(store, 1);
    expect(await replica.client.xlen(key("entries"))).toBe(1);
    replica.freeze();
    for (const _ of ["first", "repeated"]) {
      await expect(fill(store, 2, 2)).rejects.toMatchObject(failure("outcome_unknown", "only 0 of 1 replicas"));
    }
    replica.thaw();
    await eventually(() => fill(store, 2, 2));
    expect(await replica.client.xlen(key("entries"))).toBe(2);
  });

  test("a sync that finds its work done is not acknowledged before a replica has that", async () => {
    const { replica, store } = await replicated();
    const [writer, model] = [new Replica(store), await loadModel(scenarioModel())];
    replica.freeze();
    for (const _ of ["first", "repeated"]) {
      await expect(syncModel(writer, model)).rejects.toMatchObject(failure("outcome_unknown", "only 0 of 1"));
    }
    replica.thaw();
    expect(await eventually(() => syncModel(writer, model))).toMatchObject({ committed: false });
  });

  test("a primary that has just lost its replica refuses every writer for a minute, then warns", async () => {
    const { primary, url, store, key, namespace, dropReplica } = await replicated();
    await fill(store, 1);
    await dropReplica();
    const newcomer = open(url, { namespace });
    await expect(fill(newcomer.store, 2, 2)).rejects.toMatchObject(
      failure("store_unavailable", "lost its replicas.* 60 s.*Nothing was written"),
    );
    expect(await store.head()).toMatchObject({ sequence: 1 });
    await primary.client.hincrby(key("head"), "aloneSince", -60_000);
    await fill(newcomer.store, 2, 2);
    expect(newcomer.logged).toEqual([expect.stringContaining("only the primary holds this change")]);
  });

  test("a replica that was seen only by a follower counts too, and its return ends the refusal", async () => {
    const { replica, store, dropReplica } = await replicated();
    await store.head();
    await dropReplica();
    await expect(fill(store, 1)).rejects.toMatchObject(failure("store_unavailable", "lost its replicas"));
    expect(await store.head()).toBeUndefined();
    await replica.start();
    await eventually(() => fill(store, 1));
  });

  test("replicas=0 waits for none, and replicas=2 writes nothing without two", async () => {
    const { primary, replica, store, namespace } = await replicated("&replicas=2");
    await expect(fill(store, 1)).rejects.toMatchObject(failure("store_unavailable", "1 of the 2 replicas"));
    replica.freeze();
    const careless = open(primary.url, { namespace, env: { PARTYSCOPE_REDIS_REPLICAS: "0" } });
    expect(await careless.store.append(undefined, entry(1, "b"))).toBe(true);
  });

  test("without INFO, a replica that has once answered is waited for", async () => {
    const { replica, primary, store } = await replicated("", ["user default on nopass ~* &* +@all"]);
    await primary.client.acl("SETUSER", "default", "-info");
    await fill(store, 5);
    replica.freeze();
    await expect(fill(store, 6, 6)).rejects.toMatchObject(failure("outcome_unknown", "only 0 of 1 replicas"));
  });

  test.each(["+info", "-info"])("a replica neither confirms a head nor takes a commit (%s)", async (permission) => {
    const { replica } = await replicated();
    await replica.client.acl("SETUSER", "default", permission);
    const { store } = open(replica.url);
    await expect(store.head()).rejects.toMatchObject(failure("store_unavailable", "a replica, not the primary"));
    await expect(fill(store, 1)).rejects.toMatchObject(failure("store_unavailable", "replica"));
  });
});

test("once the Sentinels name another primary, the former is left even if no announcement comes", async () => {
  const next = await startRedis();
  const sentinel = await startRedis({ sentinel: true, config: [`sentinel monitor main 127.0.0.1 ${redis.port} 1`] });
  const url = `redis+sentinel://127.0.0.1:${sentinel.port}/main`;
  const { store: writer, namespace } = open(url);
  const follower = open(url, { namespace }).store;
  await Promise.all([writer.head(), follower.head()]);
  await sentinel.client.call("SENTINEL", "REMOVE", "main");
  await sentinel.client.call("SENTINEL", "MONITOR", "main", "127.0.0.1", next.port, 1);
  await fill(writer, 1);
  expect(await writer.head()).toMatchObject({ sequence: 1 });
  await eventually(async () => expect(await follower.head()).toMatchObject({ sequence: 1 }));
});
