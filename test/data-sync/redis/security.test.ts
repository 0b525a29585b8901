import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { inspect } from "node:util";
import { expect, test } from "vitest";
import { makeCertificate } from "../../support/certificate.js";
import { tempDir } from "../../support/processes.js";
import { eventually, startRedis } from "../../support/redis.js";
import { startTlsRedis } from "../../support/redis-topologies.js";
import { documentedUser, entry, failure, fill, open } from "./helpers.js";

const certificate = makeCertificate();
const users = [documentedUser("partyscope"), documentedUser("partyscope-reader")];
const redis = await startTlsRedis(certificate, ["tls-auth-clients optional", ...users]);
const host = `127.0.0.1:${redis.tlsPort}`;
const trust = { PARTYSCOPE_REDIS_CA_FILE: certificate.cert };

test("the documented ACLs allow all that a writer and a follower do, and the follower no write", async () => {
  const { store, namespace } = open(`rediss://partyscope:hunter2@${host}/1`, { env: trust });
  await store.putBlob("b", Buffer.from("x"));
  await store.append(undefined, entry(1), ["b"]);
  expect(await store.putSnapshot(undefined, { sequence: 1, hash: "a1", manifest: "m" }, ["b"])).toBe(true);
  await store.deleteBlobs(["other"]);

  const reader = open(`rediss://partyscope-reader:hunter2@${host}/1`, { namespace, env: trust }).store;
  await expect(fill(reader, 2, 2)).rejects.toMatchObject(failure("store_unavailable", "NOPERM"));
  for (const user of [store, reader]) {
    expect(await user.head()).toMatchObject({ sequence: 1 });
    expect(await user.read(0, 10)).toEqual([entry(1)]);
    expect(await user.waitForEntries(0, 1000)).toEqual([entry(1)]);
    expect(await user.snapshot()).toMatchObject({ manifest: "m" });
    expect(await user.getBlob("b")).toEqual(Buffer.from("x"));
  }
});

test.each(["hset", "xadd"])("an ACL without %s leaves no half of a commit", async (command) => {
  await redis.client.acl("SETUSER", command, "on", ">hunter2", "~*", "+@all", `-${command}`);
  const { store } = open(`redis://${command}:hunter2@127.0.0.1:${redis.port}`);
  await expect(fill(store, 1)).rejects.toMatchObject(failure("store_unavailable"));
  expect(await store.head()).toBeUndefined();
});

test("a password file is read again for each connection", async () => {
  const file = join(tempDir(), "password");
  writeFileSync(file, "outdated\n");
  const env = { ...trust, PARTYSCOPE_REDIS_USERNAME: "partyscope", PARTYSCOPE_REDIS_PASSWORD_FILE: file };
  const { store } = open(`rediss://${host}`, { env });
  await expect(store.head()).rejects.toMatchObject(failure("store_unavailable", "WRONGPASS"));
  writeFileSync(file, "hunter2\n");
  expect(await store.head()).toBeUndefined();
});

test.each([
  ["a wrong password", `rediss://partyscope:hunter2x@${host}`, trust, "WRONGPASS"],
  ["an unknown authority", `rediss://partyscope:hunter2@${host}`, {}, "self.signed"],
  ["another server's name", `rediss://partyscope:hunter2@${host}?tls-name=other.test`, trust, "does not match"],
  ["no TLS", `redis://partyscope:hunter2@${host}`, {}, "closed|ECONNRESET"],
])("%s is reported without the password", async (_, url, env, message) => {
  const { store, logged } = open(url, { env });
  const error = await store.head().catch((thrown) => thrown);
  expect(error).toMatchObject(failure("store_unavailable", message));
  expect(inspect([error, logged, store], { depth: 9 })).not.toContain("hunter2");
});

test("a server that quotes the password back does not get it into the error", async () => {
  const server = await startRedis({ config: ['rename-command AUTH ""'] });
  const { store } = open(`redis://:${"hunter2".repeat(40)}@127.0.0.1:${server.port}`);
  const error = await store.head().catch((thrown) => thrown);
  expect(error).toMatchObject(failure("store_unavailable", "unknown command"));
  expect(inspect(error)).not.toContain("hunter2");
});

test("finds the primary through a Sentinel with TLS, a client certificate and a password of its own", async () => {
  const primary = await startTlsRedis(certificate, ["requirepass hunter2"]);
  const watch = [`sentinel monitor main 127.0.0.1 ${primary.tlsPort} 1`, "sentinel auth-pass main hunter2"];
  const access = ["user default off", documentedUser("partyscope-sentinel").replace("hunter2", "watcher")];
  const sentinel = await startTlsRedis(certificate, ["tls-replication yes", ...access, ...watch], true);
  const env = {
    ...trust,
    PARTYSCOPE_REDIS_CERT_FILE: certificate.cert,
    PARTYSCOPE_REDIS_KEY_FILE: certificate.key,
    PARTYSCOPE_REDIS_PASSWORD: "hunter2",
    PARTYSCOPE_REDIS_SENTINEL_USERNAME: "partyscope-sentinel",
    PARTYSCOPE_REDIS_SENTINEL_PASSWORD: "watcher",
  };
  const url = `rediss+sentinel://127.0.0.1:${sentinel.tlsPort}`;
  const { store } = open(`${url}/main?tls-name=redis.test`, { env });
  await eventually(() => fill(store, 1));
  expect(await store.read(0, 10)).toEqual([entry(1)]);
  await expect(open(`${url}/other`, { env }).store.head()).rejects.toMatchObject(
    failure("store_unavailable", "knows no primary of that name"),
  );
  const wrong = { ...env, PARTYSCOPE_REDIS_SENTINEL_PASSWORD: "outdated" };
  await expect(open(`${url}/main`, { env: wrong }).store.head()).rejects.toMatchObject(
    failure("store_unavailable", "no Sentinel has named the primary.*WRONGPASS"),
  );
});
