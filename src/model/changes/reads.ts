import { isDeepStrictEqual } from "node:util";
import type { Difference } from "../differences.js";
import { copyModel, indexesOf, type Model } from "../model.js";
import type { Watcher } from "../sorted-index.js";

/** No rule of authority or of validity reads these, so a change to them matters only to who writes that very record. */
const LABELS = { name: undefined, attributes: undefined };
const WRITTEN = "\0written";

/** FNV-1a, cut to what V8 keeps as a small integer. A collision only causes some work to be done again. */
function hashOn(hash: number, text: string): number {
  let next = hash;
  for (let at = 0; at < text.length; at++) next = Math.imul(next ^ text.charCodeAt(at), 0x01000193);
  return Math.imul(next, 0x01000193) >> 1;
}

/** The keys and ranges that some work has looked at in a model, and the keys that it has written. */
export class Reads {
  #noted: Set<number> | undefined = new Set();
  #sorted = new Int32Array(0);

  /** The same rows. Whatever is read of them, or of a copy, is noted here until `seal`. */
  watching(model: Model): Model {
    return copyModel(model, (name): Watcher => {
      const seed = hashOn(1, name);
      return (prefix, isWrite) => {
        const hash = prefix.reduce(hashOn, seed);
        this.#noted?.add(isWrite ? hashOn(hash, WRITTEN) : hash);
      };
    });
  }

  /** Gives their number. */
  seal(): number {
    this.#sorted = Int32Array.from(this.#noted ?? []).sort();
    this.#noted = undefined;
    return this.#sorted.length;
  }

  /** Whether the work could have come out otherwise, given the `marksOf` some differences. */
  includesAny(marks: Iterable<number>): boolean {
    const sorted = this.#sorted;
    for (const mark of marks) {
      let [low, high] = [0, sorted.length];
      while (low < high) {
        const middle = (low + high) >> 1;
        if ((sorted[middle] as number) < mark) low = middle + 1;
        else high = middle;
      }
      if (sorted[low] === mark) return true;
    }
    return false;
  }
}

/** Every read and write that would have met this difference. */
export function* marksOf({ table, before, after }: Difference): Generator<number> {
  const isRelabelled = before && after && isDeepStrictEqual({ ...before, ...LABELS }, { ...after, ...LABELS });
  for (const [name, index] of indexesOf(table)) {
    for (const row of [before, after]) {
      if (!row) continue;
      let hash = hashOn(1, name);
      for (const part of index.keyOf(row)) {
        if (!isRelabelled) yield hash;
        hash = hashOn(hash, part);
      }
      if (!isRelabelled) yield hash;
      yield hashOn(hash, WRITTEN);
    }
  }
}
