import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { documentedUser } from "../data-sync/redis/helpers.js";
import { makeCertificate } from "../support/certificate.js";
import { runCli, tempDir } from "../support/processes.js";
import { eventually } from "../support/redis.js";
import { startTlsRedis } from "../support/redis-topologies.js";
import { Fleet, health, reduce } from "./fleet.js";
import { Traffic } from "./traffic.js";

test("over TLS with the documented ACL, a fleet outlives a change of password, and never shows one", async () => {
  const certificate = makeCertificate();
  const redis = await startTlsRedis(certificate, ["tls-auth-clients no", documentedUser("partyscope")]);
  const file = join(tempDir(), "password");
  writeFileSync(file, "hunter2\n");
  const host = `127.0.0.1:${redis.tlsPort}`;
  const env = { PARTYSCOPE_REDIS_CA_FILE: certificate.cert };
  const fleet = new Fleet(redis.url);
  await fleet.load();
  const [fromFile, fromUrl] = await Promise.all([
    fleet.join(["--store", `rediss://partyscope@${host}`], { env: { ...env, PARTYSCOPE_REDIS_PASSWORD_FILE: file } }),
    fleet.join(["--store", `rediss://partyscope:hunter2@${host}`], { env }),
  ]);
  const traffic = new Traffic(fleet);
  await traffic.progress();

  await redis.client.acl("SETUSER", "partyscope", "resetpass", ">hunter3");
  await redis.client.call("CLIENT", "KILL", "USER", "partyscope");
  for (const sidecar of fleet.sidecars) {
    await eventually(async () => expect((await health(sidecar)).problems.join()).toContain("WRONGPASS"));
  }
  const shown = [await health(fromUrl), (await reduce(fromUrl, "BANK1-MAIN")).body, await fromUrl.get("/metrics")];
  writeFileSync(file, "hunter3\n");
  await eventually(async () => expect((await health(fromFile)).problems).toEqual([]));
  await redis.client.acl("SETUSER", "partyscope", ">hunter2");
  await traffic.progress();
  await traffic.finish();
  expect(fromUrl.output.stderr).toContain("WRONGPASS");
  expect(JSON.stringify([shown, fromFile.output, fromUrl.output])).not.toContain("hunter");
});

test.each([
  ["a misspelt flag", (url) => ["serve", `--stor=${url}`]],
  ["the place of a model", (url) => ["validate", url]],
])("a URL in %s is quoted without its password", async (_, args) => {
  const { status, stdout, stderr } = await runCli(args("redis://app:hunter2@127.0.0.1:1"));
  expect(status).toBe(2);
  expect(stdout + stderr).toContain("redis://***@127.0.0.1:1");
  expect(stdout + stderr).not.toContain("hunter2");
});

test.each([
  [["sync", "--store", "unused", "--feed", "postgresql://reader@127.0.0.1/app?password=hunter2"], "password=***"],
  [["policy", "push", "package.json", "--store", "unused", "--verification-key", "hunter2"], "the verification key"],
])("a secret in place of a path is not quoted: %j", async (args, quoted) => {
  const { status, stderr } = await runCli(args, { env: { PARTYSCOPE_FEED_URL: "postgresql://127.0.0.1:1/app" } });
  expect([status, stderr]).toEqual([2, expect.stringContaining(quoted)]);
  expect(stderr).not.toContain("hunter2");
});
