import { badUsage, PartyscopeError } from "../../src/errors.js";
import type { Applied } from "../../src/model/changes/transaction.js";
import { primaryIndex, type Table } from "../../src/model/model.js";
import { LIST_OF_TABLE, type PartialModel } from "../../src/model/partial-model.js";

/** The most records that may be removed from a list of that size. */
export type RemovalLimit = (size: number) => number;

export const DEFAULT_REMOVAL_LIMIT: RemovalLimit = (size) => Math.max(10, Math.floor(size / 10));

/** From a count, or a share such as `25%`. Fails with `bad_usage`. */
export function parseRemovalLimit(limit: number | string): RemovalLimit {
  const [, count, percent] = /^(?:(\d{1,15})|(\d{1,3}(?:\.\d+)?)%)$/.exec(String(limit)) ?? [];
  if (count !== undefined) return () => Number(count);
  if (Number(percent) <= 100) return (size) => Math.floor((size * Number(percent)) / 100);
  throw badUsage("The most removals must be a whole number, or a percentage such as 25%");
}

/** A source that has lost rows looks just like one whose records were removed on purpose. */
export function refuseTooManyRemovals(
  { base, parts }: Applied,
  limit: RemovalLimit,
  partial: PartialModel | undefined,
): void {
  const counts = new Map<Table, number>();
  for (const { touches } of parts) {
    for (const { table, deleted } of touches) {
      // Grants and memberships go with what they name, and count only where the source is in charge of them.
      const isLink = table === "grant" || table === "roleGrant" || table === "member";
      if (deleted && (!isLink || !partial || partial.tables.has(table)))
        counts.set(table, (counts.get(table) ?? 0) + 1);
    }
  }
  for (const [table, count] of counts) {
    const { size } = primaryIndex(base, table);
    const list = LIST_OF_TABLE[table];
    if (partial?.lacks(table)) {
      const advice = "If all are to be removed, give an empty list or table";
      throw new PartyscopeError(
        "too_many_removals",
        `The source owns ${list}, but has no such list. Nothing was synced. ${advice}`,
      );
    }
    if (count <= limit(size)) continue;
    const [removed, all, most] = [count, size, limit(size)].map((number) => number.toLocaleString("en"));
    const fact = `This sync would remove ${removed} of the ${all} ${list}, and the limit is ${most}`;
    throw new PartyscopeError(
      "too_many_removals",
      `${fact}. Nothing was synced. If that is meant, raise --max-removals`,
    );
  }
}
