/** Repeatable choices: the same seed gives the same sequence on every machine. */
export class Random {
  #state: number;

  constructor(seed: number) {
    this.#state = seed;
  }

  /** From 0 up to, but not including, 1. A Weyl sequence, scrambled by MurmurHash3's finaliser. */
  fraction(): number {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    let bits = Math.imul(this.#state ^ (this.#state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  }

  pick<T>(choices: readonly T[]): T {
    return choices[Math.floor(this.fraction() * choices.length)] as T;
  }

  /** `count` different choices. */
  sample<T>(choices: readonly T[], count: number): T[] {
    const picked = new Set<T>();
    while (picked.size < Math.min(count, choices.length)) picked.add(this.pick(choices));
    return [...picked];
  }
}
