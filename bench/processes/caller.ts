// One client in a process of its own. Usage: caller CLIENT PORT REQUESTS, with the token in DECISION_TOKEN.
// It sends its answers, then times a round for each message.
import { readFileSync } from "node:fs";
import { CLIENTS, type ClientName } from "../peers/clients.js";
import type { BenchRequest } from "../workload/requests.js";

const AT_A_TIME = 16;

const [name, port, requestsPath] = process.argv.slice(2) as [ClientName, string, string];
const requests: BenchRequest[] = JSON.parse(readFileSync(requestsPath, "utf8"));
const check = CLIENTS[name](Number(port), process.env.DECISION_TOKEN as string);
const together = (work: () => Promise<void>): Promise<unknown> => Promise.all(Array.from({ length: AT_A_TIME }, work));
let next = 0;

async function callsPerSecond(seconds: number): Promise<number> {
  const [start, first] = [performance.now(), next];
  await together(async () => {
    while (performance.now() - start < seconds * 1000) await check(requests[next++ % requests.length] as BenchRequest);
  });
  return ((next - first) / (performance.now() - start)) * 1000;
}

const answers: unknown[] = [];
const queue = requests.entries();
await together(async () => {
  for (const [position, request] of queue) answers[position] = await check(request);
});
process.send?.(answers);
process.on("message", async ({ seconds }: { seconds: number }) => process.send?.(await callsPerSecond(seconds)));
