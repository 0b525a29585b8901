import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import model from "../../scenarios/model.json" with { type: "json" };
import { localSidecar } from "../../support/sidecar.js";
import { ALLOW, ALLOWED, DENIED, DENY, EVALUATION, EVALUATIONS, RAW_GET, rawConnection, rawPost } from "../ways.js";

const sidecar = await localSidecar({ data: model });
const impatient = await localSidecar({ data: model }, { requestTimeoutMs: 300 });
const BODY = JSON.stringify(ALLOWED);
const LENGTH = `Content-Length: ${BODY.length}`;
const CHUNKED = `${BODY.length.toString(16)}\r\n${BODY}\r\n0\r\n\r\n`;
const WAITING = `X-Min-Revision: ${sidecar.authorizer.revision}\r\n`;
const withHeaders = (headers: string, body = BODY) =>
  `POST ${EVALUATION} HTTP/1.1\r\nContent-Type: application/json\r\n${headers}\r\n\r\n${body}`;

/** A new connection starts in the socket lane, and a GET takes it to Node's parser. */
async function connection(url: string, reader: string) {
  const opened = await rawConnection(url);
  const earlier = reader === "Node" ? 1 : 0;
  if (earlier) opened.socket.write(RAW_GET);
  await opened.awaitAnswers(earlier);
  return {
    ...opened,
    awaitAnswers: async (count: number) => (await opened.awaitAnswers(earlier + count)).slice(earlier),
  };
}

