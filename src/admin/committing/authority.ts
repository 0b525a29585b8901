import { ADMIN_ENTRYPOINTS } from "../../engine/policy.js";
import { findRow } from "../../model/model.js";
import { canonicalRecord } from "../../model/record-rules.js";
import type { Change, Kind } from "../../model/records.js";
import type { Pacer } from "../../pacer.js";
import type { Administrator } from "../rules/caller.js";
import type { Facts, RecordFacts } from "../rules/facts.js";
import { inSlices, type Judge } from "../rules/judge.js";
import type { RefusalReason } from "../rules/refusals.js";
import { visibilityOf } from "../rules/visibility.js";

export type Verdict = "permitted" | "needs_approval" | RefusalReason;

interface Question {
  kind: Kind | "cascade";
  old?: RecordFacts;
  new?: RecordFacts;
  reach?: Iterable<RecordFacts>;
  contents?: Iterable<RecordFacts>;
}

/** What an administrator gives to a party is given by the administrator's party. A deletion may name another grantor. */
export function withGrantor(change: Change, party: string): Change {
  if (!("kind" in change) || !("grantee" in change.record) || change.record.grantee.type !== "party") return change;
  if (change.op === "delete" && (change.kind === "roleGrant" || change.record.grantedBy !== undefined)) return change;
  return { ...change, record: canonicalRecord(change.kind, { ...change.record, grantedBy: party }) } as Change;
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

function questionFor(judge: Judge, facts: Facts, asked: Change): Question {
  const change = withGrantor(asked, facts.party);
  if (change.op === "cascade") return { kind: "cascade", new: { home: facts.line(change.party) } };
  if ("group" in change) {
    const group = facts.of("group", facts.model.groups.find(change.group) ?? { id: change.group });
    return { kind: "group", old: group, new: group, reach: facts.reach("group", change.group) };
  }
  const { op, kind, record } = change;
  const old =
    op === "put"
      ? findRow(facts.model, kind, record)
      : deletedRecord(judge, facts, kind, (asked as typeof change).record, record);
  const question = { kind, old: old && facts.of(kind, old), new: op === "put" ? facts.of(kind, record) : undefined };
  if (kind === "group" || kind === "role") return { ...question, reach: facts.reach(kind, record.id) };
  if (kind === "grant" && record.grantee.type === "role") {
    return { ...question, reach: facts.reach("role", record.grantee.id) };
  }
  const givesRoleToParty = kind === "roleGrant" && op === "put" && record.grantee.type === "party";
  return givesRoleToParty ? { ...question, contents: facts.contents(record.role) } : question;
}

/** Whether the administrator may make one change to the model of `facts`. */
export async function verdictOn(
  judge: Judge,
  facts: Facts,
  { fourEyes, referenceData }: Administrator,
  change: Change,
  pacer: Pacer,
): Promise<Verdict> {
  const { reach, contents, ...question } = questionFor(judge, facts, change);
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
