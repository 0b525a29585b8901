import fc from "fast-check";

/**
 * One seed makes one record, request or change. A seed has no simpler form, so a counterexample shrinks by losing
 * whole records, and is valid at every step.
 */
export function seeds(minLength: number, maxLength: number): fc.Arbitrary<number[]> {
  return fc.noBias(fc.array(fc.noShrink(fc.integer()), { minLength, maxLength, size: "max" }));
}

class NothingToPick extends Error {}

export class Dice {
  #state: number;

  constructor(seed: number) {
    this.#state = seed;
  }

  /** A linear congruential step. Only its high bits are any good, and a fraction leans on those. */
  #fraction(): number {
    this.#state = (Math.imul(this.#state, 1664525) + 1013904223) >>> 0;
    return this.#state / 2 ** 32;
  }

  chance(probability: number): boolean {
    return this.#fraction() < probability;
  }

  pick<T>(choices: readonly T[]): T {
    if (choices.length === 0) throw new NothingToPick();
    return choices[Math.floor(this.#fraction() * choices.length)] as T;
  }

  /** Usually one of the preferred choices, if there is any. */
  prefer<T>(choices: readonly T[], isPreferred: (choice: T) => unknown): T {
    const preferred = choices.filter(isPreferred);
    return this.pick(preferred.length > 0 && this.chance(0.85) ? preferred : choices);
  }

  some<T>(choices: readonly T[]): T[] {
    return choices.filter(() => this.chance(0.5));
  }

  /** Optional fields, to be spread into a record. */
  maybe<T extends object>(probability: number, fields: T): Partial<T> {
    return this.chance(probability) ? fields : {};
  }
}

/** The first result of `roll`, which may find nothing to pick from, or give up by returning undefined. */
export function firstSuccess<T>(roll: () => T | undefined): T | undefined {
  for (let attempt = 0; attempt < 12; attempt++) {
    try {
      const result = roll();
      if (result !== undefined) return result;
    } catch (error) {
      if (!(error instanceof NothingToPick)) throw error;
    }
  }
  return undefined;
}