describe.each(["the socket lane", "Node"])("a connection that starts with %s", (reader) => {
  test.each([
    ["a chunked body", withHeaders("Transfer-Encoding: chunked", CHUNKED)],
    ["unusual spacing", withHeaders(`content-LENGTH:${BODY.length}\r\nX-Other:\ta`)],
    ["HTTP/1.0", rawPost(ALLOWED).replace("HTTP/1.1", "HTTP/1.0")],
    ["an offer to upgrade", rawPost(ALLOWED, "Connection: Upgrade\r\nUpgrade: h2c\r\n")],
    ["large headers", rawPost(ALLOWED, `Cookie: ${"a".repeat(12_000)}\r\n`)],
  ])("answers %s", async (_, request) => {
    const { socket, awaitAnswers } = await connection(sidecar.url, reader);
    socket.write(request);
    expect(await awaitAnswers(1)).toMatchObject([{ status: 200, body: ALLOW }]);
    socket.destroy();
  });

  test.each([
    ["no HTTP at all", "hello\r\n\r\n", 400],
    ["two lengths", withHeaders(`${LENGTH}\r\nContent-Length: 2`), 400],
    ["a length and chunks", withHeaders(`${LENGTH}\r\nTransfer-Encoding: chunked`), 400],
    ["a signed length", withHeaders(`Content-Length: +${BODY.length}`), 400],
    ["a space before a colon", withHeaders(`${LENGTH}\r\nTransfer-Encoding : chunked`), 400],
    ["a bare line feed", withHeaders(`${LENGTH}\r\nX-Request-ID: a\nX-Other: b`), 400],
    ["a bare carriage return", withHeaders(`${LENGTH}\r\nX-Request-ID: a\rX-Other: b`), 400],
    ["a broken chunk", withHeaders("Transfer-Encoding: chunked", "zz\r\n"), 400],
    ["headers over 16 KiB", rawPost(ALLOWED, `Cookie: ${"a".repeat(17_000)}\r\n`), 431],
  ])("refuses %s, and closes", async (_, request, status) => {
    const { socket, awaitAnswers, closed } = await connection(sidecar.url, reader);
    socket.write(request);
    const code = status === 400 ? "bad_request" : "headers_too_large";
    expect(await awaitAnswers(1)).toMatchObject([{ status, body: { code } }]);
    await closed;
    expect((await sidecar.post(EVALUATION, ALLOWED)).body).toEqual(ALLOW);
  });

  test("honours Expect and Connection: close, and echoes a Latin-1 request id as it came", async () => {
    const { socket, awaitAnswers, closed } = await connection(sidecar.url, reader);
    const headers = `${LENGTH}\r\nExpect: 100-continue\r\nConnection: close\r\nX-Request-ID: caf\xe9`;
    socket.write(withHeaders(headers, ""), "latin1");
    await awaitAnswers(1);
    socket.write(BODY);
    expect(await awaitAnswers(2)).toMatchObject([
      { status: 100 },
      { body: ALLOW, head: expect.stringContaining("X-Request-ID: caf\xe9\r\n") },
    ]);
    await closed;
  });

  test("refuses a large body before it is sent, and lets the client finish", async () => {
    const { socket, awaitAnswers } = await connection(sidecar.url, reader);
    socket.write(withHeaders(`Content-Length: ${2 << 20}`, ""));
    expect(await awaitAnswers(1)).toMatchObject([{ status: 413 }]);
    socket.write(" ".repeat(2 << 20) + rawPost(ALLOWED));
    expect((await awaitAnswers(2))[1]?.body).toEqual(ALLOW);
    socket.destroy();
  });

  test.each([
    ["head", rawPost(ALLOWED).slice(0, 40)],
    ["body", rawPost(ALLOWED).slice(0, -5)],
  ])("answers 408 to a %s that stalls, and 400 to one that is cut off", async (_, part) => {
    const slow = await connection(impatient.url, reader);
    slow.socket.write(part);
    const cut = await connection(sidecar.url, reader);
    cut.socket.end(part);
    const reset = await connection(sidecar.url, reader);
    reset.socket.write(part, () => reset.socket.resetAndDestroy());
    expect(await slow.awaitAnswers(1)).toMatchObject([{ status: 408, body: { code: "request_timeout" } }]);
    expect(await cut.awaitAnswers(1)).toMatchObject([{ status: 400, body: { detail: "The request was cut off" } }]);
    await Promise.all([slow.closed, cut.closed]);
    expect((await sidecar.post(EVALUATION, ALLOWED)).body).toEqual(ALLOW);
  });

  test("answers a client that has closed its own side", async () => {
    const { socket, awaitAnswers, closed } = await connection(sidecar.url, reader);
    socket.end(rawPost(ALLOWED) + rawPost(DENIED));
    expect(await awaitAnswers(2)).toMatchObject([{ body: ALLOW }, { body: DENY }]);
    await closed;
  });

  test("keeps to the limits that are set, and logs headers that are over theirs", async () => {
    const logger = { info() {}, warn: vi.fn(), error() {} };
    const own = await localSidecar({ data: model }, { keepAliveTimeoutMs: 1000, maxHeaderBytes: 40_000, logger });
    const [idle, large] = [await connection(own.url, reader), await connection(own.url, reader)];
    idle.socket.write(rawPost(ALLOWED, `Cookie: ${"a".repeat(39_000)}\r\n`));
    expect(await idle.awaitAnswers(1)).toMatchObject([{ body: ALLOW, head: expect.stringContaining("timeout=1\r\n") }]);
    large.socket.write(rawPost(ALLOWED, `Cookie: ${"a".repeat(40_000)}\r\n`));
    expect(await large.awaitAnswers(1)).toMatchObject([{ status: 431, head: expect.stringContaining("no-store") }]);
    expect(logger.warn.mock.calls[0][0].cause).toContain("40000 bytes, which --max-header-size sets");
    await idle.closed;
  });

  test("loses no answer to a client that is slow to read", async () => {
    const { socket, awaitAnswers } = await connection(sidecar.url, reader);
    const ids = Array.from({ length: 1200 }, (_, index) => String(index).padEnd(7000, "."));
    socket.pause().write(ids.map((id) => rawPost(ALLOWED, `X-Request-ID: ${id}\r\n`)).join("") + RAW_GET);
    await sleep(300);
    socket.resume();
    const answers = (await awaitAnswers(ids.length + 1)).slice(0, -1);
    expect(answers.map(({ head }) => Number(/X-Request-ID: (\d+)/i.exec(head)?.[1]))).toEqual([...ids.keys()]);
    socket.destroy();
  });
});

