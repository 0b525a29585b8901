import { execFileSync } from "node:child_process";
import { closeSync, constants, mkdirSync, openSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { Socket } from "node:net";
import { dirname, join } from "node:path";
import { text } from "node:stream/consumers";
import { expect, test, vi } from "vitest";
import { engineFault } from "../../../src/engine/instance.js";
import { packageFile } from "../../../src/package-files.js";
import { LogFile } from "../../../src/sidecar/monitoring/log-file.js";
import { adminSidecar, put } from "../../admin/support.js";
import model from "../../scenarios/model.json" with { type: "json" };
import { tempDir } from "../../support/processes.js";
import { eventually } from "../../support/redis.js";
import { bearer, localSidecar, spawnSidecar } from "../../support/sidecar.js";
import { ALLOW, ALLOWED, DENIED, DENY, EVALUATION, EVALUATIONS, samplesOf } from "../ways.js";

const newPath = () => join(tempDir(), "decisions.log");
const eventsIn = (path: string) =>
  readFileSync(path, "utf8")
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line));
const counts = async (sidecar) => {
  const samples = await samplesOf(sidecar);
  return [samples.partyscope_decision_log_written_total, samples.partyscope_decision_log_dropped_total];
};

/** A pipe whose reader has it open, and reads nothing yet. */
function stalledPipe() {
  const path = newPath();
  execFileSync("mkfifo", [path]);
  return { path, fd: openSync(path, constants.O_RDONLY | constants.O_NONBLOCK) };
}

test("each decision is an event in OPA's form, and all are in the file after a shutdown", async () => {
  const decisionLog = newPath();
  const sidecar = await localSidecar({ data: model }, { decisionLog, decisionToken: "the-secret" });
  const { revision, policy } = sidecar.authorizer.health();
  const post = (path: string, body: unknown, headers = {}) =>
    sidecar.post(path, body, { ...bearer("the-secret"), ...headers });
  const input = { ...ALLOWED, context: { note: 'a\n"b"' } };
  await post(EVALUATION, { ...input, unknown: 1 }, { "x-request-id": 'r"1' });
  await post(EVALUATIONS, { ...ALLOWED, evaluations: [{}, null, { resource: DENIED.resource }] });
  const opa = await post("/v1/data/partyscope/allow", { input: DENIED });
  const opaBatch = await post("/v1/batch/data/partyscope/decision", { inputs: { a: ALLOWED } });
  await post("/v1/batch/data/partyscope/decision", { inputs: { a: ALLOWED, malformed: {} } });
  await post(EVALUATION, {});
  await post("/v1/explain", ALLOWED);
  vi.spyOn(sidecar.authorizer.view().engine, "decide").mockImplementationOnce(() => {
    throw engineFault("a trap");
  });
  await post(EVALUATION, ALLOWED);
  await sidecar.close();

  const events = eventsIn(decisionLog);
  expect(events[0]).toEqual({
    decision_id: expect.stringMatching(/^[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}$/),
    timestamp: expect.stringMatching(/^\d{4}-\d\d-\d\dT[\d:.]+Z$/),
    path: "partyscope/decision",
    input,
    result: ALLOW,
    reason: "allowed",
    bundles: { data: { revision }, policy: { revision: policy } },
    labels: { id: expect.any(String), app: "partyscope", version: expect.any(String) },
    route: EVALUATION,
    request_id: 'r"1',
  });
  expect(events.slice(1)).toMatchObject([
    { input: ALLOWED, result: ALLOW, route: EVALUATIONS },
    { input: DENIED, result: DENY, route: EVALUATIONS },
    { decision_id: opa.body.decision_id, path: "partyscope/allow", result: false, reason: "outside_party_scope" },
    { decision_id: opaBatch.body.responses.a.decision_id, result: ALLOW },
    { input: ALLOWED, error: { code: "engine_fault" } },
  ]);
  expect(events.at(-1)).not.toHaveProperty("result");
  expect(new Set(events.map((event) => event.decision_id)).size).toBe(events.length);
  expect(readFileSync(decisionLog, "utf8")).not.toContain("the-secret");
});

