import { Worker } from "node:worker_threads";
import { loadModel } from "../../model/builder.js";
import { isBundled, packageFile } from "../../package-files.js";
import { DEFAULT_LIMIT } from "../budget.js";
import { cellsOf } from "../patches.js";
import { type CompiledPolicy, compilePolicy, type PolicySource } from "../policy.js";
import type { Finding } from "./examine.js";
import { PROBE_MODEL } from "./probe-cases.js";
import type { ProbeJob, ProbeMessage, SentPolicy } from "./probe-worker.js";

/** The built-in policy needs some tens of milliseconds. The rest is for a busy machine. */
const TIME_LIMIT_S = 5;

const TOO_SLOW: Finding = {
  kind: "behaviour",
  cause: `it did not answer the probe requests within ${TIME_LIMIT_S} seconds`,
};

/** The first evaluations are slow, since their code is compiled as it is reached. A tight limit must not reject that. */
function forProbing({ builtins: _, limit = DEFAULT_LIMIT, ...policy }: CompiledPolicy): SentPolicy {
  return { ...policy, limit: { ...limit, ms: Math.max(limit.ms, DEFAULT_LIMIT.ms) } };
}

/** What is wrong with a policy, if anything, found by running it on another thread. */
export async function probe(source: PolicySource, compiled: CompiledPolicy): Promise<Finding | undefined> {
  const [policy, plain] = [forProbing(compiled), forProbing(await compilePolicy(source, false))];
  const cells = [...cellsOf(await loadModel(PROBE_MODEL))].filter((cell) => cell !== undefined);
  if (isBundled) {
    // There is no file for a thread to run. The limit on each decision then stands in for stopping one.
    const { examine } = await import("./examine.js");
    const here = (sent: SentPolicy): CompiledPolicy => ({
      ...sent,
      builtins: compiled.builtins,
      limit: { ...(sent.limit ?? DEFAULT_LIMIT), ms: DEFAULT_LIMIT.ms },
    });
    return examine(here(policy), here(plain), cells);
  }
  // Always the built file: a worker cannot load TypeScript.
  const file = packageFile("dist", "src", "engine", "bundle", "probe-worker.js");
  const worker = new Worker(file, { workerData: { policy, plain, cells } satisfies ProbeJob, execArgv: [] });
  let timer: NodeJS.Timeout | undefined;
  try {
    return await new Promise((resolve, reject) => {
      worker.on("message", (message: ProbeMessage) => {
        if (message !== "started") resolve(message.finding);
        // After a stall on this thread, an answer that is already waiting gets its turn first.
        else timer = setTimeout(() => setImmediate(resolve, TOO_SLOW), TIME_LIMIT_S * 1000);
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
