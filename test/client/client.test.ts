import { once } from "node:events";
import { createServer } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { createClient } from "../../src/client/index.js";
import { freePort } from "../support/processes.js";
import { question } from "../support/sidecar.js";

const request = question("clerk", "send", "main");
const ALLOW = '{"decision":true,"context":{"reason":"allowed"}}';
const answering =
  (status, body, headers = { "X-Revision": "r" }) =>
  (_req, res) =>
    res.writeHead(status, headers).end(body);

async function clientOf(handler, timeoutMs = 60_000) {
  const server = createServer(handler).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return createClient({ url: `http://127.0.0.1:${server.address().port}/`, timeoutMs });
}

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
  const client = createClient({ url: `http://127.0.0.1:${await freePort()}` });
  await expect(client.commit([])).rejects.toMatchObject({ code: "sidecar_unavailable" });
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
