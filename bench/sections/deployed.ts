// A sidecar as people deploy it: with a token, a request id, a context, a restriction and the decision log.
import { randomBytes, randomUUID } from "node:crypto";
import { rmSync } from "node:fs";
import { currentOpa, startOpa } from "../peers/opa.js";
import { type Findings, figures, verdict } from "../report/findings.js";
import { EMPTY, startEmptyServer } from "../support/empty-server.js";
import type { Headers } from "../support/http.js";
import { saturate } from "../support/load.js";
import { buildPolicy } from "../support/policy.js";
import { progress, type Settings, scratchPath } from "../support/run.js";
import { Sidecar } from "../support/sidecar.js";
import { interleave, mapValues, ratios } from "../support/statistics.js";
import { AMOUNT_RESTRICTION, withAmounts } from "../workload/amounts.js";
import { workloadOf } from "../workload/workload.js";

export async function measureDeployed({ accounts, rounds, roundSeconds }: Settings): Promise<Findings> {
  const workload = await withAmounts(await workloadOf(accounts.usual));
  const policy = await buildPolicy(AMOUNT_RESTRICTION);
  const token = randomBytes(32).toString("hex");
  const headersOf = (): Headers => ({ Authorization: `Bearer ${token}`, "X-Request-ID": randomUUID() });
  const log = scratchPath("decisions.log");
  const sidecar = await Sidecar.start(["--data", workload.modelPath, "--policy", policy, "--decision-log", log], {
    core: "server",
    env: { PARTYSCOPE_DECISION_TOKEN: token },
  });
  const servers = {
    partyscope: await sidecar.checked(workload, headersOf),
    "OPA server": (await startOpa(workload, "server", { policy, token, headersOf })).target,
  };
  const empty = await startEmptyServer(servers.partyscope);

  progress("timing the servers at full load");
  const rates = await interleave(
    rounds,
    mapValues({ [EMPTY]: empty, ...servers }, (target) => () => saturate(target, roundSeconds)),
  );
  const dropped = (await sidecar.metrics()).get("partyscope_decision_log_dropped_total");
  if (dropped !== 0) throw new Error(`The decision log lost ${dropped} events, so not all the work was done`);
  rmSync(log);

  const against = "Decisions as deployed, against";
  return {
    verdicts: [
      verdict(`${against} an ${EMPTY}`, ratios(rates.partyscope, rates[EMPTY]), "at least", 0.6),
      verdict(
        `${against} the OPA server with the same work`,
        ratios(rates.partyscope, rates["OPA server"]),
        "at least",
        5,
      ),
    ],
    figures: figures("Decisions as deployed", "a second", rates),
    versions: [currentOpa().version],
  };
}
