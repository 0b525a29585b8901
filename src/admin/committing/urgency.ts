import { isDeepStrictEqual } from "node:util";
import { isCutShort } from "../../model/cautions/bindings.js";
import { withoutNullFields } from "../../model/json.js";
import { findRow, type Model } from "../../model/model.js";
import type { Change, Grant } from "../../model/records.js";
import { parseTime } from "../../model/time.js";
import { withGrantor } from "./authority.js";

const MAX_URGENT_CHANGES = 100;

/** Whether a change set only adds denials or locks, or lengthens them. `party` is that of the administrator. */
export function onlyRestricts(model: Model, changes: Change[], party: string | undefined): boolean {
  return changes.every((asked) => {
    const change = party === undefined ? asked : withGrantor(asked, party);
    if ((change.op !== "put" && change.op !== "patch") || (change.kind !== "grant" && change.kind !== "user"))
      return false;
    const stored = findRow(model, change.kind, change.record);
    const record = withoutNullFields(change.op === "put" ? change.record : { ...stored, ...change.record });
    if (change.kind === "grant")
      return record.deny === true && !(stored && isCutShort(stored as Grant, record as Grant));
    const { lockedFrom: was, ...rest } = (stored ?? {}) as { lockedFrom?: string };
    const [from, earlier] = [record.lockedFrom, was].map((time) => parseTime(String(time)) ?? Number.POSITIVE_INFINITY);
    const isLock = Number.isFinite(from) && (from as number) <= (earlier as number);
    return isLock && isDeepStrictEqual(record, { ...rest, lockedFrom: record.lockedFrom });
  });
}

/** Such a set has a share of its own, and goes first. */
export function isUrgent(model: Model, changes: Change[], party: string | undefined): boolean {
  return changes.length > 0 && changes.length <= MAX_URGENT_CHANGES && onlyRestricts(model, changes, party);
}
