import { isDeepStrictEqual } from "node:util";
import { Pacer } from "../pacer.js";
import { findRecord } from "./lookups.js";
import { copyModel, type Model, primaryIndex, type Rows, replaceRow, TABLES, type Table } from "./model.js";
import { keyOf, type RecordChange } from "./records.js";

/** A row that was added (no `before`), removed (no `after`) or replaced. */
export type Difference = { [T in Table]: { table: T; before?: Rows[T]; after?: Rows[T] } }[Table];

/**
 * The differences between a model and one derived from it, at a cost that follows their number.
 * Undefined if more than `budget` rows differ, or the two share too little of their indexes.
 */
export function nearDifferences(from: Model, to: Model, budget: number): Difference[] | undefined {
  const found: Difference[] = [];
  let left = budget;
  for (const table of TABLES) {
    const pairs = primaryIndex(from, table).unsharedPairs(primaryIndex(to, table), left);
    if (!pairs) return undefined;
    left -= pairs.length;
    for (const [before, after] of pairs) {
      if (!isDeepStrictEqual(before, after)) found.push({ table, before, after } as Difference);
    }
  }
  return found;
}

/** The differences between any two models, by table and key, without holding up the event loop. */
export async function differences(from: Model, to: Model): Promise<Difference[]> {
  const pacer = new Pacer();
  const near = nearDifferences(from, to, 2000);
  if (near) return near;
  const found: Difference[] = [];
  for (const table of TABLES) {
    const [rows, others] = [primaryIndex(from, table), primaryIndex(to, table)];
    // An engine that catches up must gain on a stream of changes, so this must not cost a pass over the model.
    const [olds, news] = [rows.unshared(others), others.unshared(rows)];
    // The first row of each side costs a look at every leaf of the other.
    if (pacer.due(true)) await pacer.pause();
    let before: Rows[Table] | undefined = olds.next().value;
    if (pacer.due(true)) await pacer.pause();
    let after: Rows[Table] | undefined = news.next().value;
    while (before || after) {
      const order = before && after ? rows.compare(before, after) : before ? -1 : 1;
      const pair = { table, before: order <= 0 ? before : undefined, after: order >= 0 ? after : undefined };
      if (pair.before !== pair.after && !isDeepStrictEqual(pair.before, pair.after)) found.push(pair as Difference);
      if (order <= 0) before = olds.next().value;
      if (order >= 0) after = news.next().value;
      if (pacer.due()) await pacer.pause();
    }
  }
  return found;
}

/** A model with these rows replaced. It must have each `before`. */
export async function withDifferences(base: Model, found: Difference[]): Promise<Model> {
  const model = copyModel(base);
  const pacer = new Pacer();
  for (const { table, before, after } of found) {
    replaceRow(model, table, before, after);
    if (pacer.due()) await pacer.pause();
  }
  return model;
}

/** The smallest change set that makes `found` come about. `to` is the model that it leads to. */
export function changesFor(found: Difference[], to: Model): RecordChange[] {
  const deletions: RecordChange[] = [];
  const puts: RecordChange[] = [];
  const wholeGroups = new Set<string>();
  const edits = { addMembers: new Map<string, string[]>(), removeMembers: new Map<string, string[]>() };
  for (const { table, before, after } of found) {
    if (table === "member") {
      const { group, id } = (after ?? before) as Rows["member"];
      const edit = after ? edits.addMembers : edits.removeMembers;
      if (!wholeGroups.has(group) && !edit.get(group)?.push(id)) edit.set(group, [id]);
      continue;
    }
    if (table === "group") wholeGroups.add(((after ?? before) as Rows["group"]).id);
    if (after) {
      puts.push({
        op: "put",
        kind: table,
        record: table === "group" ? findRecord(to, table, after) : after,
      } as RecordChange);
    } else {
      deletions.push({ op: "delete", kind: table, record: keyOf(table, before as object) } as RecordChange);
    }
  }
  const memberEdits = (["removeMembers", "addMembers"] as const).flatMap((op) =>
    Array.from(edits[op], ([group, members]) => ({ op, group, members })),
  );
  // Grants go before their users, whose deletion would take them along.
  return [...deletions.reverse(), ...puts, ...memberEdits];
}
