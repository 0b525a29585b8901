// Blocks on a Redis stream, and says when each entry arrived, on the machine's monotonic clock.
// Usage: stream-reader URL KEY.
import { Redis } from "ioredis";
import { monotonicMs } from "../support/statistics.js";

const [url, key] = process.argv.slice(2) as [string, string];
const redis = new Redis(url);
await redis.ping();
process.send?.("connected");

for (let last = "0"; ; ) {
  const streams = await redis.xread("BLOCK", 0, "STREAMS", key, last);
  process.send?.(monotonicMs());
  last = streams?.[0]?.[1].at(-1)?.[0] ?? last;
}
