// Preloaded into a sidecar. It answers each message with the longest event-loop stall since the last, in milliseconds.
import { monitorEventLoopDelay } from "node:perf_hooks";

const delays = monitorEventLoopDelay({ resolution: 1 });
delays.enable();

process.on("message", () => {
  // A stall that has only just ended is recorded by the next timer.
  setTimeout(() => {
    process.send?.(delays.max / 1e6);
    delays.reset();
  }, 5);
});
