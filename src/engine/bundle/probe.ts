import { setImmediate as nextTurn } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import { ModelBuilder } from "../../model/builder.js";
import { KINDS, LIST_OF_KIND } from "../../model/records.js";
import { isBundled, packageFile } from "../../package-files.js";
import { DEFAULT_LIMIT } from "../budget.js";
import { cellsOf } from "../patches.js";
import { type CompiledPolicy, type PolicySource, policyOf } from "../policy.js";
import type { Finding } from "./examine.js";
import { unusableModule } from "./manifest.js";
import { PROBE_MODEL } from "./probe-cases.js";
import type { ProbeMessage } from "./probe-worker.js";
import type { Trial, TrialJob } from "./trial.js";

/** The built-in policy needs some tens of milliseconds. The rest is for a busy machine. */
const TIME_LIMIT_S = 5;

const TOO_SLOW: Finding = {
  kind: "behaviour",
  cause: `it did not answer the probe requests within ${TIME_LIMIT_S} seconds`,
};

async function jobFor(source: PolicySource, limitMs: number): Promise<TrialJob> {
  // Record by record: a process that loaded a store has not compiled the schema of a whole document, and would stall.
  const [builder, lists] = [new ModelBuilder(), PROBE_MODEL as Record<string, object[] | undefined>];
  for (const kind of KINDS) for (const record of lists[LIST_OF_KIND[kind]] ?? []) builder.add(kind, record);
  const cells = [...cellsOf(await builder.finish())].filter((cell) => cell !== undefined);
  return { source: { ...source, limit: { ...(source.limit ?? DEFAULT_LIMIT), ms: limitMs } }, cells };
}

/** There is no file for a thread to run. The limit on each decision then stands in for stopping one. */
async function tryHere(source: PolicySource): Promise<Trial> {
  const { runTrial } = await import("./trial.js");
  return runTrial(await jobFor(source, DEFAULT_LIMIT.ms));
}

/** The edits are made there too: in a process that has not made them before, each would stall decisions. */
async function tryOnThread(source: PolicySource): Promise<Trial> {
  // Always the built file: a worker cannot load TypeScript.
  const file = packageFile("dist", "src", "engine", "bundle", "probe-worker.js");
  // The first evaluations are slow, since their code is compiled as it is reached. A tight limit must not reject that.
  const workerData = await jobFor(source, Math.max(source.limit?.ms ?? 0, DEFAULT_LIMIT.ms));
  const worker = new Worker(file, { workerData, execArgv: [] });
  let timer: NodeJS.Timeout | undefined;
  try {
    return await new Promise((resolve, reject) => {
      worker.on("message", (message: ProbeMessage) => {
        if (!("running" in message)) return resolve(message);
        const unfinished = { compiled: message.running, finding: TOO_SLOW };
        // After a stall on this thread, an answer that is already waiting gets its turn first.
        timer = setTimeout(() => setImmediate(resolve, unfinished), TIME_LIMIT_S * 1000);
      });
      // Not the bundle's fault, so not a rejection: the caller may try again.
      worker.on("error", reject);
      worker.on("exit", () => reject(new Error("The thread that probes a policy ended without an answer")));
    });
  } finally {
    clearTimeout(timer);
    await worker.terminate();
  }
}

/** Compiles a policy, and finds what is wrong with it, if anything, by running it. */
export async function probe(source: PolicySource): Promise<{ policy: CompiledPolicy; finding: Finding | undefined }> {
  const trial = await (isBundled ? tryHere : tryOnThread)(source);
  if ("unusable" in trial) throw unusableModule(trial.unusable);
  const policy = await policyOf(source, trial.compiled);
  // That may have loaded the builtins. Decisions get a turn before the policy is put to work.
  await nextTurn();
  return { policy, finding: trial.finding };
}
