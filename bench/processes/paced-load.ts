// An open-loop load generator. A latency counts from when the request was due, so a stalled server is charged for
// every request that it held up. Usage: paced-load TARGET. Each message is an order, and is answered with its result.
import { readFileSync } from "node:fs";
import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import { Client, type Target } from "../support/http.js";
import type { PacedOrder, PacedResult } from "../support/load.js";
import { percentile } from "../support/statistics.js";

const { port, path, bodiesPath }: Target = JSON.parse(process.argv[2] as string);
const bodies = readFileSync(bodiesPath, "utf8").trimEnd().split("\n");
const client = new Client(port);
let position = 0;
let toldToEnd = false;

async function run({ rate, seconds, spin }: PacedOrder): Promise<PacedResult> {
  const latencies: number[] = [];
  const failures: string[] = [];
  const start = performance.now();
  let sent = 0;
  toldToEnd = false;
  do {
    while (start + (sent * 1000) / rate <= performance.now()) {
      const due = start + (sent++ * 1000) / rate;
      client
        .send(path, bodies[position++ % bodies.length])
        .catch((error) => failures.push(String(error)))
        .then(() => latencies.push(performance.now() - due));
    }
    await (spin ? nextTurn() : sleep(1));
  } while (!toldToEnd && sent < rate * seconds);
  while (latencies.length < sent) await (spin ? nextTurn() : sleep(1));
  const [p50Ms, p99Ms] = [percentile(latencies, 0.5), percentile(latencies, 0.99)];
  return { sent, failed: failures.length, firstFailure: failures[0], p50Ms, p99Ms, maxMs: percentile(latencies, 1) };
}

process.on("message", async (message: PacedOrder | "end") => {
  if (message === "end") toldToEnd = true;
  else process.send?.(await run(message));
});
