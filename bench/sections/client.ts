import { randomBytes } from "node:crypto";
import type { ClientName } from "../peers/clients.js";
import { type Findings, figures, verdict } from "../report/findings.js";
import { Child, scriptPath } from "../support/children.js";
import { progress, type Settings } from "../support/run.js";
import { Sidecar } from "../support/sidecar.js";
import { interleave, ratios } from "../support/statistics.js";
import { checkWholeRule, workloadOf } from "../workload/workload.js";

const [OURS, OVER_FETCH, BARE] = [
  "partyscope/client",
  "partyscope/client over fetch",
  "bare node:http client",
] as const;

export async function measureClient({ accounts, rounds, roundSeconds }: Settings): Promise<Findings> {
  const workload = await workloadOf(accounts.usual);
  const token = randomBytes(32).toString("hex");
  const env = { PARTYSCOPE_DECISION_TOKEN: token };
  const sidecar = await Sidecar.start(["--data", workload.modelPath], { core: "server", env });

  async function startCaller(name: ClientName): Promise<() => Promise<number>> {
    progress(`checking the answers of ${name}`);
    const args = [scriptPath("caller"), name, `${sidecar.port}`, workload.requestsPath];
    const child = new Child(process.execPath, args, { core: "load", env: { DECISION_TOKEN: token } });
    checkWholeRule(name, workload, await child.nextMessage());
    return () => child.ask({ seconds: roundSeconds });
  }

  const rates = await interleave(rounds, {
    [BARE]: await startCaller(BARE),
    [OURS]: await startCaller(OURS),
    [OVER_FETCH]: await startCaller(OVER_FETCH),
  });
  const measure = `${OURS}, 16 calls at a time, against a ${BARE}`;
  return {
    verdicts: [verdict(measure, ratios(rates[OURS], rates[BARE]), "at least", 0.9)],
    figures: figures("Calls, 16 at a time", "a second", rates),
  };
}
