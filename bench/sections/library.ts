import { withVersion } from "../peers/versions.js";
import { type Findings, figures, verdict } from "../report/findings.js";
import { startChecker } from "../support/checkers.js";
import type { Settings } from "../support/run.js";
import { interleave, ratios } from "../support/statistics.js";
import { workloadOf } from "../workload/workload.js";

const [KEPT, BUILT] = ["CASL, ability kept", "CASL, ability built each time"] as const;

export async function measureLibrary({ accounts, rounds, roundSeconds }: Settings): Promise<Findings> {
  const workload = await workloadOf(accounts.usual);
  const rates = await interleave(rounds, {
    partyscope: await startChecker("partyscope", workload, roundSeconds),
    "node-casbin": await startChecker("node-casbin", workload, roundSeconds),
    "cedar-wasm": await startChecker("cedar-wasm", workload, roundSeconds),
    [KEPT]: await startChecker(KEPT, workload, roundSeconds),
    [BUILT]: await startChecker(BUILT, workload, roundSeconds),
  });
  const untargeted = (["cedar-wasm", KEPT, BUILT] as const).map((peer) => [
    peer,
    ratios(rates.partyscope, rates[peer]),
  ]);
  return {
    verdicts: [
      verdict(
        "In-process checks, against node-casbin",
        ratios(rates.partyscope, rates["node-casbin"]),
        "at least",
        1.5,
      ),
    ],
    figures: [
      ...figures("In-process checks", "a second", rates),
      ...figures("partyscope's in-process checks, against", "×", Object.fromEntries(untargeted)),
    ],
    versions: [
      withVersion("node-casbin", "casbin"),
      withVersion("cedar-wasm", "@cedar-policy/cedar-wasm"),
      withVersion("CASL", "@casl/ability"),
    ],
  };
}
