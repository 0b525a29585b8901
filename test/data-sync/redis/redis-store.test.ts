import { describe, expect, test } from "vitest";
import { freePort } from "../../support/processes.js";
import { eventually, startRedis } from "../../support/redis.js";
import { entry, failure, fill, open } from "./helpers.js";

const redis = await startRedis();

test("keeps namespaces and databases apart", async () => {
  const { store, namespace } = open(redis.url);
  await fill(store, 2);
  expect(await open(redis.url).store.head()).toBeUndefined();
  expect(await open(`${redis.url}/3`, { namespace }).store.head()).toBeUndefined();
  expect(await open(redis.url, { namespace }).store.read(0, 10)).toEqual([entry(1), entry(2)]);
});

test("does not fall back to database 0 when another is refused", async () => {
  const { store, key } = open(`${redis.url}/99`);
  await expect(fill(store, 1)).rejects.toMatchObject(failure("store_unavailable", "DB index is out of range"));
  expect(await redis.client.exists(key("head"))).toBe(0);
});

test("opens while Redis is away, and says why calls fail", async () => {
  const { store } = open(`redis://127.0.0.1:${await freePort()}`);
  for (const call of [() => store.head(), () => fill(store, 1), () => store.waitForEntries(0, 600_000)]) {
    await expect(call()).rejects.toMatchObject(failure("store_unavailable", "ECONNREFUSED"));
  }
});

test("a blocking read holds up neither commits nor other blocking reads, and ends on close", async () => {
  const { store } = open(redis.url);
  const waits = [store.waitForEntries(0, 600_000), store.waitForEntries(0, 600_000)];
  const endless = store.waitForEntries(5, 600_000);
  await fill(store, 1);
  expect(await Promise.all(waits)).toEqual([[entry(1)], [entry(1)]]);
  expect(await store.waitForEntries(1, 0)).toEqual([]);
  await store.close();
  expect(await endless).toEqual([]);
  await expect(store.head()).rejects.toMatchObject(failure("store_unavailable", "closed"));
  await eventually(async () => expect(await redis.client.info("clients")).toContain("connected_clients:1\r"));
});

test("reloads its scripts when Redis forgets them", async () => {
  const { store } = open(redis.url);
  await fill(store, 1);
  await redis.client.script("FLUSH");
  await fill(store, 2, 2);
  expect(await store.read(1, 10)).toEqual([entry(2)]);
});

test("a stall of this process is not taken for a dead Redis", async () => {
  const { store } = open(`${redis.url}?timeout-ms=1000`);
  await store.head();
  const calls = Promise.all([store.head(), fill(store, 1)]);
  await new Promise((resolve) => setImmediate(resolve));
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1200);
  await calls;
  expect(await store.head()).toEqual({ sequence: 1, hash: "a1" });
});

describe("lost blobs", () => {
  test("stop the entry or the snapshot that needs them", async () => {
    const { store, key } = open(redis.url);
    await store.putBlob("one", Buffer.from("1"));
    await store.putBlob("two", Buffer.from("2"));
    await redis.client.del(key("blob:two"));
    await expect(store.append(undefined, entry(1), ["one", "two"])).rejects.toMatchObject(
      failure("store_unavailable", "lost a part of the change"),
    );
    expect(await store.head()).toBeUndefined();
    expect(await store.append(undefined, entry(1), ["one"])).toBe(true);
    const snapshot = { sequence: 1, hash: "a1", manifest: "m" };
    expect(await store.putSnapshot(undefined, snapshot, ["one", "two"])).toBe(false);
    expect(await store.putSnapshot(undefined, snapshot, ["one"])).toBe(true);
  });
});

