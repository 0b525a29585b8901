import {
  bindingsOfGrant,
  bindingsOfRoleGrant,
  isEmpty,
  overlap,
  periodOf,
  some,
} from "../../src/model/cautions/bindings.js";
import type { Caution } from "../../src/model/cautions/caution.js";
import { liftsControl, listCautions, subjectOf } from "../../src/model/cautions/list.js";
import { identityOf } from "../../src/model/changes/dependents.js";
import type { Fault, Touch } from "../../src/model/changes/draft.js";
import { type Applied, findingsOf } from "../../src/model/changes/transaction.js";
import { EMPTY_MODEL, type Model, type TableRow } from "../../src/model/model.js";
import { canonicalRecord } from "../../src/model/record-rules.js";
import type { Grant, Grantee } from "../../src/model/records.js";

export interface Hold {
  cautions: Caution[];
  /** False while the part of the change that takes access away may still be tried. */
  isWhole: boolean;
}

/** The rows that a partial sync must leave as they are, because changing them would lift a control. */
export class Holds {
  readonly #byRow = new Map<string, Hold>();

  of(subject: TableRow): Hold | undefined {
    return this.#byRow.size > 0 ? this.#byRow.get(identityOf(EMPTY_MODEL, subject)) : undefined;
  }

  /** Holds each row whose change lifts a control, and gives the touches that must be thought over. */
  async addLifting(applied: Applied): Promise<Touch[]> {
    const findings = findingsOf(applied).filter((finding) => liftsControl(finding) && !finding.isRevocation);
    const byRecord = new Map<string, Caution[]>();
    for (const caution of (await listCautions(findings, applied, Number.POSITIVE_INFINITY)).cautions) {
      const identity = identityOf(EMPTY_MODEL, {
        table: caution.kind,
        row: caution.before ?? caution.after,
      } as TableRow);
      byRecord.set(identity, [...(byRecord.get(identity) ?? []), caution]);
    }
    const holds = findings.map((finding): [string, Hold] => {
      const cautions = byRecord.get(identityOf(EMPTY_MODEL, subjectOf(finding))) ?? [];
      const mayBeSplit = finding.table === "grant" && finding.after !== undefined && !this.of(finding.touch);
      return [identityOf(EMPTY_MODEL, finding.touch), { cautions, isWhole: !mayBeSplit }];
    });
    return this.#add(holds) ? findings.map(({ touch }) => touch) : [];
  }

  /** The same for the changes that cannot stand without a held one. With nothing held, a fault is the source's own. */
  addFaulty(faults: Fault[]): Touch[] {
    if (this.#byRow.size === 0) return [];
    const touches = faults.map(({ touch }) => touch);
    const holds = touches.map((touch): [string, Hold] => [
      identityOf(EMPTY_MODEL, touch),
      { cautions: [], isWhole: true },
    ]);
    return this.#add(holds) ? touches : [];
  }

  /** Whether anything is held that was not before. */
  #add(holds: [string, Hold][]): boolean {
    const fresh = holds.filter(([identity]) => !this.#byRow.get(identity)?.isWhole);
    for (const [identity, hold] of fresh) this.#byRow.set(identity, hold);
    return fresh.length > 0;
  }
}

/** The stored grant with only those new dates that take access away: a denial gets longer, an allowance shorter. */
export function revokingPart(stored: Grant, wanted: Grant): Grant {
  const [old, fresh] = [periodOf(stored), periodOf(wanted)];
  if (!stored.deny && isEmpty(overlap(old, fresh))) return stored;
  const start = fresh[0] < old[0] === !!stored.deny ? wanted : stored;
  const end = fresh[1] > old[1] === !!stored.deny ? wanted : stored;
  return canonicalRecord("grant", { ...stored, validFrom: start.validFrom, expiresAt: end.expiresAt });
}

/** The controls on a user or a party, as the cautions that losing them would be. */
export function controlsOn(model: Model, { type, id }: Grantee, nowMs: number): Caution[] {
  const user = type === "user" ? model.users.find(id) : undefined;
  const cautions: Caution[] = user?.lockedFrom
    ? [{ code: "lock_lifted", kind: "user", before: user, after: null }]
    : [];
  for (const grant of model.grants.range(type, id)) {
    const binds = grant.deny && some(bindingsOfGrant(model, grant, nowMs), () => true);
    if (binds) cautions.push({ code: "denial_removed", kind: "grant", before: grant, after: null });
  }
  for (const given of model.roleGrants.range(type, id)) {
    const binds = onlyDenies(model, given.role) && some(bindingsOfRoleGrant(model, given, nowMs), () => true);
    if (binds) cautions.push({ code: "denial_removed", kind: "roleGrant", before: given, after: null });
  }
  return cautions;
}

function onlyDenies(model: Model, role: string): boolean {
  return !some(model.grants.range("role", role), (grant) => !grant.deny);
}
