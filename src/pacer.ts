import { setImmediate } from "node:timers/promises";

const SLICE_MS = 4;
const STEPS_BETWEEN_CLOCK_READS = 32;

/** Lets long work share the event loop with decisions: `if (pacer.due()) await pacer.pause()`. */
export class Pacer {
  #sliceStart = performance.now();
  #steps = 0;

  /** Pass `true` after a costly step, to read the clock at once. */
  due(costlyStep = false): boolean {
    if (!costlyStep && ++this.#steps % STEPS_BETWEEN_CLOCK_READS !== 0) return false;
    return performance.now() - this.#sliceStart > SLICE_MS;
  }

  async pause(): Promise<void> {
    await setImmediate();
    this.#sliceStart = performance.now();
  }
}
