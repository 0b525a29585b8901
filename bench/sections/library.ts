import { withVersion } from "../peers/versions.js";
import { type Findings, figures, verdict } from "../report/findings.js";
import { startChecker } from "../support/checkers.js";
import type { Settings } from "../support/run.js";
import { interleave, ratios } from "../support/statistics.js";
import { workloadOf } from "../workload/workload.js";

export async function measureLibrary({ accounts, rounds, roundSeconds }: Settings): Promise<Findings> {
  const workload = await workloadOf(accounts.usual);
  const rates = await interleave(rounds, {
    partyscope: await startChecker("partyscope", workload, roundSeconds),
    "node-casbin": await startChecker("node-casbin", workload, roundSeconds),
    "cedar-wasm": await startChecker("cedar-wasm", workload, roundSeconds),
  });
  return {
    verdicts: [
      verdict(
        "In-process checks, against node-casbin",
        ratios(rates.partyscope, rates["node-casbin"]),
        "at least",
        1.5,
      ),
      verdict("In-process checks, against cedar-wasm", ratios(rates.partyscope, rates["cedar-wasm"]), "at least", 20),
    ],
    figures: figures("In-process checks", "a second", rates),
    versions: [withVersion("node-casbin", "casbin"), withVersion("cedar-wasm", "@cedar-policy/cedar-wasm")],
  };
}
