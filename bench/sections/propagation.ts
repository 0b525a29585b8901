import { setTimeout as sleep } from "node:timers/promises";
import { Redis } from "ioredis";
import type { Answer } from "../../test/reference/index.js";
import { type Findings, figures, verdict } from "../report/findings.js";
import { Child, scriptPath } from "../support/children.js";
import { RedisServer, redisVersion } from "../support/redis.js";
import { progress, type Settings } from "../support/run.js";
import { EVALUATION, partyscope, Sidecar } from "../support/sidecar.js";
import { interleave, mapValues, monotonicMs, percentile, ratios, repeatFor } from "../support/statistics.js";
import { type Flip, flipsOf } from "../workload/changes.js";
import { workloadOf } from "../workload/workload.js";

const STREAM = "bare-trip";
/** Lets every reader block again before the next write. */
const PAUSE_MS = 2;
const PRODUCT = "change sent, to three sidecars' new answers";
const BARE = "bare Redis write, to a blocked reader";

export async function measurePropagation({ accounts, rounds, roundSeconds }: Settings): Promise<Findings> {
  const workload = await workloadOf(accounts.usual);
  const redis = await RedisServer.start();
  await partyscope(["sync", workload.modelPath, "--store", redis.url]);
  const start = (): Promise<Sidecar> => Sidecar.start(["--store", redis.url]);
  const sidecars = await Promise.all([start(), start(), start()]);
  for (const sidecar of sidecars) await sidecar.checked(workload);

  const reader = new Child(process.execPath, [scriptPath("stream-reader"), redis.url, STREAM]);
  await reader.nextMessage();
  const writer = new Redis(redis.url);
  const flips = flipsOf(workload);
  const trips = {
    [PRODUCT]: () => enforcementMs(sidecars, flips.next().value),
    [BARE]: () => bareTripMs(writer, reader),
  };
  // Longer than other rounds, since a p99 needs several hundred trips.
  const contestants = mapValues(trips, (trip) => () => repeatFor(2 * roundSeconds, () => sleep(PAUSE_MS).then(trip)));
  progress("timing changes through Redis");
  // A few thousand commits pass before their code is compiled.
  await interleave(rounds, contestants);
  const samples = await interleave(rounds, contestants).finally(() => writer.disconnect());

  const at = (fraction: number): Record<keyof typeof trips, number[]> =>
    mapValues(samples, (perRound) => perRound.map((times) => percentile(times, fraction)));
  const [p50, p99] = [at(0.5), at(0.99)];
  const measure = "p99 from commit to enforcement on three sidecars, against a bare Redis trip";
  return {
    verdicts: [verdict(measure, ratios(p99[PRODUCT], p99[BARE]), "at most", 10)],
    figures: [...figures("Median time through Redis", "ms", p50), ...figures("p99 time through Redis", "ms", p99)],
    versions: [redisVersion()],
  };
}

async function enforcementMs(sidecars: [Sidecar, ...Sidecar[]], { changes, request, decision }: Flip): Promise<number> {
  const body = JSON.stringify(request);
  const start = performance.now();
  const headers = { "x-min-revision": await sidecars[0].commit(changes) };
  const answers = await Promise.all(sidecars.map(({ client }) => client.send<Answer>(EVALUATION, body, headers)));
  const elapsed = performance.now() - start;
  if (answers.some((answer) => answer.decision !== decision)) throw new Error(`A change was not enforced: ${body}`);
  return elapsed;
}

async function bareTripMs(writer: Redis, reader: Child): Promise<number> {
  const arrival = reader.nextMessage<number>();
  const start = monotonicMs();
  await writer.xadd(STREAM, "*", "body", "change");
  return (await arrival) - start;
}
