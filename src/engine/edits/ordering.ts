// OPA's interpreter visits the keys of an object, and the items of a set, in sorted order. Its runtime visits them as
// they lie in a hash table. They are sorted when a rule goes through them, so the tables and their patches keep no order.
import { ENTRY, OBJECT, SET_ENTRY, TYPE } from "../wasm/structs.js";
import { rewrite } from "./code.js";
import type { EditableModule } from "./editable-module.js";
import { isObjectOrSet, isOfType } from "./host-calls.js";
import * as op from "./instructions.js";

/** The words of a listing: the collection, its size, the address of the next key to visit, and the keys up to a 0. */
const LISTING = { collection: 0, size: 1, next: 2, keys: 3 } as const;

const fieldOf = (address: op.Code, word: number): op.Code => op.add(address, 4 * word);
const advance = (address: op.Variable): op.Code => address.set(op.add(address, 4));
const sizeOf = (collection: op.Code): op.Code => op.wordAt(collection, OBJECT.size);

/** `sort(start, end, spare)`: a merge sort of the values at those addresses. `spare` has room for half of them. */
function sortFunction(self: number, compare: number): Uint8Array {
  const [start, end, spare, middle] = [op.local(0), op.local(1), op.local(2), op.local(3)];
  const [left, leftEnd, takesRight] = [op.local(4), op.local(5), op.local(6)];
  const move = (from: op.Variable, to: op.Variable): op.Code[] => [
    op.storeWord(to, op.wordAt(from)),
    advance(from),
    advance(to),
  ];
  return op.body(
    4,
    op.when(op.below(op.subtract(end, start), 8), op.returning(0)),
    middle.set(op.add(start, op.multiply(op.shiftRight(op.subtract(end, start), 3), 4))),
    op.drop(op.call(self, start, middle, spare)),
    op.drop(op.call(self, middle, end, spare)),
    left.set(start),
    leftEnd.set(spare),
    op.repeatWhile(op.below(left, middle), ...move(left, leftEnd)),
    op.repeatWhile(
      op.below(spare, leftEnd),
      takesRight.set(0),
      op.when(
        op.below(middle, end),
        takesRight.set(op.isLess(op.call(compare, op.wordAt(middle), op.wordAt(spare)), 0)),
      ),
      op.when(takesRight, ...move(middle, start)),
      op.when(op.isZero(takesRight), ...move(spare, start)),
    ),
    op.constant(0),
  );
}

/** `list(collection)`: a new listing of an object or a set. */
function listFunction(sort: number, malloc: number): Uint8Array {
  const [collection, listing, key, end] = [op.local(0), op.local(1), op.local(2), op.local(3)];
  const [bucket, entry] = [op.local(4), op.local(5)];
  const nextWord = op.select(4 * SET_ENTRY.next, 4 * ENTRY.next, isOfType(collection, TYPE.set));
  return op.body(
    5,
    listing.set(op.call(malloc, op.multiply(op.add(op.multiply(sizeOf(collection), 2), LISTING.keys + 1), 4))),
    op.storeWord(fieldOf(listing, LISTING.collection), collection),
    op.storeWord(fieldOf(listing, LISTING.size), sizeOf(collection)),
    key.set(fieldOf(listing, LISTING.keys)),
    end.set(op.add(key, op.multiply(sizeOf(collection), 4))),
    bucket.set(op.wordAt(collection, OBJECT.buckets)),
    op.repeatWhile(
      op.below(key, end),
      entry.set(op.wordAt(bucket)),
      advance(bucket),
      op.repeatWhile(
        entry,
        op.storeWord(key, op.wordAt(entry, ENTRY.key)),
        advance(key),
        entry.set(op.wordAt(op.add(entry, nextWord))),
      ),
    ),
    op.storeWord(end, 0),
    op.drop(op.call(sort, fieldOf(listing, LISTING.keys), end, op.add(end, 4))),
    listing,
  );
}

/**
 * `step(collection, previous, listing)`: the key after `previous`, or 0. Each loop keeps its listing, which it gets back
 * in `current`, so an inner loop over one collection sorts it once.
 */
function stepFunction(original: number, list: number, current: op.Variable): Uint8Array {
  const [collection, previous, listing, next] = [op.local(0), op.local(1), op.local(2), op.local(3)];
  const isOfAnother = op.or(
    op.differ(op.wordAt(listing, LISTING.collection), collection),
    op.differ(op.wordAt(listing, LISTING.size), sizeOf(collection)),
  );
  return op.body(
    1,
    current.set(listing),
    op.when(
      op.or(op.isZero(collection), op.isZero(isObjectOrSet(collection))),
      op.returning(op.call(original, collection, previous)),
    ),
    op.when(
      op.isZero(previous),
      op.when(op.or(op.isZero(listing), isOfAnother), listing.set(op.call(list, collection)), current.set(listing)),
      op.storeWord(fieldOf(listing, LISTING.next), fieldOf(listing, LISTING.keys)),
    ),
    next.set(op.wordAt(listing, LISTING.next)),
    op.storeWord(fieldOf(listing, LISTING.next), op.add(next, 4)),
    op.wordAt(next),
  );
}

/** Compares two objects or two sets. The runtime sorts them for that in quadratic time. */
function compareFunction(module: EditableModule, list: number, withValues: boolean): Uint8Array {
  const [one, other, ones, others] = [op.local(0), op.local(1), op.local(2), op.local(3)];
  const [at, order, oneKey, otherKey] = [op.local(4), op.local(5), op.local(6), op.local(7)];
  const [compare, get, free] = [
    module.require("opa_value_compare"),
    module.require("opa_value_get"),
    module.require("opa_free"),
  ];
  const compareValues = order.set(op.call(compare, op.call(get, one, oneKey), op.call(get, other, otherKey)));
  return op.body(
    6,
    op.when(
      op.or(op.isZero(sizeOf(one)), op.isZero(sizeOf(other))),
      op.returning(op.subtract(sizeOf(one), sizeOf(other))),
    ),
    ones.set(op.call(list, one)),
    others.set(op.call(list, other)),
    oneKey.set(1),
    op.repeatWhile(
      op.and(op.isZero(order), op.differ(oneKey, 0)),
      oneKey.set(op.wordAt(op.add(ones, at), LISTING.keys)),
      otherKey.set(op.wordAt(op.add(others, at), LISTING.keys)),
      advance(at),
      // The 0 at the end comes before any value.
      order.set(op.call(compare, oneKey, otherKey)),
      withValues ? op.when(op.and(op.isZero(order), op.differ(oneKey, 0)), compareValues) : [],
    ),
    op.call(free, others),
    op.call(free, ones),
    order,
  );
}

/** Makes the policy's loops visit objects and sets in OPA's order. */
export function visitInOrder(module: EditableModule): void {
  const [iterate, current] = [module.require("opa_value_iter"), module.addGlobal()];
  const sort = module.addFunction(3, new Uint8Array());
  module.replace(sort, sortFunction(sort, module.require("opa_value_compare")));
  const list = module.addFunction(1, listFunction(sort, module.require("opa_malloc")));
  const step = module.addFunction(3, stepFunction(iterate, list, current));
  module.replace(module.require("opa_value_compare_object"), compareFunction(module, list, true));
  module.replace(module.require("opa_value_compare_set"), compareFunction(module, list, false));
  const atCall = (callee: number, newLocal: () => op.Variable): op.Code | undefined => {
    if (callee !== iterate) return undefined;
    const listing = newLocal();
    return [...op.call(step, listing), ...listing.set(current)];
  };
  for (const index of module.policyCode) rewrite(module, index, { atCall });
}
