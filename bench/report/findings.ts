import { type Spread, spreadOf } from "../support/statistics.js";

/** Something measured. Figures with the same title are shown together. */
export interface Figure extends Spread {
  title: string;
  system: string;
  unit: string;
}

export type Bound = "at least" | "at most" | "under";

/** A target, judged by the median of its rounds. */
export interface Verdict extends Spread {
  measure: string;
  bound: Bound;
  target: number;
  unit: string;
  met: boolean;
}

/** What one section found. */
export interface Findings {
  verdicts: Verdict[];
  figures: Figure[];
  /** Of the other programs that took part. */
  versions?: string[];
}

export function verdict(measure: string, samples: number[], bound: Bound, target: number, unit = "×"): Verdict {
  const spread = spreadOf(samples);
  const { median } = spread;
  const met = { "at least": median >= target, "at most": median <= target, under: median < target }[bound];
  return { measure, bound, target, unit, ...spread, met };
}

export function figures(title: string, unit: string, samplesBySystem: Record<string, number[]>): Figure[] {
  return Object.entries(samplesBySystem).map(([system, samples]) => ({ title, system, unit, ...spreadOf(samples) }));
}

export interface SectionResult extends Findings {
  date: string;
  machine: string;
}
