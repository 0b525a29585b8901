// Runs a policy that is not yet trusted, on a thread that can be stopped if it never returns.
import { parentPort, workerData } from "node:worker_threads";
import { BUILTINS } from "../builtins/all.js";
import type { Patch } from "../instance.js";
import type { CompiledPolicy } from "../policy.js";
import { examine, type Finding } from "./examine.js";

/** Functions cannot be sent to another thread. */
export type SentPolicy = Omit<CompiledPolicy, "builtins">;

export interface ProbeJob {
  policy: SentPolicy;
  plain: SentPolicy;
  cells: Patch[];
}

export type ProbeMessage = "started" | { finding: Finding | undefined };

const send = (message: ProbeMessage): void => parentPort?.postMessage(message);
const { policy, plain, cells }: ProbeJob = workerData;
send("started");
send({ finding: examine({ ...policy, builtins: BUILTINS }, { ...plain, builtins: BUILTINS }, cells) });