test("events stay whole across many writes, and each names the revision that decided it", async () => {
  const decisionLog = newPath();
  const sidecar = await adminSidecar({ data: model, store: tempDir() }, { decisionLog });
  const expected = [];
  for (const length of [1, 90_000, 300, 200]) {
    const { revision } = await sidecar.operator.make(put("privilege", { id: `P${length}` }));
    const evaluations = Array.from({ length: length > 1000 ? 3 : 700 }, (_, n) => ({
      context: { n, note: "€".repeat(length) },
    }));
    await sidecar.post(EVALUATIONS, { ...ALLOWED, evaluations });
    expected.push(...evaluations.map(({ context }) => [context, revision]));
  }
  await sidecar.close();
  const events = eventsIn(decisionLog);
  expect(events.map(({ input, bundles }) => [input.context, bundles.data.revision])).toEqual(expected);
  expect(new Set(events.map((event) => event.decision_id)).size).toBe(events.length);
});

test.each(["-", "/dev/stdout"])("%s is descriptor 1, even a socket, and its loss ends no decisions", async (path) => {
  const sidecar = await spawnSidecar(["--data", packageFile("test/scenarios/model.json"), "--decision-log", path]);
  await sidecar.post(EVALUATION, ALLOWED);
  await eventually(() => expect(JSON.parse(sidecar.output.stdout)).toMatchObject({ input: ALLOWED, result: ALLOW }));
  sidecar.child.stdout.destroy();
  await eventually(async () => {
    expect((await sidecar.post(EVALUATION, ALLOWED)).body).toEqual(ALLOW);
    expect((await counts(sidecar))[1]).toBeGreaterThan(0);
  });
  expect(await sidecar.stop()).toBe(0);
});

test("it follows a rotation, counts what it cannot write, and recovers", async () => {
  const decisionLog = newPath();
  const logger = { info() {}, warn() {}, error: vi.fn() };
  const sidecar = await localSidecar({ data: model }, { decisionLog, logger });
  async function decide(expected: number[]) {
    expect((await sidecar.post(EVALUATION, ALLOWED)).body).toEqual(ALLOW);
    await eventually(async () => expect(await counts(sidecar)).toEqual(expected));
  }
  await decide([1, 0]);
  renameSync(decisionLog, `${decisionLog}.1`);
  await decide([2, 0]);
  expect([eventsIn(`${decisionLog}.1`).length, eventsIn(decisionLog).length]).toEqual([1, 1]);

  rmSync(dirname(decisionLog), { recursive: true });
  await decide([2, 1]);
  await decide([2, 2]);
  expect(logger.error.mock.calls).toEqual([[{ cause: expect.stringContaining("ENOENT") }, expect.any(String)]]);
  mkdirSync(dirname(decisionLog));
  await decide([3, 2]);
  expect(eventsIn(decisionLog)).toHaveLength(1);
});

test("a reader that stalls holds up no decision, and each event is either written or counted as lost", async () => {
  const { path, fd } = stalledPipe();
  const sidecar = await localSidecar({ data: model }, { decisionLog: path });
  const large = { ...ALLOWED, context: { note: "x".repeat(1_000_000) } };
  for (let sent = 0; sent < 40; sent++) expect((await sidecar.post(EVALUATION, large)).body).toEqual(ALLOW);
  const [written, dropped] = await counts(sidecar);
  expect(written).toBe(0);
  expect(dropped).toBeGreaterThan(0);
  const received = text(new Socket({ fd, writable: false }));
  await eventually(async () => expect(await counts(sidecar)).toEqual([40 - dropped, dropped]));
  await sidecar.close();
  expect((await received).trimEnd().split("\n")).toHaveLength(40 - dropped);
});

test("giving up on a full pipe counts the lines that are not whole", async () => {
  const { path, fd } = stalledPipe();
  const file = await LogFile.open(path);
  expect(await file.append(Buffer.from(`a\n${"b".repeat(1 << 21)}\nc\n`), AbortSignal.abort())).toMatchObject({
    lost: 2,
  });
  await file.close();
  closeSync(fd);
});

test("a line that a crash left unfinished does not spoil the next", async () => {
  const decisionLog = newPath();
  writeFileSync(decisionLog, '{"decision_id":"cut');
  const sidecar = await localSidecar({ data: model }, { decisionLog });
  await sidecar.post(EVALUATION, ALLOWED);
  await sidecar.close();
  expect(JSON.parse(readFileSync(decisionLog, "utf8").split("\n")[1] as string).result).toEqual(ALLOW);
});
