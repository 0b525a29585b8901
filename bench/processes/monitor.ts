// Preloaded into a sidecar. It answers "stall" with the longest event-loop stall since it was last asked, in
// milliseconds, and "memory" with the bytes in use after a collection.
import { monitorEventLoopDelay } from "node:perf_hooks";

const delays = monitorEventLoopDelay({ resolution: 1 });
delays.enable();

function bytesInUse(): number {
  // What one collection finds dead outside the heap is given back only by the next.
  for (let collections = 0; collections < 2; collections++) (gc as () => void)();
  // `external` holds the buffers and each WASM memory, whole.
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

process.on("message", (question) => {
  if (question === "memory") {
    process.send?.(bytesInUse());
    return;
  }
  // A stall that has only just ended is recorded by the next timer.
  setTimeout(() => {
    process.send?.(delays.max / 1e6);
    delays.reset();
  }, 5);
});
