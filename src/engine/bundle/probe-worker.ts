// Tries a policy that is not yet trusted, on a thread that can be stopped if it never returns.
import { parentPort, workerData } from "node:worker_threads";
import type { Compiled } from "../policy.js";
import { runTrial, type Trial } from "./trial.js";

export type ProbeMessage = { running: Compiled } | Trial;

const send = (message: ProbeMessage): void => parentPort?.postMessage(message);
send(await runTrial(workerData, (running) => send({ running })));
