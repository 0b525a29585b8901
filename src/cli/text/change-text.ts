import { isDeepStrictEqual } from "node:util";
import type { ChangeCounts } from "../../../data-sync/format/entries.js";
import type { HistoryChange } from "../../../data-sync/history/filter.js";
import { CAUTIONS, type Caution } from "../../model/cautions/caution.js";
import { describeRecord, KEY_FIELDS } from "../../model/records.js";

type Fields = Record<string, unknown>;

const MAX_LISTED = 5;
const MAX_VALUE_CHARACTERS = 200;

export function countsText({ added, changed, removed }: ChangeCounts): string {
  const [adds, changes, removals] = [added, changed, removed].map((count) => count.toLocaleString("en"));
  return `${adds} added, ${changes} changed, ${removals} removed`;
}

/** One line: `+` adds a record, `~` changes one, and `-` removes one. */
export function changeText(change: HistoryChange): string {
  return effectText(change) + (change.cautions ?? []).map((code) => ` [${code}]`).join("");
}

/** One line: the code, the record, and what it was and becomes. */
export function cautionText({ code, kind, before, after }: Caution): string {
  const change = after
    ? { op: "put", kind, record: after, before: before ?? undefined }
    : { op: "delete", kind, record: before };
  return `${code} (${CAUTIONS[code].text}): ${effectText(change as HistoryChange)}`;
}

function effectText(change: HistoryChange): string {
  if (change.op === "cascade") return `~ cascade from party ${JSON.stringify(change.party)}`;
  if ("group" in change) {
    const verb = change.op === "addMembers" ? "gains" : "loses";
    return `~ group ${JSON.stringify(change.group)} ${verb} ${valueText(change.members)}`;
  }
  const name = describeRecord(change.kind, change.record);
  if (change.op === "delete")
    return `- ${name}${change.withDependents ? ", with its dependents" : ""}${change.ifExists ? ", if it exists" : ""}`;
  const [before, after] = [change.before as Fields | undefined, change.record as Fields];
  const key: readonly string[] = KEY_FIELDS[change.kind];
  const details = Object.keys({ ...before, ...after })
    .filter((field) => !key.includes(field) && !isDeepStrictEqual(before?.[field], after[field]))
    .map((field) => fieldText(field, before, after));
  return `${before || change.op === "patch" ? "~" : "+"} ${name}${details.length > 0 ? `: ${details.join(", ")}` : ""}`;
}

function fieldText(field: string, before: Fields | undefined, after: Fields): string {
  if (field !== "members" || !before)
    return `${field} ${before ? `${valueText(before[field])} -> ` : ""}${valueText(after[field])}`;
  const [old, fresh] = [before, after].map(({ members }) => new Set(members as string[])) as [Set<string>, Set<string>];
  const edits = { loses: [...old].filter((id) => !fresh.has(id)), gains: [...fresh].filter((id) => !old.has(id)) };
  const texts = Object.entries(edits).flatMap(([verb, ids]) => (ids.length > 0 ? [`${verb} ${valueText(ids)}`] : []));
  return texts.join(", ") || "the same members";
}

function valueText(value: unknown): string {
  if (value === undefined || value === null) return "none";
  if (Array.isArray(value) && value.length > MAX_LISTED) {
    return `${JSON.stringify(value.slice(0, MAX_LISTED))} and ${(value.length - MAX_LISTED).toLocaleString("en")} more`;
  }
  const text = JSON.stringify(value);
  return text.length > MAX_VALUE_CHARACTERS ? `${text.slice(0, MAX_VALUE_CHARACTERS)}...` : text;
}
