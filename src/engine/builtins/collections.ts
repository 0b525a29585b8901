import { checkMemory, spend } from "../budget.js";
import { RegoNumber } from "../values/rego-number.js";
import { isAscii, textOf } from "../values/utf8.js";
import { compare, type Entry, entriesOf, equal, RegoObject, RegoSet, type Value } from "../values/value.js";
import { array, type Builtins, fail, int, items, object, set, wrongType } from "./operands.js";

const BYTES_PER_ITEM = 32;

/** The runtime counts a collection itself. */
function count(value: Value): RegoNumber {
  if (typeof value !== "string") return wrongType(value, "a collection or a string");
  return RegoNumber.of(isAscii(value) ? value.length : [...textOf(value)].length);
}

/** Of equal items, the last. */
function extreme(list: Value, direction: number): Value | undefined {
  const all = items(list);
  return all.length === 0
    ? undefined
    : all.reduce((best, item) => (direction * compare(item, best) >= 0 ? item : best));
}

function slice(list: Value, start: Value, stop: Value): Value[] {
  return int(start) >= array(list).length ? [] : array(list).slice(Math.max(0, int(start)), Math.max(0, int(stop)));
}

function flatten(lists: Value[]): Value[] {
  checkMemory(BYTES_PER_ITEM * lists.reduce<number>((size, list) => size + (Array.isArray(list) ? list.length : 1), 0));
  return lists.flatMap((list) => (Array.isArray(list) ? list : [list]));
}

function intersection(sets: Value): RegoSet {
  const [first, ...others] = set(sets).items.map(set);
  return new RegoSet(first?.items.filter((item) => others.every((other) => other.has(item))) ?? []);
}

function union(one: RegoObject, other: RegoObject): RegoObject {
  const merged = other.entries.map(([key, value]): Entry => {
    const old = one.get(key);
    return [key, old instanceof RegoObject && value instanceof RegoObject ? union(old, value) : value];
  });
  return new RegoObject([...one.entries, ...merged]);
}

function unionOfAll(objects: RegoObject[]): RegoObject {
  if (objects.length < 2) return objects[0] ?? new RegoObject([]);
  const half = objects.length >> 1;
  // By halves where that gives the same: a value that is no object cuts off those before it.
  const isFlat = objects.every(({ values }) => !values.some((value) => value instanceof RegoObject));
  return isFlat ? union(unionOfAll(objects.slice(0, half)), unionOfAll(objects.slice(half))) : objects.reduce(union);
}

function filter(from: Value, keys: Value): RegoObject {
  const kept = new RegoSet(keys instanceof RegoObject ? keys.keys : items(keys));
  return new RegoObject(object(from).entries.filter(([key]) => kept.has(key)));
}

/** Undefined where the two are not collections of one type. */
function isSubset(all: Value, part: Value): boolean | undefined {
  if (all instanceof RegoSet && part instanceof RegoSet) return part.items.every((item) => all.has(item));
  if (all instanceof RegoObject && part instanceof RegoObject) {
    return part.entries.every(([key, value]) => {
      const found = all.get(key);
      return found !== undefined && (equal(found, value) || isSubset(found, value));
    });
  }
  if (!Array.isArray(all) || !Array.isArray(part)) return undefined;
  for (let start = 0; start + part.length <= all.length; start++) {
    if (part.every((item, at) => equal(all[start + at] as Value, item))) return true;
  }
  return false;
}

function subset(all: Value, part: Value): boolean {
  if (!(Array.isArray(all) && part instanceof RegoSet)) {
    return isSubset(all, part) ?? fail("the operands must be collections of one type, or an array and a set");
  }
  // OPA counts an item that the array repeats as often as it occurs.
  return all.length > 0 && all.filter((item) => part.has(item)).length >= part.items.length;
}

function walk(root: Value): Value[] {
  const found: Value[] = [];
  let size = 0;
  const visit = (path: Value[], value: Value): void => {
    spend(1 + path.length);
    size += BYTES_PER_ITEM * (4 + path.length);
    checkMemory(size);
    found.push([path, value]);
    for (const [key, item] of entriesOf(value)) visit([...path, key], item);
  };
  visit([], root);
  return found;
}

function reachable(graph: Value, roots: Value): RegoSet {
  const { keys, values } = object(graph);
  const places = new RegoObject(keys.map((key, at) => [key, RegoNumber.of(at)]));
  const reached = new Set<number>();
  const reach = (node: Value): void => {
    const place = places.get(node);
    if (place) reached.add((place as RegoNumber).approximate);
  };
  items(roots).forEach(reach);
  for (const place of reached) {
    const edges = values[place] as Value;
    if (Array.isArray(edges) || edges instanceof RegoSet) items(edges).forEach(reach);
  }
  return new RegoSet([...reached].map((place) => keys[place] as Value));
}

export const COLLECTIONS: Builtins = {
  count,
  sort: (list) => items(list).toSorted(compare),
  max: (list) => extreme(list, 1),
  min: (list) => extreme(list, -1),
  all: (list) => items(list).every((item) => item === true),
  any: (list) => items(list).includes(true),
  "array.slice": slice,
  "array.reverse": (list) => array(list).toReversed(),
  "array.flatten": (list) => flatten(array(list)),
  intersection,
  union: (sets) => new RegoSet(flatten(set(sets).items.map((each) => set(each).items))),
  "object.union_n": (list) => unionOfAll(array(list).map(object)),
  "object.filter": filter,
  "object.subset": subset,
  walk,
  "graph.reachable": reachable,
};
