import { setTimeout as sleep } from "node:timers/promises";
import { type Findings, figures, verdict } from "../report/findings.js";
import { saturate } from "../support/load.js";
import { RedisServer, redisVersion } from "../support/redis.js";
import { progress, type Settings } from "../support/run.js";
import { Sidecar } from "../support/sidecar.js";
import { percentile, repeatFor } from "../support/statistics.js";
import { flipsOf } from "../workload/changes.js";
import { workloadOf } from "../workload/workload.js";

const CONNECTIONS = 8;
const PAUSE_BETWEEN_CHANGES_MS = 5;
const SAMPLES = 50;
const FLAT = 1.05;

export async function measureSoak({ accounts, soakSeconds }: Settings): Promise<Findings> {
  const workload = await workloadOf(accounts.usual);
  const redis = await RedisServer.start();
  const sidecar = await Sidecar.start(["--data", workload.modelPath, "--store", redis.url], {
    core: "server",
    monitored: true,
  });
  const target = await sidecar.checked(workload);
  const flips = flipsOf(workload);

  progress(`deciding and changing for ${soakSeconds} s`);
  const [rate, changes, memory] = await Promise.all([
    saturate(target, soakSeconds, CONNECTIONS),
    repeatFor(soakSeconds, () =>
      sleep(PAUSE_BETWEEN_CHANGES_MS).then(() => sidecar.commit(flips.next().value.changes)),
    ),
    repeatFor(soakSeconds, () => sleep((soakSeconds * 1000) / SAMPLES).then(() => sidecar.memoryInUseMiB())),
  ]);
  if (changes.length % 2 === 1) await sidecar.commit(flips.next().value.changes);
  await sidecar.checked(workload);

  const fifth = (n: number): number[] => memory.slice(((n - 1) * memory.length) / 5, (n * memory.length) / 5);
  // The first fifth is the warm-up: code is compiled, and bounded buffers fill.
  const growth = percentile(fifth(5), 0.5) / percentile(fifth(2), 0.5);
  const fifths = Object.fromEntries([1, 2, 3, 4, 5].map((n) => [`fifth ${n}`, fifth(n)]));
  const title = `${soakSeconds} s of decisions and changes`;
  return {
    verdicts: [
      verdict(
        `Memory in use after a collection, in ${title}, the last fifth against the second`,
        [growth],
        "at most",
        FLAT,
      ),
    ],
    figures: [
      ...figures(`Memory in use after a collection, in ${title}`, "MiB", fifths),
      ...figures(`Work in ${title}`, "", { decisions: [rate * soakSeconds], changes: [changes.length] }),
    ],
    versions: [redisVersion()],
  };
}
