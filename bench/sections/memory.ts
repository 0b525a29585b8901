import { setTimeout as sleep } from "node:timers/promises";
import { currentOpa, startOpa } from "../peers/opa.js";
import { type Findings, figures, verdict } from "../report/findings.js";
import type { Child } from "../support/children.js";
import { RedisServer, redisVersion } from "../support/redis.js";
import { progress, type Settings } from "../support/run.js";
import { Sidecar } from "../support/sidecar.js";
import { mapValues } from "../support/statistics.js";
import { workloadOf } from "../workload/workload.js";

export async function measureMemory({ accounts, settleSeconds }: Settings): Promise<Findings> {
  const workload = await workloadOf(accounts.large);
  // First, so that it has the longest to settle.
  const opa = (await startOpa(workload)).child;
  const redis = await RedisServer.start();
  async function serve(...source: string[]): Promise<Child> {
    progress(`starting a sidecar with ${source.filter((word) => word.startsWith("--")).join(" and ")}`);
    const sidecar = await Sidecar.start(source);
    await sidecar.checked(workload);
    return sidecar.child;
  }
  const sidecars = {
    "serving a file": await serve("--data", workload.modelPath),
    "seeding a store from a file": await serve("--data", workload.modelPath, "--store", redis.url),
    "loaded from a store": await serve("--store", redis.url),
  };
  await sleep(settleSeconds * 1000);

  const ours = mapValues(sidecars, (child) => child.memoryMiB());
  const theirs = opa.memoryMiB();
  const all = { ...ours, "OPA server": theirs };
  const worstShare = (kind: "peak" | "resident"): number[] => [
    Math.max(...Object.values(ours).map((memory) => memory[kind])) / theirs[kind],
  ];
  const at = `at ${accounts.large.toLocaleString("en")} accounts`;
  return {
    verdicts: [
      ...Object.entries(ours).map(([way, { peak }]) =>
        verdict(`Peak memory ${at}, ${way}`, [peak], "under", 1024, "MiB"),
      ),
      verdict("The highest of those peaks, against the OPA server's", worstShare("peak"), "under", 1),
      verdict("The highest settled memory, against the OPA server's", worstShare("resident"), "under", 1),
    ],
    figures: [
      ...figures(
        `Peak memory ${at}`,
        "MiB",
        mapValues(all, ({ peak }) => [peak]),
      ),
      ...figures(
        `Settled memory ${at}`,
        "MiB",
        mapValues(all, ({ resident }) => [resident]),
      ),
    ],
    versions: [currentOpa().version, redisVersion()],
  };
}
