import type { CautionCode } from "../../src/model/cautions/caution.js";
import type { Finding } from "../../src/model/cautions/find.js";
import { findRecord, lineageOf, ownerOf } from "../../src/model/lookups.js";
import { EMPTY_MODEL, findRow, type Model, primaryIndex } from "../../src/model/model.js";
import { type Entity, type Grant, KINDS, type KindedKey, type RecordChange } from "../../src/model/records.js";
import type { ChangeCounts, ChangeNotes, RecordedChange } from "./entries.js";

function partyOfGrantee(model: Model, { type, id }: Entity): string | undefined {
  if (type === "party") return id;
  return type === "user" ? model.users.find(id)?.party : model.roles.find(id)?.owner;
}

function partyOf(model: Model, { kind, record }: KindedKey): string | undefined {
  if (kind === "privilege") return undefined;
  if (kind === "party") return record.id;
  if (kind === "user") return record.party;
  return kind === "grant" || kind === "roleGrant" ? partyOfGrantee(model, record.grantee) : record.owner;
}

function ownerOfTarget(model: Model, on: Entity): string | undefined {
  if (on.type === "owned_by") return on.id;
  return on.type === "group" ? model.groups.find(on.id)?.owner : ownerOf(model, on);
}

function notesOn(change: RecordChange, base: Model, next: Model): ChangeNotes {
  if ("group" in change) {
    const group = next.groups.find(change.group) ?? base.groups.find(change.group);
    return { party: group?.owner, objectType: group?.objectType };
  }
  const { op, kind, record } = change;
  const before = base === EMPTY_MODEL ? undefined : findRecord(base, kind, record);
  const partyBefore = before && partyOf(base, { kind, record: before } as KindedKey);
  const party = (op === "delete" ? partyBefore : undefined) ?? partyOf(next, change) ?? partyOf(base, change);
  const on = kind === "grant" ? (record as Grant).on : undefined;
  const targetOwner = on && (ownerOfTarget(next, on) ?? ownerOfTarget(base, on));
  return { before, party, partyBefore: partyBefore === party ? undefined : partyBefore, targetOwner };
}

function newLines(change: RecordedChange, known: Set<string>, base: Model, next: Model): string[][] | undefined {
  const grantors = "kind" in change ? [(change.record as Grant).grantedBy, (change.before as Grant)?.grantedBy] : [];
  let lines: string[][] | undefined;
  for (const party of [change.party, change.partyBefore, change.targetOwner, ...grantors]) {
    if (party === undefined || known.has(party)) continue;
    known.add(party);
    lines = [...(lines ?? []), lineageOf(next.parties.find(party) ? next : base, party)];
  }
  return lines;
}

/** The changes that led from `base` to `next`, with the history's notes on each. */
export function* withNotes(
  changes: Iterable<RecordChange>,
  base: Model,
  next: Model,
  findings: Finding[] = [],
): Generator<RecordedChange> {
  const known = new Set<string>();
  const cautions = new Map<RecordChange, Set<CautionCode>>();
  for (const { touch, code } of findings)
    cautions.set(touch.change, (cautions.get(touch.change) ?? new Set()).add(code));
  for (const change of changes) {
    const bare =
      "group" in change
        ? { op: change.op, group: change.group, members: change.members }
        : { op: change.op, kind: change.kind, record: change.record };
    const noted = Object.assign(bare, notesOn(change, base, next)) as RecordedChange;
    noted.lines = newLines(noted, known, base, next);
    const codes = cautions.get(change);
    if (codes) noted.cautions = [...codes];
    yield noted;
  }
}

/** What a change does to a record of `base`. */
export function effectOf(change: RecordChange, base: Model): keyof ChangeCounts {
  if (change.op === "delete") return "removed";
  return change.op === "put" && !findRow(base, change.kind, change.record) ? "added" : "changed";
}

export function countsOfModel(model: Model): ChangeCounts {
  return { added: KINDS.reduce((sum, kind) => sum + primaryIndex(model, kind).size, 0), changed: 0, removed: 0 };
}
