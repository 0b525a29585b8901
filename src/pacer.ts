const SLICE_MS = 3;
const STEPS_BETWEEN_CLOCK_READS = 32;

/** One paused job goes on in each turn of the event loop, so a request waits for one slice however many jobs there are. */
const paused: (() => void)[] = [];

function resumeNext(): void {
  paused.shift()?.();
  if (paused.length > 0) setImmediate(resumeNext);
}

/** Lets long work share the event loop with decisions: `if (pacer.due()) await pacer.pause()`. */
export class Pacer {
  readonly #isUrgent: boolean;
  #sliceStart = performance.now();
  #steps = 0;

  /** Urgent work goes before all other paused work. It is for what a reduction may be waiting behind. */
  constructor({ urgent = false }: { urgent?: boolean } = {}) {
    this.#isUrgent = urgent;
  }

  /** Pass `true` after a costly step, to read the clock at once. */
  due(costlyStep = false): boolean {
    if (!costlyStep && ++this.#steps % STEPS_BETWEEN_CLOCK_READS !== 0) return false;
    return performance.now() - this.#sliceStart > SLICE_MS;
  }

  async pause(): Promise<void> {
    await new Promise<void>((resume) => {
      if ((this.#isUrgent ? paused.unshift(resume) : paused.push(resume)) === 1) setImmediate(resumeNext);
    });
    this.#sliceStart = performance.now();
  }
}
