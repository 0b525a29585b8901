// Sets of ids that are read in order without ever being built, so that a page costs what it holds.
import TinyQueue from "tinyqueue";
import type { SortedIndex } from "../../model/sorted-index.js";

/**
 * Returns `from` if that may be a member. Otherwise it returns a later string with no member between the two, or
 * undefined if no member is left. A call does little work, and `from` must never go back.
 */
export type IdSet = (from: string) => string | undefined;

/** An undefined item is a step that found nothing, and lets the caller pause. */
export type Steps<Item> = Iterable<Item | undefined>;

const BRANCHES_PER_MISS = 2;

export const NOTHING: IdSet = () => undefined;
export const ANYTHING: IdSet = (from) => from;

/** No id holds a NUL, so this is the very next string. */
export const justAfter = (id: string): string => `${id}\0`;

/** The values of the key field after `prefix`. */
export function column<Row>(index: SortedIndex<Row>, ...prefix: string[]): IdSet {
  let next: string | undefined = "";
  return (from) => {
    if (next !== undefined && (next < from || next === "")) next = index.valueFrom(prefix, from);
    return next;
  };
}

export function only(id: string): IdSet {
  return (from) => (from <= id ? id : undefined);
}

export function where(test: (id: string) => boolean): IdSet {
  return (from) => (test(from) ? from : justAfter(from));
}

/** The intersection. A set is asked only about ids that those before it accept. */
export function allOf(...sets: IdSet[]): IdSet {
  return (from) => {
    for (const set of sets) {
      const next = set(from);
      if (next !== from) return next;
    }
    return from;
  };
}

/** The union of a few sets. */
export function anyOf(...sets: IdSet[]): IdSet {
  return (from) => {
    let least: string | undefined;
    for (const set of sets) {
      const next = set(from);
      if (next === from) return from;
      if (next !== undefined && (least === undefined || next < least)) least = next;
    }
    return least;
  };
}

/**
 * The union of any number of branches, such as one for each party under an operator. `has` accepts at least their
 * members. While ids pass it, no branch is opened. Each miss opens a few, and once all are open they are merged. So
 * a dense union costs a scan and a sparse one a merge, whichever is less.
 */
export function unionOf(branches: Steps<IdSet>, has: (id: string) => boolean): IdSet {
  const heads = new TinyQueue<{ set: IdSet; next: string }>([], (a, b) => (a.next < b.next ? -1 : +(a.next > b.next)));
  let unopened: Iterator<IdSet | undefined> | undefined = branches[Symbol.iterator]();

  function advance(set: IdSet | undefined, from: string): string | undefined {
    const next = set?.(from);
    if (set && next !== undefined) heads.push({ set, next });
    return next;
  }

  return (from) => {
    if (unopened) {
      if (has(from)) return from;
      for (let count = 0; unopened && count < BRANCHES_PER_MISS; count++) {
        const step: IteratorResult<IdSet | undefined> = unopened.next();
        if (step.done) unopened = undefined;
        else advance(step.value, from);
      }
      return justAfter(from);
    }
    for (let head = heads.peek(); head && head.next <= from; head = heads.peek()) {
      heads.pop();
      if (advance(head.set, from) === from) return from;
    }
    return heads.peek()?.next;
  };
}

/** The members after `after`, in order. The set must be bounded by a `column` or an `only`. */
export function* membersOf(set: IdSet, after = ""): Generator<string | undefined> {
  for (let from: string | undefined = justAfter(after); from !== undefined; ) {
    const next = set(from);
    yield next === from ? from : undefined;
    from = next === from ? justAfter(from) : next;
  }
}
