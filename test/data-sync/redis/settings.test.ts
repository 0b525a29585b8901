import { inspect } from "node:util";
import { expect, test } from "vitest";
import { parseAddress } from "../../../data-sync/redis/address.js";
import { openRedisStore } from "../../../data-sync/redis/redis-store.js";
import { readSettings } from "../../../data-sync/redis/settings.js";
import { packageFile } from "../../../src/package-files.js";
import { failure } from "./helpers.js";

const at = (host, port) => ({ host, port });

test.each([
  ["redis://cache", { topology: "standalone", tls: false, endpoints: [at("cache", 6379)], database: 0 }],
  ["rediss://[::1]:7000/2", { tls: true, endpoints: [at("::1", 7000)], database: 2 }],
  ["redis://:p%2F@ss:@h/", { username: undefined, password: "p/@ss:", description: "redis://h" }],
  [
    "rediss+sentinel://app:secret@a,b:26380/my%20main/1?replicas=1",
    {
      topology: "sentinel",
      endpoints: [at("a", 26379), at("b", 26380)],
      primaryName: "my main",
      database: 1,
      username: "app",
      description: "rediss+sentinel://a,b:26380/my%20main/1",
    },
  ],
  ["redis+cluster://a:1,b", { topology: "cluster", endpoints: [at("a", 1), at("b", 6379)] }],
])("reads %s", (url, expected) => {
  expect(parseAddress(url)).toMatchObject(expected);
});

test.each([
  ["redis-sentinel://:hunter2@h/main", "must start with"],
  ["redis://:hunter2/x@h", "percent-encode"],
  ["redis://:hunter2%@h", "%25"],
  ["redis://app:hunter2", "HOST:PORT"],
  ["redis://", "HOST:PORT"],
  ["redis://h:70000", "HOST:PORT"],
  ["redis://a,b", "several hosts"],
  ["redis://h/hunter2", "database must be a number"],
  ["redis+sentinel://h", "name the primary"],
  ["redis+cluster://h/1", "only database 0"],
  ["redis://h?password=hunter2", "parameters can only be"],
  ["redis://h?replicas=1&replicas=0", "given twice"],
  ["redis://h?replicas=", "auto or a whole number"],
  ["redis://h?timeout-ms=3s", "PARTYSCOPE_REDIS_TIMEOUT_MS.*whole number"],
  ["redis://h?ca-file=ca.pem", "needs TLS"],
  ["redis://h?password-file=hunter2", "cannot be read \\(ENOENT\\)"],
  [`rediss://h?ca-file=${encodeURIComponent(packageFile("LICENSE"))}`, "PEM"],
])("refuses %s without repeating it", async (url, message) => {
  const error = await (async () => openRedisStore(url, { env: {} }))().catch((thrown) => thrown);
  expect(error).toMatchObject(failure("bad_usage", message));
  expect(inspect(error)).not.toContain("hunter2");
});

test.each(["", "a}b", "a b", "x".repeat(101)])("refuses the namespace %j", (namespace) => {
  expect(() => openRedisStore("redis://h", { namespace })).toThrow(/A namespace is/);
});

test("the URL wins over the environment", () => {
  const env = { PARTYSCOPE_REDIS_PASSWORD: "env", PARTYSCOPE_REDIS_USERNAME: "app", PARTYSCOPE_REDIS_REPLICAS: "2" };
  const settings = readSettings("redis://:url@h?replicas=auto", env);
  expect(settings.replicas).toBe("auto");
  expect(settings.readCredentials()).toMatchObject({ username: "app", password: "url" });
});

test.each([
  [{ PARTYSCOPE_REDIS_CA_FILE: "ca.pem" }, "PARTYSCOPE_REDIS_CA_FILE.*needs TLS"],
  [{ PARTYSCOPE_REDIS_REPLICAS: "" }, "PARTYSCOPE_REDIS_REPLICAS is empty"],
  [{ PARTYSCOPE_REDIS_PASSWORD: "" }, "PARTYSCOPE_REDIS_PASSWORD is empty"],
])("does not ignore %j", (env, message) => {
  expect(() => readSettings("redis://h", env)).toThrow(new RegExp(message));
});
