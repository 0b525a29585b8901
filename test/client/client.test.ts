import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { runInNewContext } from "node:vm";
import { build, transform } from "esbuild";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { createClient } from "../../src/client/index.js";
import { packageFile } from "../../src/package-files.js";
import { freePort } from "../support/processes.js";
import { question } from "../support/sidecar.js";

const request = question("clerk", "send", "main");
const ALLOW = '{"decision":true,"context":{"reason":"allowed"}}';
const answering =
  (status, body, headers = { "X-Revision": "r" }) =>
  (_req, res) =>
    res.writeHead(status, headers).end(body);

async function serverOf(handler) {
  const server = createServer(handler).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}/`;
}

describe.each([
  ["node:http", {}],
  ["fetch", { fetch }],
])("over %s", (way, options) => {
  const clientOf = async (handler, timeoutMs = 60_000) =>
    createClient({ url: await serverOf(handler), timeoutMs, ...options });

  test("a call arrives whole, under the address's path, and connections are used again", async () => {
    const [seen, sockets] = [[], new Set()];
    const url = await serverOf(async (req, res) => {
      sockets.add(req.socket);
      seen.push([req.url, req.headers.authorization, "sec-fetch-mode" in req.headers, await json(req)]);
      answering(200, ALLOW)(req, res);
    });
    const asked = { ...request, context: { note: "€".repeat(50_000) } };
    for (let calls = 0; calls < 5; calls++)
      await createClient({ url: `${url}authz/`, token: "t", ...options }).check(asked);
    expect(seen).toEqual(Array(5).fill(["/authz/access/v1/evaluation", "Bearer t", way === "fetch", asked]));
    expect(sockets.size).toBeLessThan(3);
  });

  test("a sidecar's allow is an allow", async () => {
    expect((await (await clientOf(answering(200, ALLOW))).check(request)).decision).toBe(true);
  });

  test("a refusal keeps its reason", async () => {
    const refusal = { code: "not_permitted", reason: "own_denial" };
    const client = await clientOf(answering(403, JSON.stringify(refusal)));
    await expect(client.commit([])).rejects.toMatchObject(refusal);
  });

  test.each([
    ["an allow with an error's status", answering(500, ALLOW)],
    ["an allow without a revision", answering(200, ALLOW, {})],
    ["a decision that is text", answering(200, '{"decision":"true","context":{"reason":"allowed"}}')],
    ["a decision against its reason", answering(200, '{"decision":true,"context":{"reason":"restricted"}}')],
    ["a page of HTML", answering(200, "<h1>Welcome</h1>")],
    ["null", answering(200, "null")],
    [
      "a redirect",
      (req, res) => answering(req.url === "/" ? 200 : 307, ALLOW, { "X-Revision": "r", Location: "/" })(req, res),
    ],
    ["a cut connection", (req) => req.socket.destroy()],
    [
      "an allow that is cut short",
      (req, res) =>
        res.writeHead(200, { "X-Revision": "r", "Content-Length": 99 }).write(ALLOW, () => req.socket.destroy()),
    ],
  ])("%s is no decision", async (_, handler) => {
    await expect((await clientOf(handler)).check(request)).rejects.toMatchObject({ code: "sidecar_unavailable" });
  });

  test.each([
    ["silence", () => {}],
    ["a body that never ends", (_req, res) => res.writeHead(200, { "X-Revision": "r" }).write(ALLOW)],
  ])("%s times out, and leaves a commit's outcome unknown", async (_, handler) => {
    const client = await clientOf(handler, 100);
    await expect(client.check(request)).rejects.toThrow("no answer within 100 ms");
    await expect(client.commit([])).rejects.toMatchObject({ code: "outcome_unknown" });
  });

  test("a commit to a closed port was certainly not made", async () => {
    const client = createClient({ url: `http://127.0.0.1:${await freePort()}`, ...options });
    await expect(client.commit([])).rejects.toMatchObject({ code: "sidecar_unavailable" });
  });
});

test("a program that has replaced fetch gets the calls", async () => {
  const client = createClient({ url: await serverOf(answering(500, "")) });
  vi.stubGlobal("fetch", async () => new Response(ALLOW, { headers: { "X-Revision": "r" } }));
  onTestFinished(() => void vi.unstubAllGlobals());
  expect((await client.check(request)).decision).toBe(true);
});

test("a program that has given fetch a proxy gets the calls too", async () => {
  const url = await serverOf(answering(200, ALLOW));
  await (await fetch(url)).text();
  const name = Symbol.for("undici.globalDispatcher.1");
  const direct = globalThis[name];
  const dispatch = vi.fn((...call) => direct.dispatch(...call));
  globalThis[name] = { dispatch };
  onTestFinished(() => void Reflect.set(globalThis, name, direct));
  expect((await createClient({ url }).check(request)).decision).toBe(true);
  expect(dispatch).toHaveBeenCalledOnce();
});

test.each(["cjs", "esm"])("bundled as %s, it runs where there is only fetch", async (format) => {
  const entryPoints = [packageFile("src/client/index.ts")];
  const { outputFiles, warnings } = await build({
    entryPoints,
    bundle: true,
    format,
    platform: "browser",
    write: false,
  });
  expect(warnings).toEqual([]);
  const { code } = await transform(outputFiles[0].text, { format: "iife", globalName: "bundled" });
  const web = { fetch, URL, AbortSignal, module: {} };
  const { createClient: create } = runInNewContext(
    `${format === "cjs" ? outputFiles[0].text : code}; module.exports ?? bundled`,
    web,
  );
  expect((await create({ url: await serverOf(answering(200, ALLOW)) }).check(request)).decision).toBe(true);
});

test.each([
  { url: "http://user:secret@127.0.0.1" },
  { url: "127.0.0.1:8181" },
  { url: "http://127.0.0.1", token: "secret\n" },
  { url: "http://127.0.0.1", timeoutMs: 0 },
  { url: "http://127.0.0.1", timeout: 5 },
])("the options %j are refused, with no secret in the message", (options) => {
  const refusal = { code: "bad_usage", message: expect.not.stringContaining("secret") };
  expect(() => createClient(options)).toThrow(expect.objectContaining(refusal));
});
