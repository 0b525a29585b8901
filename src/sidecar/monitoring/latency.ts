/** Upper bounds in milliseconds: from a quick decision to a wait for a revision. */
export const LATENCY_BOUNDS_MS = [0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 25, 100, 500, 2500];

/** A histogram of plain numbers. The Prometheus client's own costs a label look-up for each observation. */
export class Latency {
  /** By bound, not cumulative. The last is for what is over every bound. */
  readonly counts = new Float64Array(LATENCY_BOUNDS_MS.length + 1);
  sumMs = 0;

  observe(ms: number): void {
    let bucket = 0;
    while (bucket < LATENCY_BOUNDS_MS.length && ms > (LATENCY_BOUNDS_MS[bucket] as number)) bucket++;
    (this.counts[bucket] as number)++;
    this.sumMs += ms;
  }
}
