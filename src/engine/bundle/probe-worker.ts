// Runs a policy that is not yet trusted, on a thread that can be stopped if it never returns.
import { parentPort, workerData } from "node:worker_threads";
import type { Patch } from "../instance.js";
import { compilePolicy, type PolicySource } from "../policy.js";
import { examine, type Finding } from "./examine.js";

export interface ProbeJob {
  source: PolicySource;
  cells: Patch[];
}

export type ProbeMessage = "started" | { finding: Finding | undefined };

const send = (message: ProbeMessage): void => parentPort?.postMessage(message);
const { source, cells }: ProbeJob = workerData;

void Promise.all([compilePolicy(source), compilePolicy(source, false)]).then(([policy, plain]) => {
  send("started");
  send({ finding: examine(policy, plain, cells) });
});
