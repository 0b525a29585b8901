import { ADMIN_ENTRYPOINTS } from "../../engine/policy.js";
import { findRow, type TableRow } from "../../model/model.js";
import { canonicalRecord } from "../../model/record-rules.js";
import { type Change, type Grant, type Kind, keyOf } from "../../model/records.js";
import type { Pacer } from "../../pacer.js";
import type { Administrator } from "../rules/caller.js";
import type { Facts, RecordFacts } from "../rules/facts.js";
import { inSlices, type Judge } from "../rules/judge.js";
import type { RefusalReason } from "../rules/refusals.js";
import { visibilityOf } from "../rules/visibility.js";

export type Verdict = "permitted" | "needs_approval" | RefusalReason;

/** What policies/admin/authority is asked about. */
export interface Question {
  kind: Kind | "cascade";
  old?: RecordFacts;
  new?: RecordFacts;
  reach?: Iterable<RecordFacts>;
  contents?: Iterable<RecordFacts>;
  dependent?: { denies: boolean; holder_goes: boolean };
}

/**
 * What an administrator gives to a party is given by the administrator's party. A deletion or a patch may name another
 * grantor.
 */
export function withGrantor<C extends Change>(change: C, party: string): C {
  if (!("kind" in change) || (change.record as Grant).grantee?.type !== "party") return change;
  const { op, kind, record } = change;
  if (op !== "put" && (kind === "roleGrant" || (record as Grant).grantedBy !== undefined)) return change;
  const stamped = { ...record, grantedBy: party };
  return { ...change, record: op === "patch" ? stamped : canonicalRecord(kind, stamped) };
}

/** The record that a deletion is judged by. Where there is none to see, it is what the caller named. */
function deletedRecord(judge: Judge, facts: Facts, kind: Kind, asked: object, key: object): object {
  const { model, party, nowMs } = facts;
  const stored = findRow(model, kind, key);
  if (stored) return stored;
  const { sees } = visibilityOf(judge, model, party, nowMs);
  if (kind === "roleGrant") return sees(kind, key) ? { ...key, grantedBy: party } : key;
  // Naming no grantor, the caller may well mean the operator's grant, and should hear why that is refused.
  const operators = findRow(model, kind, asked);
  return operators && sees(kind, operators) ? operators : key;
}

/** About replacing `old` by `record`. Either may be absent. */
export function questionOnRecords(facts: Facts, kind: Kind, old?: object, record?: object): Question {
  const question = { kind, old: old && facts.of(kind, old), new: record && facts.of(kind, record) };
  const { id, grantee, role } = (record ?? old) as Grant & { id: string; role: string };
  if (kind === "group" || kind === "role") return { ...question, reach: facts.reach(kind, id) };
  if (kind === "grant" && grantee.type === "role") return { ...question, reach: facts.reach("role", grantee.id) };
  const givesRoleToParty = kind === "roleGrant" && record && grantee.type === "party";
  return givesRoleToParty ? { ...question, contents: facts.contents(role) } : question;
}

/** About a change as it was asked for. A patch is first judged as a deletion: on its key, whether or not that exists. */
export function questionOnChange(judge: Judge, facts: Facts, asked: Change): Question {
  const change = withGrantor(asked, facts.party);
  if (change.op === "cascade") return { kind: "cascade", new: { home: facts.line(change.party) } };
  if ("group" in change) {
    const group = facts.model.groups.find(change.group) ?? { id: change.group };
    return questionOnRecords(facts, "group", group, group);
  }
  const { op, kind, record } = change;
  if (op === "put") return questionOnRecords(facts, kind, findRow(facts.model, kind, record), record);
  const [askedKey, key] = [(asked as typeof change).record, record].map((it) => canonicalRecord(kind, keyOf(kind, it)));
  return questionOnRecords(facts, kind, deletedRecord(judge, facts, kind, askedKey as object, key as object));
}

/** About deleting something because it depends on `root`. */
export function questionOnDependent(facts: Facts, root: TableRow, { table, row }: TableRow): Question {
  const question =
    table === "member"
      ? questionOnRecords(facts, "group", facts.model.groups.find(row.group))
      : questionOnRecords(facts, table, row);
  if (root.table !== "party" && root.table !== "object") return question;
  const grants =
    table === "roleGrant" ? [...facts.model.grants.range("role", row.role)] : table === "grant" ? [row] : [];
  const denies = grants.some((grant) => grant.deny);
  const holder = question.old?.grantee as { type: string; home: string[] } | undefined;
  const holderGoes = root.table === "party" && holder?.type !== "party" && !!holder?.home.includes(root.row.id);
  // Whom an allowance reaches is of no account here, and can be a long list.
  return { ...question, reach: denies ? question.reach : undefined, dependent: { denies, holder_goes: holderGoes } };
}

/** Whether the administrator may make one change to the model of `facts`. */
export async function verdictOn(
  judge: Judge,
  facts: Facts,
  { fourEyes, referenceData }: Administrator,
  { reach, contents, ...question }: Question,
  pacer: Pacer,
): Promise<Verdict> {
  const administrator = {
    line: facts.line(facts.party),
    four_eyes: fourEyes,
    reference_data: referenceData && { four_eyes: referenceData.fourEyes },
  };
  let verdict: Verdict | undefined;
  for (const slice of inSlices(reach ?? contents ?? [])) {
    const input = { administrator, ...question, reach: reach ? slice : [], contents: contents ? slice : [] };
    const grants = question.new ? [question.new, ...slice] : [];
    verdict = judge.askAbout(ADMIN_ENTRYPOINTS.authority, input, facts, grants) as Verdict;
    if (verdict !== "permitted" && verdict !== "needs_approval") break;
    if (pacer.due(true)) await pacer.pause();
  }
  return verdict as Verdict;
}
