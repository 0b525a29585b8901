import { type Findings, figures, verdict } from "../report/findings.js";
import { startChecker } from "../support/checkers.js";
import { stopChildren } from "../support/children.js";
import { RedisServer, redisVersion } from "../support/redis.js";
import { progress, type Settings } from "../support/run.js";
import { Sidecar } from "../support/sidecar.js";
import { interleave, mapValues, millisecondsFor, percentile, ratios, repeatFor } from "../support/statistics.js";
import { checkedOperations, type Operations } from "../workload/operations.js";
import { type Workload, workloadOf } from "../workload/workload.js";

const MAX_START_UP_ROUNDS = 3;

type BySize<T> = Record<keyof Settings["accounts"], T>;

/** One after the other: two loads at once would only slow each other down. */
async function forEachSize<From, To>(inputs: BySize<From>, make: (input: From) => Promise<To>): Promise<BySize<To>> {
  return { small: await make(inputs.small), usual: await make(inputs.usual), large: await make(inputs.large) };
}

export async function measureScale(settings: Settings): Promise<Findings> {
  const workloads = await forEachSize(settings.accounts, workloadOf);
  const findings: Findings = { verdicts: [], figures: [], versions: [redisVersion()] };
  const sizes = mapValues(settings.accounts, (count) => count.toLocaleString("en"));

  function record(what: string, unit: string, limit: number, times: BySize<number[]>): void {
    const measure = `${what} at ${sizes.large} accounts, against ${sizes.usual}`;
    findings.verdicts.push(verdict(measure, ratios(times.large, times.usual), "at most", limit));
    for (const size of ["small", "usual", "large"] as const) {
      findings.figures.push(...figures(what, unit, { [`${sizes[size]} accounts`]: times[size] }));
    }
  }

  record("Time of a check", "µs", 1.5, await checkMicroseconds(workloads, settings));
  await stopChildren();

  const redis = await RedisServer.start();
  const operations = await forEachSize(workloads, async (workload) => {
    const namespace = `accounts-${workload.document.objects.length}`;
    progress(`seeding a sidecar with ${namespace}`);
    const source = ["--data", workload.modelPath, "--store", redis.url, "--namespace", namespace];
    return checkedOperations(await Sidecar.start(source, { core: "server" }), workload);
  });
  record("Time of a change", "ms", 2, await operationMs(operations, "change", settings));
  record("Time of a search page", "ms", 2, await operationMs(operations, "search", settings));
  record("Time of a small impact preview", "ms", 2, await operationMs(operations, "preview", settings));
  await stopChildren();

  progress("timing start-up");
  const startUps = mapValues(workloads, (workload) => () => startUpSeconds(workload));
  record("Start-up time", "s", 12, await interleave(Math.min(settings.rounds, MAX_START_UP_ROUNDS), startUps));
  return findings;
}

async function checkMicroseconds(workloads: BySize<Workload>, settings: Settings): Promise<BySize<number[]>> {
  const checkers = await forEachSize(workloads, (load) => startChecker("partyscope", load, settings.roundSeconds));
  return mapValues(await interleave(settings.rounds, checkers), (rates) => rates.map((rate) => 1e6 / rate));
}

async function operationMs(
  operations: BySize<Operations>,
  name: keyof Operations,
  { rounds, roundSeconds }: Settings,
): Promise<BySize<number[]>> {
  progress(`timing: ${name}`);
  const contestants = mapValues(operations, (ofSize) => async () => {
    return percentile(await repeatFor(roundSeconds / 2, () => millisecondsFor(ofSize[name])), 0.5);
  });
  await interleave(1, contestants);
  return interleave(rounds, contestants);
}

async function startUpSeconds({ modelPath }: Workload): Promise<number> {
  const milliseconds = await millisecondsFor(() => Sidecar.start(["--data", modelPath]));
  await stopChildren();
  return milliseconds / 1000;
}
