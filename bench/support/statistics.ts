/** What several rounds gave. */
export interface Spread {
  median: number;
  min: number;
  max: number;
}

/** By nearest rank. */
export function percentile(samples: readonly number[], fraction: number): number {
  if (samples.length === 0) throw new Error("There are no samples");
  const sorted = Float64Array.from(samples).sort();
  return sorted[Math.max(0, Math.ceil(fraction * sorted.length) - 1)] as number;
}

export function spreadOf(samples: readonly number[]): Spread {
  return { median: percentile(samples, 0.5), min: percentile(samples, 0), max: percentile(samples, 1) };
}

/** Round by round, so that a slow spell of the machine falls on both sides of a ratio. */
export function ratios(numerators: readonly number[], denominators: readonly number[]): number[] {
  return numerators.map((value, round) => value / (denominators[round] as number));
}

/** Runs every contestant once a round, each round starting with the next one. Gives each one's samples. */
export async function interleave<Name extends string, Sample>(
  rounds: number,
  contestants: Record<Name, () => Promise<Sample>>,
): Promise<Record<Name, Sample[]>> {
  const names = Object.keys(contestants) as Name[];
  const samples = Object.fromEntries(names.map((name) => [name, [] as Sample[]])) as Record<Name, Sample[]>;
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < names.length; turn++) {
      const name = names[(round + turn) % names.length] as Name;
      samples[name].push(await contestants[name]());
    }
  }
  return samples;
}

/** Repeats `step` for about that long, and gives what it returned. */
export async function repeatFor<T>(seconds: number, step: () => Promise<T>): Promise<T[]> {
  const results: T[] = [];
  const deadline = performance.now() + seconds * 1000;
  do results.push(await step());
  while (performance.now() < deadline);
  return results;
}

export async function millisecondsFor(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

export function mapValues<Name extends string, From, To>(
  record: Record<Name, From>,
  convert: (value: From) => To,
): Record<Name, To> {
  const entries = Object.entries<From>(record).map(([name, value]) => [name, convert(value)]);
  return Object.fromEntries(entries);
}
