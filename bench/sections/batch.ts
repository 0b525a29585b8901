import type { Answer } from "../../test/reference/index.js";
import { type Findings, figures, verdict } from "../report/findings.js";
import { startChecker } from "../support/checkers.js";
import { saturate, targetOf } from "../support/load.js";
import type { Settings } from "../support/run.js";
import { Sidecar } from "../support/sidecar.js";
import { interleave, ratios } from "../support/statistics.js";
import { checkWholeRule, workloadOf } from "../workload/workload.js";

const EVALUATIONS = "/access/v1/evaluations";
const BATCH_SIZE = 100;
const CONNECTIONS = 4;

export async function measureBatches({ accounts, rounds, roundSeconds }: Settings): Promise<Findings> {
  const workload = await workloadOf(accounts.usual);
  const sidecar = await Sidecar.start(["--data", workload.modelPath], { core: "server" });
  // Every item is a whole request: none leans on the batch's defaults.
  const bodies = Array.from({ length: workload.requests.length / BATCH_SIZE }, (_, n) =>
    JSON.stringify({ evaluations: workload.requests.slice(n * BATCH_SIZE, (n + 1) * BATCH_SIZE) }),
  );
  const answers = await sidecar.client.sendAll<{ evaluations: Answer[] }>(EVALUATIONS, bodies);
  checkWholeRule(
    "the sidecar",
    workload,
    answers.flatMap((answer) => answer.evaluations),
  );
  const target = targetOf(sidecar.port, EVALUATIONS, bodies);
  await saturate(target, 1, CONNECTIONS);

  const rates = await interleave(rounds, {
    "in process": await startChecker("partyscope", workload, roundSeconds),
    "over HTTP": async () => BATCH_SIZE * (await saturate(target, roundSeconds, CONNECTIONS)),
  });
  const share = ratios(rates["over HTTP"], rates["in process"]);
  return {
    verdicts: [verdict("Batches of 100 over HTTP, against in-process checks", share, "at least", 0.5)],
    figures: figures("Decisions in batches of 100", "a second", rates),
  };
}
