import { CERBOS_PACKAGE, startCerbos } from "../peers/cerbos.js";
import { currentOpa, startOpa } from "../peers/opa.js";
import { withVersion } from "../peers/versions.js";
import { type Findings, figures, verdict } from "../report/findings.js";
import { EMPTY, startEmptyServer } from "../support/empty-server.js";
import type { Target } from "../support/http.js";
import { PacedLoad, type PacedResult, saturate } from "../support/load.js";
import { progress, type Settings } from "../support/run.js";
import { Sidecar } from "../support/sidecar.js";
import { interleave, mapValues, percentile, ratios } from "../support/statistics.js";
import { workloadOf } from "../workload/workload.js";

export async function measureHttp(settings: Settings): Promise<Findings> {
  const workload = await workloadOf(settings.accounts.usual);
  const sidecar = await Sidecar.start(["--data", workload.modelPath], { core: "server" });
  const servers = {
    partyscope: await sidecar.checked(workload),
    "OPA server": (await startOpa(workload, "server")).target,
    Cerbos: await startCerbos(workload),
  };
  const empty = await startEmptyServer(servers.partyscope);

  progress("timing the servers at full load");
  const rates = await interleave(
    settings.rounds,
    mapValues({ [EMPTY]: empty, ...servers }, (target) => () => saturate(target, settings.roundSeconds)),
  );

  // A rate that the slowest can sustain with ease, so that the percentiles are not those of a queue.
  const rate = Math.round(Math.min(...Object.values(rates).map((samples) => percentile(samples, 0.5))) / 2);
  progress(`timing the servers at ${rate} requests a second`);
  const paced = await pacedRounds(servers, rate, settings);
  const p50 = mapValues(paced, (results) => results.map((result) => result.p50Ms));
  const p99 = mapValues(paced, (results) => results.map((result) => result.p99Ms));

  const against = "Single decisions over HTTP, against";
  return {
    verdicts: [
      verdict(`${against} an ${EMPTY}`, ratios(rates.partyscope, rates[EMPTY]), "at least", 0.5),
      verdict(`${against} the OPA server`, ratios(rates.partyscope, rates["OPA server"]), "at least", 5),
      verdict(`${against} Cerbos`, ratios(rates.partyscope, rates.Cerbos), "at least", 2),
      verdict("p99 at the same rate, against the OPA server's", ratios(p99.partyscope, p99["OPA server"]), "under", 1),
      verdict("p99 at the same rate, against that of Cerbos", ratios(p99.partyscope, p99.Cerbos), "under", 1),
    ],
    figures: [
      ...figures("Single decisions over HTTP", "a second", rates),
      ...figures(`Median latency at ${rate} requests a second`, "ms", p50),
      ...figures(`p99 latency at ${rate} requests a second`, "ms", p99),
    ],
    versions: [currentOpa().version, withVersion("Cerbos", CERBOS_PACKAGE)],
  };
}

async function pacedRounds<Name extends string>(
  servers: Record<Name, Target>,
  rate: number,
  { rounds, roundSeconds }: Settings,
): Promise<Record<Name, PacedResult[]>> {
  const contestants = mapValues(servers, (target) => {
    const load = new PacedLoad(target);
    return async (): Promise<PacedResult> => {
      const result = await load.run({ rate, seconds: roundSeconds, spin: true });
      if (result.failed > 0) throw new Error(`${result.failed} requests failed: ${result.firstFailure}`);
      return result;
    };
  });
  // The generators need warming up too.
  await interleave(1, contestants);
  return interleave(rounds, contestants);
}
