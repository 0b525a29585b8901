import { expect, test } from "vitest";
import { RedisSite } from "../data-sync/stores/backends.js";
import { runCli, spawnCli, tempDir } from "../support/processes.js";
import { eventually, startRedis } from "../support/redis.js";
import { ask, Fleet, health, metric, OPERATOR, REDUCED, reduce, reduceSurely, reductionOf } from "./fleet.js";

const READER = "user reader on >secret ~* +eval +evalsha +info +select +hmget +xlen +xrange +xread +get";
const problemsOf = async (sidecar) => (await health(sidecar)).problems.join();
const MANY = Array.from({ length: 300 }, (_, index) => reductionOf(`A${500 + index}`));

/** The fault bites: a process that did not see the lost entries allows the account again. */
async function expectLost(fleet: Fleet, account: string) {
  expect(
    await runCli(["check", "bank1.clerk", "SIG_SNDSI", `securities_account:${account}`, ...fleet.flags]),
  ).toMatchObject({ status: 0 });
}

test("sidecars put back the entries, and their blobs, that Redis comes back without", async () => {
  const redis = await startRedis();
  const fleet = await new Fleet(redis.url).start();
  const [first, second] = fleet.sidecars;
  await redis.client.save();
  await first.post("/admin/v1/changes", { changes: MANY }, OPERATOR);
  const token = await reduceSurely(second, "A0");
  const history = await fleet.converged();

  for (const { child } of fleet.sidecars) child.kill("SIGSTOP");
  await redis.restart();
  await expectLost(fleet, "A0");
  for (const { child } of fleet.sidecars) child.kill("SIGCONT");
  const answers = new Set();
  await eventually(async () => {
    for (const sidecar of fleet.sidecars) answers.add(await ask(sidecar, "A0"));
    expect(await fleet.history()).toEqual(history);
  });
  expect(answers).toEqual(new Set([REDUCED]));
  expect(await fleet.converged()).toEqual(history);
  expect(await reduceSurely(first, "A0")).toBe(token);
  expect((await metric(first, "store_repairs_total")) + (await metric(second, "store_repairs_total"))).toBeGreaterThan(
    0,
  );
});

test("one that cannot write keeps what it has until it is stale, and says so; once histories diverge it logs what is lost", async () => {
  const redis = await startRedis({ config: [READER] });
  const fleet = new Fleet(redis.url);
  await fleet.load();
  const restore = await new RedisSite(redis, fleet.namespace).backUp();
  const [writer, reader] = await Promise.all([
    fleet.join(),
    fleet.join(["--store", redis.url.replace("//", "//reader:secret@"), "--max-staleness", "4s"]),
  ]);
  await writer.post("/admin/v1/changes", { changes: MANY }, OPERATOR);
  const token = await reduceSurely(writer, "A0");
  await fleet.converged();
  await writer.stop();

  await restore();
  await eventually(async () =>
    expect(await problemsOf(reader)).toMatch(/lost its last entries, from 2 to 3, and they cannot be put back/),
  );
  await expectLost(fleet, "A0");
  await eventually(async () => {
    const answer = await ask(reader, "A0");
    if (answer === "allowed") throw new Error("It went backwards");
    expect(answer).toBe("stale");
  });
  expect((await health(reader)).revision).toBe(token);

  const { revision } = (await reduce(await fleet.join(), "A1")).body;
  await eventually(async () => expect(await ask(reader, "A1", revision)).toBe(REDUCED));
  expect([await ask(reader, "A0"), await problemsOf(reader)]).toEqual([
    "allowed",
    expect.stringContaining(`no longer contains revision ${token}`),
  ]);
  await fleet.refusesToken("A0", token, [reader]);
  const lost = reader.logs().filter(({ msg }) => msg === "This entry of the history is lost");
  expect(lost.map(({ entry }) => entry.changes)).toMatchObject([MANY, [reductionOf("A0")]]);
});

test("a flushed Redis is no empty model, and an older copy with the sidecars' memory brings everything back", async () => {
  const redis = await startRedis();
  const fleet = new Fleet(redis.url);
  await fleet.load();
  const [strict, lenient] = await Promise.all([fleet.join(["--max-staleness", "2s"]), fleet.join()]);
  const [backup, sides] = [
    tempDir(),
    (side: string) => [`--${side}`, redis.url, `--${side}-namespace`, fleet.namespace],
  ];
  const watch = spawnCli(["copy", ...sides("from"), "--to", backup, "--watch"]);
  const beforeBackup = await reduceSurely(lenient, "A0");
  await eventually(() => expect(watch.output.stdout).toContain(beforeBackup));
  expect(await watch.stop()).toBe(0);
  const afterBackup = await reduceSurely(lenient, "A1");
  const history = await fleet.converged();

  await redis.client.flushall();
  for (const sidecar of fleet.sidecars)
    await eventually(async () => expect(await problemsOf(sidecar)).toMatch(/emptied/));
  expect([await ask(lenient, "A1", afterBackup), await ask(lenient, "A2")]).toEqual([REDUCED, "allowed"]);
  const refused = (await reduce(lenient, "A2")).body;
  expect(refused).toMatchObject({ code: "store_unavailable" });
  await eventually(async () => expect(await ask(strict, "A2")).toBe("stale"));

  expect(await runCli(["copy", "--from", backup, ...sides("to")])).toMatchObject({ status: 0 });
  await eventually(async () => expect(await fleet.converged()).toEqual(history));
  await fleet.allAnswer(REDUCED, "A1", afterBackup);
});
