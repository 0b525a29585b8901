import fc from "fast-check";
import { expect, test } from "vitest";
import { SortedIndex } from "../../src/model/sorted-index.js";

const fields = [(row) => row.id];
const rowsFor = (count) => Array.from({ length: count }, (_, n) => ({ id: String(n).padStart(6, "0") }));

function indexOf(rows) {
  const index = new SortedIndex(fields);
  for (const row of rows) index.put(row);
  return index;
}

test("the unshared pairs are exactly the rows that differ, as trees grow and shrink by whole levels", () => {
  const rows = rowsFor(6000);
  const edit = fc.tuple(fc.boolean(), fc.nat(rows.length), fc.constantFrom(1, 2, 70, 6000));
  const property = fc.property(fc.constantFrom(0, 1, 64, 65, 5000), fc.array(edit, { maxLength: 4 }), (size, edits) => {
    const before = indexOf(rows.slice(0, size));
    const after = before.copy();
    for (const [adds, start, count] of edits) {
      for (const row of rows.slice(start % 100 < 30 ? 0 : start, start + count))
        after[adds ? "put" : "delete"]({ ...row });
    }
    const expected = rows.map(({ id }) => [before.find(id), after.find(id)]).filter(([old, now]) => old !== now);
    expect(before.unsharedPairs(after, rows.length)).toEqual(expected);
  });
  fc.assert(property, { seed: 554, numRuns: 60 });
});

test("indexes that share their rows but not their nodes are not walked in one step", () => {
  const rows = rowsFor(20_000);
  const index = indexOf(rows);
  expect(index.unsharedPairs(indexOf(rows), 10)).toBeUndefined();
  expect(index.unsharedPairs(index.copy(), 10)).toEqual([]);
});