test("a silent connection is closed, and a quiet one that has been used is kept", async () => {
  const used = await rawConnection(impatient.url);
  used.socket.write(rawPost(ALLOWED));
  const silent = await rawConnection(impatient.url);
  await silent.closed;
  used.socket.write(rawPost(DENIED));
  expect((await used.awaitAnswers(2))[1]?.body).toEqual(DENY);
});

test("connections that ask at the same moment each get their own answers", async () => {
  const connections = await Promise.all(Array.from({ length: 40 }, () => rawConnection(sidecar.url)));
  const slow = rawPost({ ...ALLOWED, evaluations: Array(1000).fill({}) }, "", EVALUATIONS);
  for (const [n, { socket }] of connections.entries()) {
    socket.write(rawPost(n % 2 ? ALLOWED : DENIED, `X-Request-ID: ${n}\r\n`) + (n % 10 ? RAW_GET : slow));
  }
  for (const [n, { socket, awaitAnswers }] of connections.entries()) {
    const own = { body: n % 2 ? ALLOW : DENY, head: expect.stringContaining(`X-Request-ID: ${n}\r\n`) };
    expect(await awaitAnswers(2)).toMatchObject([own, { status: 200 }]);
    socket.destroy();
  }
});

test("any mixture of requests, cut anywhere, is answered in order", async () => {
  const kinds: [string, object][] = [
    [rawPost(ALLOWED), ALLOW],
    [rawPost({ ...DENIED, context: { note: "é\r\n\r\n" } }), DENY],
    [rawPost(DENIED, WAITING), DENY],
    [rawPost({}), { code: "bad_request" }],
    [
      withHeaders("Content-Length: 23", '{"é𝔅":1,"é𝔅":2}'),
      { detail: expect.stringContaining(Buffer.from('"é𝔅"').toString("latin1")) },
    ],
    [rawPost(ALLOWED, "", "/access/v1/search/action"), { page: { next_token: "" } }],
    // A body that is itself a request must stay a body.
    [withHeaders(`Content-Length: ${RAW_GET.length}`, RAW_GET), { code: "bad_request" }],
    [withHeaders("Transfer-Encoding: chunked", CHUNKED), ALLOW],
    [RAW_GET, { live: true }],
  ];
  const requests = fc.array(fc.constantFrom(...kinds), { minLength: 1, maxLength: 8 });
  const property = fc.asyncProperty(requests, fc.array(fc.nat(2000), { maxLength: 5 }), async (chosen, cuts) => {
    const { socket, awaitAnswers } = await rawConnection(sidecar.url);
    const bytes = Buffer.from(chosen.map(([request]) => request).join(""));
    let start = 0;
    for (const end of [...cuts.sort((a, b) => a - b), bytes.length]) {
      socket.write(bytes.subarray(start, end));
      start = end;
      await sleep(1);
    }
    expect((await awaitAnswers(chosen.length)).map(({ body }) => body)).toMatchObject(chosen.map(([, body]) => body));
    socket.destroy();
  });
  await fc.assert(property, { seed: 554, numRuns: 100 });
});

describe("at shutdown", () => {
  test.each(["the socket lane", "Node"])("%s finishes a request under way, and closes the idle", async (reader) => {
    const own = await localSidecar({ data: model });
    const [busy, idle] = [await connection(own.url, reader), await connection(own.url, reader)];
    const request = rawPost(ALLOWED);
    busy.socket.write(request + request.slice(0, -5));
    await busy.awaitAnswers(1);
    const stopped = own.close();
    await idle.closed;
    await expect(own.get("/health/live")).rejects.toThrow();
    busy.socket.write(request.slice(-5));
    expect((await busy.awaitAnswers(2))[1]).toMatchObject({
      body: ALLOW,
      head: expect.stringContaining("Connection: close"),
    });
    await Promise.all([busy.closed, stopped]);
  });

  test("it is no longer ready", async () => {
    const own = await localSidecar({ data: model });
    const { socket, awaitAnswers } = await rawConnection(own.url);
    socket.write(`${RAW_GET}GET /health/ready HTTP/1.1\r\n`);
    await awaitAnswers(1);
    const stopped = own.close();
    socket.write("\r\n");
    expect((await awaitAnswers(2))[1]).toMatchObject({ status: 503, body: { ready: false } });
    await stopped;
  });
});