describe("damage is never read as a shorter or an empty history", () => {
  test.each([
    ["a trimmed stream", "XTRIM entries MAXLEN 1", "counts 3 entries, but its stream holds 1"],
    ["a deleted last entry", "XDEL entries 3-0", "counts 3 entries, but its stream holds 2"],
    ["an evicted stream", "DEL entries", "counts 3 entries, but its stream holds 0"],
    ["an evicted head", "DEL head", "counts 0 entries, but its stream holds 3"],
    ["a foreign entry", "XADD entries * a b", "counts 3 entries, but its stream holds 4"],
    ["a head without its hash", "HDEL head hash", "incomplete"],
    ["a head without its format", "HDEL head format", "incomplete"],
    ["a format that is no number", "HSET head format x", "not a number"],
    ["an overwritten head", "SET head x", "wrong type"],
  ])("%s", async (_, command, message) => {
    const { store, key } = open(redis.url);
    await fill(store, 3);
    const [name, target, ...values] = command.split(" ");
    await redis.client.call(name, key(target), ...values);
    for (const call of [() => store.head(), () => store.read(0, 10), () => store.snapshot(), () => fill(store, 4, 4)]) {
      await expect(call()).rejects.toMatchObject(failure("store_damaged", message));
    }
  });

  test("a gap that leaves the count right", async () => {
    const { store, key } = open(redis.url);
    await fill(store, 3);
    await redis.client.multi().xdel(key("entries"), "2-0").xadd(key("entries"), "*", "a", "b").exec();
    await expect(store.read(0, 10)).rejects.toMatchObject(failure("store_damaged", "entry 2 is missing"));
    await expect(store.waitForEntries(1, 10)).rejects.toMatchObject(failure("store_damaged", "entry 2 is missing"));
    await expect(fill(store, 4, 4)).rejects.toMatchObject(failure("store_damaged", "something else has written"));
  });
});

test("a new history does not inherit the snapshot of a deleted one", async () => {
  const { store, key } = open(redis.url);
  await fill(store, 1);
  await store.putSnapshot(undefined, { sequence: 1, hash: "a1", manifest: "old" });
  await redis.client.del(key("head"), key("entries"));
  expect(await store.snapshot()).toBeUndefined();
  await store.append(undefined, entry(1, "b"));
  expect(await store.snapshot()).toBeUndefined();
});

test("refuses a newer format, and leaves it as it is", async () => {
  const { store, key } = open(redis.url);
  await fill(store, 1);
  await redis.client.hset(key("head"), "format", 2);
  for (const call of [() => store.head(), () => store.read(0, 10), () => fill(store, 2, 2)]) {
    await expect(call()).rejects.toMatchObject(failure("unsupported_format", "has format 2.*Upgrade"));
  }
  expect(await redis.client.hgetall(key("head"))).toEqual({ format: "2", sequence: "1", hash: "a1" });
});

test("a full Redis refuses a commit whole, and can still be followed", async () => {
  const { store } = open(redis.url);
  await fill(store, 1);
  await redis.client.config("SET", "maxmemory", 1);
  try {
    await expect(fill(store, 2, 2)).rejects.toMatchObject(failure("store_unavailable", "OOM"));
    expect(await store.read(0, 10)).toEqual([entry(1)]);
  } finally {
    await redis.client.config("SET", "maxmemory", 0);
  }
});

describe("warnings", () => {
  test.each([
    [[], [/no persistence/]],
    [["save 60 1"], [/no append-only persistence/]],
    [["appendonly yes", "maxmemory-policy allkeys-lru"], [/may evict.*allkeys-lru/]],
    [["appendonly yes", "maxmemory-policy volatile-lru"], []],
    [
      ["maxmemory-policy allkeys-lfu", "user default on nopass ~* +@all -config"],
      [/no append-only persistence/, /may evict/],
    ],
    [["user default on nopass ~* +@all -@dangerous"], [/does not show whether/, /does not show its replicas/]],
  ])("for %j, once", async (config, expected) => {
    const { store, logged } = open(`${(await startRedis({ config })).url}?wait-for-disk=false`);
    await store.head();
    await fill(store, 1);
    expect(await store.head()).toEqual({ sequence: 1, hash: "a1" });
    expect(logged).toEqual(expected.map((pattern) => expect.stringMatching(pattern)));
  });
});
