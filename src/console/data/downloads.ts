import type { HistoryEntry } from "../../admin/change-schemas.js";
import type { Reachers } from "../../admin/reading/browse-schemas.js";
import { BYTE_ORDER_MARK, csvLine } from "../../model/csv-cell.js";
import { describeRecord, type Entity } from "../../model/records.js";
import type { Api, Query } from "./api.js";
import { everyPage } from "./use-pages.js";

type Row = (string | undefined)[];

export const MOST_CHANGES_OF_ENTRY = 10_000;
const yesOrNo = (flag: unknown): string => (flag ? "yes" : "no");

export function save(content: Blob, name: string, extension: string): void {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(content);
  link.download = `${name.replace(/[^\w-]+/g, "_").slice(0, 100)}.${extension}`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** Every line says what the file leaves out, so that no part of it looks complete. One line says so where there is no other. */
function saveCsv(name: string, header: string, rows: Row[], leavesOut: string): void {
  const columns = header.split(",");
  const lines = (rows.length > 0 ? rows : [[]]).map((row) => csvLine([...columns.map((_, at) => row[at]), leavesOut]));
  const first = csvLine([...columns, "leaves out"]);
  save(new Blob([BYTE_ORDER_MARK, first, ...lines], { type: "text/csv" }), name, "csv");
}

/** `own` is the caller's party, where the caller has one. */
export function whoLeavesOut(own: string | undefined): string {
  const others = `Users outside ${own} and the parties below it. Another party is named only if it was given the object from within ${own}: what parties above gave, or reach themselves, is not shown.`;
  return `${own === undefined ? "" : `${others} `}Locked users, and grants that have ended or not yet begun, do not count.`;
}

/** Every page, each line with the revision that it was judged at. Nothing is saved unless all of it came. */
export async function saveReachers(
  api: Api,
  question: { privilege: string; asOf?: string } & Partial<Entity>,
  own: string | undefined,
): Promise<void> {
  const { privilege, type, id, asOf } = question;
  const rows: Row[] = [];
  const others = new Map<string, Row>();
  for await (const { body, revision, time } of everyPage<Reachers>(api, "who", { ...question })) {
    const moment = [revision, asOf ?? time.toISOString()];
    for (const { cell, ...user } of body.items) {
      const flags = [cell.extension, cell.fourEyes, cell.reason === "restricted"].map(yesOrNo);
      rows.push([user.id, user.name, user.party, privilege, type, id, ...flags, ...moment]);
    }
    for (const party of body.otherParties ?? []) {
      const name = "(another party, whose users are hidden)";
      others.set(party, [undefined, name, party, privilege, type, id, "yes", undefined, undefined, ...moment]);
    }
  }
  const header = "user,name,party,privilege,object type,object id,by extension,four eyes,restricted,revision,time";
  saveCsv(`who-can-reach-${id ?? privilege}`, header, [...rows, ...others.values()], whoLeavesOut(own));
}

function cellsOf(change: HistoryEntry["changes"][number]): Row {
  const cautions = change.cautions?.join(", ");
  if (change.op === "cascade") return [change.op, describeRecord("party", { id: change.party })];
  if ("group" in change) {
    return [
      change.op,
      describeRecord("group", { id: change.group }),
      undefined,
      JSON.stringify(change.members),
      cautions,
    ];
  }
  const after = change.op === "delete" ? undefined : JSON.stringify(change.record);
  return [change.op, describeRecord(change.kind, change.record), JSON.stringify(change.before), after, cautions];
}

/** A line for each change that matches the search. */
export async function saveHistory(api: Api, search: Query, own: string | undefined): Promise<void> {
  const rows: Row[] = [];
  const query = { ...search, maxChanges: MOST_CHANGES_OF_ENTRY };
  for await (const { body } of everyPage<{ items: HistoryEntry[]; next: string | null }>(api, "history", query)) {
    for (const { time, revision, kind, author, approver, changes, complete, ...words } of body.items) {
      const who = [author.id ?? author.type, author.party, words.onBehalfOf, words.comment];
      const entry = [time, revision, kind, ...who, approver && (approver.id ?? approver.type), words.approverComment];
      for (const change of changes) rows.push([...entry, ...cellsOf(change)]);
      if (!complete) rows.push([...entry, "(this entry has more changes than are listed)"]);
      else if (changes.length === 0) rows.push(entry);
    }
  }
  const filters = Object.entries(search).filter(([name, value]) => value && name !== "skim");
  const leavesOut = [
    filters.length > 0 && `Whatever does not match ${filters.map((filter) => filter.join(" ")).join(", ")}.`,
    own !== undefined && `Changes, authors and comments that ${own} may not see.`,
    "The grants that went with a deleted user. Decisions, which are in the decision log.",
  ];
  const header =
    "time,revision,kind,author,author's party,on behalf of,comment,approver,approver's comment,change,record,before,after,cautions";
  saveCsv("history", header, rows, leavesOut.filter(Boolean).join(" "));
}
