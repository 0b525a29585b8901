// What a sidecar does in the background, while it answers: swap the policy, take a snapshot, and resynchronise.
import { setTimeout as sleep } from "node:timers/promises";
import type { Change } from "../../test/reference/index.js";
import { type Findings, figures, verdict } from "../report/findings.js";
import { waitUntil } from "../support/http.js";
import { PacedLoad } from "../support/load.js";
import { buildPolicy } from "../support/policy.js";
import { RedisServer, redisVersion } from "../support/redis.js";
import { progress, type Settings } from "../support/run.js";
import { partyscope, Sidecar } from "../support/sidecar.js";
import { millisecondsFor } from "../support/statistics.js";
import { flipsOf } from "../workload/changes.js";
import { type Workload, workloadOf } from "../workload/workload.js";

const LOAD = { rate: 1000, seconds: 900, spin: false };
/** What an event leaves to the garbage collector counts as part of it. */
const AFTERMATH_MS = 2000;
const CHANGES_PER_SET = 500;
const SNAPSHOT_LOGGED = "Took a snapshot";

/** It makes a policy that differs from the built-in one, and gives these requests the same answers. */
const RESTRICTION = `package partyscope.restrictions

import rego.v1

deny contains "amount_too_high" if input.context.amount > 1000000
`;

export async function measureUpkeep({ accounts }: Settings): Promise<Findings> {
  const workload = await workloadOf(accounts.large);
  const redis = await RedisServer.start();
  const bundle = await buildPolicy(RESTRICTION);
  progress("loading a store, and a sidecar from it");
  await partyscope(["sync", workload.modelPath, "--store", redis.url]);
  const sidecar = await Sidecar.start(["--store", redis.url], { monitored: true });
  const load = new PacedLoad(await sidecar.checked(workload));
  const at = `at ${accounts.large.toLocaleString("en")} accounts`;
  const findings: Findings = { verdicts: [], figures: [], versions: [redisVersion()] };
  const measured: Record<"seconds" | "p99" | "peak", Record<string, number[]>> = { seconds: {}, p99: {}, peak: {} };
  let failed = 0;

  async function underLoad(event: string, happen: () => Promise<void>): Promise<void> {
    progress(`${event}, under load`);
    await sidecar.longestStallMs();
    const running = load.run(LOAD);
    measured.seconds[event] = [(await millisecondsFor(happen)) / 1000];
    await sleep(AFTERMATH_MS);
    load.end();
    const result = await running;
    const stall = await sidecar.longestStallMs();
    findings.verdicts.push(verdict(`Longest event-loop stall ${at}: ${event}`, [stall], "at most", 50, "ms"));
    measured.p99[event] = [result.p99Ms];
    measured.peak[event] = [sidecar.child.memoryMiB().peak];
    failed += result.failed;
    if (result.failed > 0) progress(`${result.failed} of ${result.sent} requests failed: ${result.firstFailure}`);
    await sidecar.checked(workload);
  }

  await underLoad("policy swap", () => swapPolicy(sidecar, redis, bundle));
  await underLoad("snapshot", () => changeUntilSnapshot(sidecar, workload));
  const other = await fork(redis, bundle);
  await underLoad("resynchronisation", () => diverge(sidecar, redis, other, workload));

  findings.verdicts.push(verdict("Requests that failed during those three", [failed], "at most", 0, ""));
  findings.figures.push(
    ...figures(`Duration ${at}`, "s", measured.seconds),
    ...figures(`p99 latency meanwhile, at ${LOAD.rate} requests a second`, "ms", measured.p99),
    ...figures("Peak memory by its end", "MiB", measured.peak),
  );
  return findings;
}

async function swapPolicy(sidecar: Sidecar, redis: RedisServer, bundle: string): Promise<void> {
  const { policy } = await sidecar.health();
  await partyscope(["policy", "push", bundle, "--store", redis.url]);
  await waitUntil("the policy is swapped", sidecar.child, async () => (await sidecar.health()).policy !== policy);
}

/** Nothing asks for a snapshot but a long history, so this renames accounts until the sidecar has taken one. */
async function changeUntilSnapshot(sidecar: Sidecar, { document: { objects } }: Workload): Promise<void> {
  const isTaken = async (): Promise<boolean> => sidecar.child.output.includes(SNAPSHOT_LOGGED);
  sidecar.child.output = "";
  for (let start = 0; start < objects.length && !(await isTaken()); start += CHANGES_PER_SET) {
    const renamed = objects.slice(start, start + CHANGES_PER_SET).map((object) => ({ ...object, name: "Renamed" }));
    await sidecar.commit(renamed.map((record): Change => ({ op: "put", kind: "object", record })));
  }
  await waitUntil("a snapshot is taken", sidecar.child, isTaken);
}

/** A saved copy of the store with two more entries, which leave the policy as it is. */
async function fork(redis: RedisServer, bundle: string): Promise<RedisServer> {
  const other = await RedisServer.start();
  await partyscope(["copy", "--from", redis.url, "--to", other.url]);
  for (const step of [["rollback"], ["push", bundle]]) await partyscope(["policy", ...step, "--store", other.url]);
  await other.backUp();
  return other;
}

/** Redis comes back with a history that lacks the last change, and has gone on. The sidecar has to load it. */
async function diverge(sidecar: Sidecar, redis: RedisServer, other: RedisServer, workload: Workload): Promise<void> {
  const lost = await sidecar.commit(flipsOf(workload).next().value.changes);
  await redis.restart(other);
  await waitUntil("it has resynchronised", sidecar.child, async () => (await sidecar.health()).revision !== lost);
}
