import { Pacer } from "../../pacer.js";
import { identityOf } from "../changes/dependents.js";
import { findRecord } from "../lookups.js";
import type { Model, TableRow } from "../model.js";
import type { Kind } from "../records.js";
import { CAUTIONS, type Caution, type Cautions } from "./caution.js";
import type { Finding } from "./find.js";

export const liftsControl = ({ code }: Pick<Finding, "code">): boolean => CAUTIONS[code].lifts;

/** The record that a finding is about. For a member that is its group. */
export function subjectOf({ touch }: Pick<Finding, "touch">): TableRow & { table: Kind } {
  return touch.table === "member"
    ? ({ table: "group", row: { id: touch.row.group } } as TableRow & { table: Kind })
    : touch;
}

/**
 * The cautions of a change set, each once. `shown` gives one as its reader may see it, if at all. It is applied before
 * the limit, so that a cut tells nothing about the rest.
 */
export async function listCautions(
  findings: Finding[],
  { base, model }: { base: Model; model: Model },
  limit: number,
  shown: (caution: Caution) => Caution | undefined = (caution) => caution,
): Promise<Cautions> {
  const cautions: Caution[] = [];
  const seen = new Set<string>();
  const pacer = new Pacer();
  for (const finding of [...findings.filter(liftsControl), ...findings.filter((found) => !liftsControl(found))]) {
    if (pacer.due()) await pacer.pause();
    const subject = subjectOf(finding);
    const identity = `${finding.code} ${identityOf(base, subject)}`;
    if (seen.has(identity)) continue;
    seen.add(identity);
    const [before, after] = [base, model].map((side) => findRecord(side, subject.table, subject.row) ?? null);
    const caution = shown({ code: finding.code, kind: subject.table, before, after } as Caution);
    if (caution && cautions.length === limit) return { cautions, cautionsComplete: false };
    if (caution) cautions.push(caution);
  }
  return { cautions, cautionsComplete: true };
}
