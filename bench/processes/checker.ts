// One library in a process of its own, so that no other's heap or compiled code weighs on it.
// Usage: checker SYSTEM MODEL REQUESTS. It sends its answers, then times a round for each message.
import { readFileSync } from "node:fs";
import type { Checks } from "../peers/checks.js";
import { LIBRARIES, type Library } from "../peers/libraries.js";

const CHECKS_PER_CLOCK_READ = 50;

const [system, modelPath, requestsPath] = process.argv.slice(2) as [Library, string, string];
const requests = JSON.parse(readFileSync(requestsPath, "utf8"));
const check: Checks = await LIBRARIES[system](modelPath, requests);
let next = 0;

function checksPerSecond(seconds: number): number {
  const start = performance.now();
  let count = 0;
  while (performance.now() - start < seconds * 1000) {
    for (let n = 0; n < CHECKS_PER_CLOCK_READ; n++) check(next++ % requests.length);
    count += CHECKS_PER_CLOCK_READ;
  }
  return (count / (performance.now() - start)) * 1000;
}

process.send?.(requests.map((_: unknown, n: number) => check(n)));
process.on("message", ({ seconds }: { seconds: number }) => process.send?.(checksPerSecond(seconds)));
