import { copyFileSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { connect } from "node:tls";
import { Command } from "commander";
import { afterEach, describe, expect, test, vi } from "vitest";
import { addServeCommand } from "../../src/cli/commands/serve.js";
import { sidecarSettings } from "../../src/cli/runners/sidecar-settings.js";
import { silentLogger } from "../../src/log.js";
import { packageFile } from "../../src/package-files.js";
import { Listener } from "../../src/sidecar/listener/listener.js";
import { ALLOW, ALLOWED, EVALUATION, RAW_GET, rawConnection, rawPost } from "../sidecar/ways.js";
import { makeCertificate } from "../support/certificate.js";
import { freePort, runCli, tempDir } from "../support/processes.js";
import { eventually, RedisServer } from "../support/redis.js";
import { bearer, httpClient, spawnSidecar } from "../support/sidecar.js";

const MODEL = packageFile("test/scenarios/model.json");
const TOKEN = "PARTYSCOPE_DECISION_TOKEN";

const started = vi.hoisted(() => vi.fn());
vi.mock("../../src/cli/runners/run-sidecar.js", () => ({ runSidecar: started }));

function fileWith(content: string) {
  const path = join(tempDir(), "file");
  writeFileSync(path, content);
  return path;
}

function identityFile(entries: string) {
  const path = join(tempDir(), "identity.yaml");
  writeFileSync(path, `version: 1\nissuers: [${entries}]`);
  return path;
}

// Keys are first asked for when a token comes, so this address is never used.
const ISSUER = ["--issuer", "https://id.example", "--audience", "a"];
const ENTRY = '{ issuer: "https://id.example", audience: a, parties: [CSD-A], consoleClientId: console }';
const IDENTITY = identityFile(ENTRY);

describe("settings", () => {
  afterEach(() => vi.unstubAllEnvs());

  /** What `serve` would start with. Nothing listens. */
  async function settingsFor(args: string[], env: Record<string, string> = {}) {
    for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
    const program = new Command().exitOverride().configureOutput({ writeErr() {} });
    addServeCommand(program);
    await program.parseAsync(["serve", ...args], { from: "user" });
    const flags = started.mock.lastCall?.[0];
    return { ...flags, ...(await sidecarSettings(flags, silentLogger)) };
  }

  test.each<[string[], Record<string, string>, object]>([
    [[], {}, { host: "127.0.0.1", port: 8181, decisionToken: undefined }],
    [[], { PARTYSCOPE_PORT: "9", PARTYSCOPE_MAX_STALENESS: "2s" }, { port: 9, maxStaleness: 2000 }],
    [["--port", "7", "--max-staleness", "off"], { PARTYSCOPE_PORT: "9" }, { port: 7, maxStaleness: Infinity }],
    [[], { PARTYSCOPE_PORT: "tcp://127.0.0.1:80" }, { port: 8181 }],
    [["--public-url", "https://pdp.example/a/"], {}, { publicUrl: "https://pdp.example/a" }],
    [["--shutdown-delay", "0", "--keep-alive-timeout", "2m"], {}, { shutdownDelayMs: 0, keepAliveTimeoutMs: 120_000 }],
    [[], { PARTYSCOPE_MAX_HEADER_SIZE: "65536" }, { maxHeaderBytes: 65536 }],
    [["--port", "1", "--port=2", "--host", "::1"], {}, { port: 2, repeated: ["--port"] }],
    [[...ISSUER, "--console-client-id", "console"], {}, { issuers: [{ audience: "a", consoleClientId: "console" }] }],
    [["--identity", IDENTITY], {}, { issuers: [{ parties: ["CSD-A"], consoleClientId: "console" }] }],
    [["--host", "::1"], {}, { host: "::1" }],
    [["--host", "0.0.0.0"], { [TOKEN]: "t" }, { decisionToken: "t" }],
    [["--host", "0.0.0.0", "--allow-unauthenticated-decisions"], {}, { host: "0.0.0.0" }],
    [["--host", "::"], { PARTYSCOPE_ALLOW_UNAUTHENTICATED_DECISIONS: "true" }, { host: "::" }],
  ])("takes %j with %j", async (args, env, expected) => {
    expect(await settingsFor(args, env)).toMatchObject(expected);
  });

  test.each<[string[], Record<string, string>, string]>([
    [["--host", "0.0.0.0"], {}, "is beyond loopback"],
    [["--host", "::"], { PARTYSCOPE_ALLOW_UNAUTHENTICATED_DECISIONS: "false" }, "is beyond loopback"],
    [[], { PARTYSCOPE_ALLOW_UNAUTHENTICATED_DECISIONS: "maybe" }, "must be true or false"],
    [["--host", ""], {}, "--host is empty"],
    [[], { PARTYSCOPE_VERIFICATION_KEY: "" }, "PARTYSCOPE_VERIFICATION_KEY is empty"],
    [[], { [TOKEN]: "" }, `${TOKEN} is empty`],
    [[], { [TOKEN]: "two words" }, "must hold one token"],
    [[], { [`${TOKEN}_FILE`]: fileWith("\n") }, "must hold one token"],
    [[], { [`${TOKEN}_FILE`]: join(tempDir(), "absent") }, "cannot be read (ENOENT)"],
    [[], { [TOKEN]: "t", [`${TOKEN}_FILE`]: "f" }, "not both"],
    [["--port", "65536"], {}, "from 0 to 65535"],
    [[], { PARTYSCOPE_MAX_STALENESS: "300" }, "PARTYSCOPE_MAX_STALENESS is invalid"],
    [["--max-staleness", "0s"], {}, "at least 500ms"],
    [[], { PARTYSCOPE_LOG_LEVEL: "loud" }, "PARTYSCOPE_LOG_LEVEL is invalid"],
    [["--public-url", "https://a:b@pdp.example"], {}, "without credentials"],
    [["--keep-alive-timeout", "0"], {}, "from 1s to 1d"],
    [["--shutdown-delay", "5"], {}, "from 0 to 1h"],
    [["--max-header-size", "16k"], {}, "number of bytes"],
    [["--user-claim", "oid"], {}, "--user-claim is not enough"],
    [["--issuer", "http://id.example", "--audience", "a"], {}, "the issuer must be a URL"],
    [["--identity", IDENTITY], { PARTYSCOPE_TOKEN_TYPE: "at+jwt" }, "takes the place of --token-type"],
    [["--identity", identityFile(`${ENTRY}, ${ENTRY}`)], {}, "identity.yaml:2:"],
    [["--identity", identityFile(ENTRY.replace("parties", "partys"))], {}, 'did you mean "parties"'],
    [["--identity", identityFile(ENTRY.replace("CSD-A", ""))], {}, "parties: must not be empty"],
    [["--identity", identityFile(ENTRY.replace("https", "http"))], {}, "issuers[0].issuer: Without a key set"],
    [["--tls-cert", MODEL], {}, "needs both"],
    [["--tls-cert", MODEL, "--tls-key", MODEL], {}, "must be a PEM certificate"],
  ])("refuses %j with %j", async (args, env, cause) => {
    await expect(settingsFor(args, env)).rejects.toThrow(cause);
  });
});

test("it follows a file, keeps a token out of its JSON log, and at SIGTERM finishes its work", async () => {
  const [data, decisionLog] = [join(tempDir(), "model.json"), join(tempDir(), "decisions.log")];
  copyFileSync(MODEL, data);
  const env = { PARTYSCOPE_DATA: data, [`${TOKEN}_FILE`]: fileWith("very-secret\n") };
  const sidecar = await spawnSidecar(["--decision-log", decisionLog], { env });
  expect((await sidecar.post(EVALUATION, ALLOWED)).status).toBe(401);
  writeFileSync(data, '{"users": 1}');
  await eventually(async () => expect((await sidecar.get("/health/ready")).body.problems).toHaveLength(1));
  expect((await sidecar.post(EVALUATION, ALLOWED, bearer("very-secret"))).body).toEqual(ALLOW);

  const { socket, awaitAnswers } = await rawConnection(sidecar.url);
  const request = rawPost(ALLOWED, "Authorization: Bearer very-secret\r\n");
  socket.write(request + request.slice(0, -1));
  await awaitAnswers(1);
  const stopped = sidecar.stop();
  await eventually(() => expect(sidecar.output.stderr).toContain("Shutting down"));
  socket.write(request.slice(-1));
  expect((await awaitAnswers(2))[1]?.body).toEqual(ALLOW);
  expect(await stopped).toBe(0);

  expect(readFileSync(decisionLog, "utf8").trimEnd().split("\n")).toHaveLength(3);
  expect(sidecar.output.stdout).toBe("");
  expect(sidecar.output.stderr).not.toContain("very-secret");
  expect(sidecar.logs()).toHaveLength(sidecar.output.stderr.trimEnd().split("\n").length);
  expect(sidecar.logs().at(-1)).toEqual({ level: "info", time: expect.any(String), msg: "Stopped" });
});

test("it waits for its Redis alive and not ready, and stops deciding when that has been away too long", async () => {
  const redis = new RedisServer(await freePort(), { config: ["user app on >pass-word ~* &* +@all"] });
  const store = redis.url.replace("//", "//app:pass-word@");
  const sidecar = await spawnSidecar(["--data", MODEL, "--store", store, "--max-staleness", "2s"], {
    waitUntilReady: false,
  });
  const answer = async () => (await sidecar.post(EVALUATION, ALLOWED)).body;
  expect((await sidecar.get("/health/live")).status).toBe(200);
  expect(await answer()).toMatchObject({ status: 503, code: "not_ready" });
  await redis.start();
  await eventually(async () => expect(await answer()).toEqual(ALLOW));
  await redis.kill();
  await eventually(async () => expect(await answer()).toMatchObject({ status: 503, code: "stale" }));
  const health = await sidecar.get("/health/ready");
  expect(health.status).toBe(503);
  expect(await sidecar.stop("SIGINT")).toBe(0);
  expect(sidecar.output.stderr + JSON.stringify(health.body)).not.toContain("pass-word");
});

test("on an empty folder, which its own lock keeps `sync` from filling, it says what to do", async () => {
  const sidecar = await spawnSidecar(["--store", tempDir()], { waitUntilReady: false });
  expect(sidecar.logs()).toContainEqual(
    expect.objectContaining({ level: "warn", msg: expect.stringContaining("Start again with --data") }),
  );
  expect(await sidecar.stop()).toBe(0);
});

test("with a delay it goes on answering after SIGTERM, while not ready, and it warns of a repeated flag", async () => {
  const sidecar = await spawnSidecar(["--data", MODEL, "--shutdown-delay", "1s", "--shutdown-delay", "1h"]);
  expect(sidecar.logs()[0]).toMatchObject({ level: "warn", flag: "--shutdown-delay" });
  void sidecar.stop();
  await eventually(async () => expect((await sidecar.get("/health/ready")).status).toBe(503));
  // Without the delay, the port would be closed by now.
  await sleep(300);
  const { socket, awaitAnswers } = await rawConnection(sidecar.url);
  socket.write(rawPost(ALLOWED));
  expect(await awaitAnswers(1)).toMatchObject([{ body: ALLOW, head: expect.stringContaining("Keep-Alive") }]);
  await sidecar.stop();
  expect(sidecar.child.signalCode).toBe("SIGTERM");
});

test("any other command warns of a repeated flag too", async () => {
  const { status, stderr } = await runCli(["export", "--data", "absent.json", "--data", MODEL]);
  expect([status, stderr]).toEqual([0, "partyscope: --data is given more than once, and only its last value counts\n"]);
});

test("it serves TLS, in the lane and out of it, and takes a renewed certificate once it is whole", async () => {
  const { cert, key } = makeCertificate();
  const sidecar = await spawnSidecar(
    ["--data", MODEL, "--shutdown-delay", "10ms", "--tls-cert", cert, "--tls-key", key],
    {
      waitUntilReady: false,
    },
  );
  expect(sidecar.url).toMatch(/^https:/);
  await eventually(() => expect(sidecar.output.stderr).toContain("in service"));
  await expect(httpClient(sidecar.url.replace("https", "http")).get("/health/live")).rejects.toThrow();
  const secure = (port: number) => connect({ host: "127.0.0.1", port, ca: readFileSync(cert) });
  const { socket, awaitAnswers } = await rawConnection(sidecar.url, secure);
  const large = rawPost({ ...ALLOWED, context: { note: "x".repeat(200_000) } });
  socket.write(large + RAW_GET + large);
  expect((await awaitAnswers(3)).map(({ body }) => body)).toEqual([ALLOW, { live: true }, ALLOW]);

  async function answersUnder(ca: Buffer) {
    const client = connect({ host: "127.0.0.1", port: Number(new URL(sidecar.url).port), ca });
    expect(await text(client.end(rawPost(ALLOWED)))).toContain(JSON.stringify(ALLOW));
  }
  const [old, renewed] = [readFileSync(cert), makeCertificate()];
  copyFileSync(renewed.cert, cert);
  await eventually(() => expect(sidecar.output.stderr).toContain("the last certificate stays"));
  await answersUnder(old);
  copyFileSync(renewed.key, key);
  await eventually(() => answersUnder(readFileSync(renewed.cert)));
  socket.write(rawPost(ALLOWED));
  expect((await awaitAnswers(4))[3]?.body).toEqual(ALLOW);
  expect(await sidecar.stop()).toBe(0);
});

test("an open port is alive before its source is, and a second sidecar leaves the store untouched", async () => {
  const listener = await Listener.open({ host: "127.0.0.1", port: 0, logger: silentLogger });
  const { get, post } = httpClient(listener.url);
  expect((await get("/health/live")).status).toBe(200);
  expect(await get("/health/ready")).toMatchObject({ status: 503, body: { ready: false } });
  expect(await post(EVALUATION, ALLOWED)).toMatchObject({ status: 503, body: { code: "not_ready" } });

  const store = join(tempDir(), "store");
  const second = await runCli(["serve", "--data", MODEL, "--store", store, "--port", new URL(listener.url).port]);
  await listener.close();
  expect(second).toMatchObject({ status: 2, stderr: expect.stringContaining("the port is in use") });
  expect(existsSync(store)).toBe(false);
});

test.each([
  ["no source", [], "There is nothing to serve"],
  ["a bad model", ["--data", fileWith('{"users": 1}')], "must be a list"],
  ["a decision log that cannot be opened", ["--data", MODEL, "--decision-log", tempDir()], "decision log cannot be"],
])("it does not start with %s", async (_, args, cause) => {
  expect(await runCli(["serve", "--port", "0", ...args])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(cause),
  });
});
