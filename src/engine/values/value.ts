// Rego's values, as the host's builtins see them.
import { spend } from "../budget.js";
import { compareNumbers, RegoNumber } from "./rego-number.js";

/** A string as Go has it: each character is one byte, and the bytes are usually UTF-8. See utf8.ts. */
export type Bytes = string;
export type Value = null | boolean | RegoNumber | Bytes | Value[] | RegoObject | RegoSet;
export type Entry = [key: Value, value: Value];

/** Where `wanted` is in a sorted list, or -1. */
function indexIn(sorted: Value[], wanted: Value): number {
  for (let low = 0, high = sorted.length - 1; low <= high; ) {
    const middle = (low + high) >> 1;
    const order = compare(sorted[middle] as Value, wanted);
    if (order === 0) return middle;
    if (order < 0) low = middle + 1;
    else high = middle - 1;
  }
  return -1;
}

export class RegoSet {
  /** Sorted. Of equal items, such as 1 and 1.0, the first is kept. */
  readonly items: Value[];

  constructor(items: Value[]) {
    this.items = items.toSorted(compare).filter((item, at, all) => at === 0 || !equal(all[at - 1] as Value, item));
  }

  has(item: Value): boolean {
    return indexIn(this.items, item) >= 0;
  }
}

export class RegoObject {
  /** Sorted. */
  readonly keys: Value[] = [];
  readonly values: Value[] = [];

  /** Of entries with equal keys, the last one's value is kept. */
  constructor(entries: Entry[]) {
    for (const [key, value] of entries.toSorted(([one], [other]) => compare(one, other))) {
      if (this.keys.length > 0 && equal(this.keys.at(-1) as Value, key)) this.values.pop();
      else this.keys.push(key);
      this.values.push(value);
    }
  }

  get entries(): Entry[] {
    return this.keys.map((key, at) => [key, this.values[at] as Value]);
  }

  get(key: Value): Value | undefined {
    return this.values[indexIn(this.keys, key)];
  }
}

/** In the order in which values of different types are sorted. */
const TYPE_NAMES = ["null", "boolean", "number", "string", "array", "object", "set"] as const;

function rankOf(value: Value): number {
  if (typeof value === "string") return 3;
  if (value instanceof RegoNumber) return 2;
  if (typeof value === "boolean") return 1;
  if (value === null) return 0;
  if (Array.isArray(value)) return 4;
  return value instanceof RegoObject ? 5 : 6;
}

export function typeNameOf(value: Value): string {
  return TYPE_NAMES[rankOf(value)] as string;
}

function compareLists(one: Value[], other: Value[]): number {
  for (let at = 0; at < one.length && at < other.length; at++) {
    const order = compare(one[at] as Value, other[at] as Value);
    if (order !== 0) return order;
  }
  return one.length - other.length;
}

/** Rego's order of all values. */
export function compare(one: Value, other: Value): number {
  spend(typeof one === "string" ? 1 + (one.length >> 8) : 1);
  if (one === other) return 0;
  const ranks = rankOf(one) - rankOf(other);
  if (ranks !== 0) return ranks;
  if (one instanceof RegoNumber) return compareNumbers(one, other as RegoNumber);
  if (Array.isArray(one)) return compareLists(one, other as Value[]);
  if (one instanceof RegoSet) return compareLists(one.items, (other as RegoSet).items);
  if (one instanceof RegoObject) return compareLists(one.entries, (other as RegoObject).entries);
  return (one as string) < (other as string) ? -1 : 1;
}

export function equal(one: Value, other: Value): boolean {
  return compare(one, other) === 0;
}

/** What `some key, value in collection` visits, in its order. A scalar has nothing. */
export function entriesOf(value: Value): Entry[] {
  if (Array.isArray(value)) return value.map((item, index) => [RegoNumber.of(index), item]);
  if (value instanceof RegoSet) return value.items.map((item) => [item, item]);
  return value instanceof RegoObject ? value.entries : [];
}
