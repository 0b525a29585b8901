import { isDeepStrictEqual } from "node:util";
import { periodOf } from "../../src/model/cautions/bindings.js";
import type { Caution } from "../../src/model/cautions/caution.js";
import { deletionOf, dependentsOf, goesWith, identityOf } from "../../src/model/changes/dependents.js";
import { type Draft, refuseChange } from "../../src/model/changes/draft.js";
import { findRecord } from "../../src/model/lookups.js";
import { findRow, type Model, type Rows, type TableRow } from "../../src/model/model.js";
import type { PartialModel } from "../../src/model/partial-model.js";
import { canonicalRecord } from "../../src/model/record-rules.js";
import type { Grant, Grantee, Group, Kind, RecordChange } from "../../src/model/records.js";
import { controlsOn, type Holds, revokingPart } from "./holds.js";

/** A change that a partial sync leaves out. One that only cannot stand without another has that one's cautions, or none. */
export interface Held {
  change: RecordChange;
  cautions: Caution[];
}

/** What became of one change, where it was not simply made. */
export interface Remark {
  wanted: RecordChange;
  held?: Held;
  /** A row of the source that refers to a record which is gone from it. */
  orphan?: { row: TableRow; of: TableRow };
}

/** These stay as stored where the source does not have them. */
const KEPT_FIELDS: Partial<Record<Kind, string[]>> = {
  // Without its object types, a privilege would be a system privilege, and so reach everything.
  privilege: ["name", "attributes", "objectTypes"],
  party: ["name", "attributes", "type", "parent"],
  user: ["name", "attributes", "lockedFrom"],
};
const USUALLY_KEPT = ["name", "attributes"];

/** A record of the source, with the fields that the source leaves to the store. */
export function withKeptFields<R extends object>(
  partial: PartialModel,
  kind: Kind,
  record: R,
  stored: object | undefined,
): R {
  const fields = (stored ?? {}) as Record<string, unknown>;
  const kept = (KEPT_FIELDS[kind] ?? USUALLY_KEPT).filter((field) => field in fields && !partial.has(kind, field));
  if (kept.length === 0) return record;
  return canonicalRecord(kind, { ...record, ...Object.fromEntries(kept.map((field) => [field, fields[field]])) }) as R;
}

/** Those of an edit's members that it would still add or remove. */
export function dueMembers(model: Model, { op, group, members }: Extract<RecordChange, { group: string }>): string[] {
  return members.filter((id) => model.members.has(group, id) === (op === "removeMembers"));
}

/** One change on its way into a draft. */
interface Step {
  draft: Draft;
  position: number;
  remark: Remark;
  /** The rows whose dependents are being deleted. Parties can form a cycle until the draft is checked. */
  open: Set<string>;
}

/** Turns what a source wants into plain changes, at the revision that they land on, and leaves out what is held. */
export class PartialResolver {
  readonly #partial: PartialModel;
  /** Undefined under `force`. */
  readonly #holds: Holds | undefined;
  readonly #nowMs: number;

  constructor(partial: PartialModel, holds: Holds | undefined, nowMs: number) {
    this.#partial = partial;
    this.#holds = holds;
    this.#nowMs = nowMs;
  }

  async resolve(draft: Draft, change: RecordChange, position: number): Promise<Remark | undefined> {
    const step: Step = { draft, position, remark: { wanted: change }, open: new Set() };
    if ("group" in change) await this.#editMembers(step, change);
    else if (change.op === "put") await this.#put(step, change);
    else {
      const cautions = await this.#remove(step, { table: change.kind, row: change.record } as TableRow);
      if (cautions) step.remark.held = { change, cautions };
    }
    return (step.remark.held ?? step.remark.orphan) ? step.remark : undefined;
  }

  async #put({ draft, position, remark }: Step, { kind, record: given }: RecordChange & { op: "put" }): Promise<void> {
    const stored = findRecord(draft.glance(), kind, given);
    let record: object = withKeptFields(this.#partial, kind, given, stored);
    if (kind === "group" && !this.#partial.tables.has("member"))
      record = { ...record, members: (stored as Group | undefined)?.members ?? [] };
    const change = { op: "put", kind, record } as RecordChange;
    const hold = this.#holds?.of({ table: kind, row: record } as TableRow);
    if (hold && !isDeepStrictEqual(stored, record)) {
      remark.held = { change, cautions: hold.cautions };
      if (hold.isWhole || !stored) return;
      record = revokingPart(stored as Grant, record as Grant);
    } else if (kind === "group" && stored) {
      const [old, { id, members, objectType }] = [stored as Group, record as Group];
      const isRetyped = old.objectType !== objectType;
      const staying = new Set(isRetyped ? [] : members);
      const { held, cautions } = this.#heldAmong(
        id,
        old.members.filter((member) => !staying.has(member)),
        draft.glance(),
      );
      const unfit = new Set(this.#heldAmong(id, members).held.filter((member) => !old.members.includes(member)));
      if (held.length > 0 || unfit.size > 0) {
        remark.held = { change, cautions };
        if (isRetyped) return;
        record = { ...record, members: [...members.filter((member) => !unfit.has(member)), ...held].sort() };
      }
    }
    if (!isDeepStrictEqual(stored, record)) await draft.apply({ op: "put", kind, record } as RecordChange, position);
  }

  async #editMembers(
    { draft, position, remark }: Step,
    change: Extract<RecordChange, { group: string }>,
  ): Promise<void> {
    const { op, group } = change;
    const model = draft.glance();
    if (!model.groups.has(group)) {
      // Where the source owns groups, a later change puts this one back whole.
      if (op === "removeMembers" || this.#partial.tables.has("group")) return;
      refuseChange(position, "group", "group", { id: group }, "does not exist");
    }
    const due = dueMembers(model, change);
    const { held, cautions } = this.#heldAmong(group, due, op === "removeMembers" ? model : undefined);
    if (held.length > 0) remark.held = { change: { op, group, members: held }, cautions };
    const skipped = new Set(held);
    const members = due.filter((id) => !skipped.has(id));
    if (members.length > 0) await draft.apply({ op, group, members }, position);
  }

  /** `leaving` is the model, where these members are to leave the group. */
  #heldAmong(group: string, ids: string[], leaving?: Model): { held: string[]; cautions: Caution[] } {
    const ofRoles =
      leaving && ids.length > 0 ? this.#controlsOfRoles(leaving.grantsByTarget.range("group", group)) : undefined;
    const holdOf = (id: string): Caution[] | undefined =>
      this.#holds?.of({ table: "member", row: { group, type: "", id } })?.cautions ?? ofRoles;
    const held = ids.filter(holdOf);
    return { held, cautions: [...new Set(held.flatMap((id) => holdOf(id) ?? []))] };
  }

  /** Deletes a row with its dependents, as far as nothing is held. Gives the cautions that keep it, if it stays. */
  async #remove(step: Step, key: TableRow, of?: TableRow): Promise<Caution[] | undefined> {
    const { draft, position, open } = step;
    const model = draft.glance();
    const row = findRow(model, key.table, key.row);
    const identity = identityOf(model, key);
    if (!row || open.has(identity)) return undefined;
    const subject = { table: key.table, row } as TableRow;
    const own = this.#reasonToStay(model, subject);
    if (own) return own;
    const dependents = [...dependentsOf(model, subject)];
    const controls = this.#controlsOnDeparted(model, subject);
    let reasons = controls && [controls];
    // An object or a group that has to stay is left just as it is.
    if (subject.table === "object" || subject.table === "group") {
      reasons = dependents
        .map((dependent) => this.#reasonToStay(model, dependent, true))
        .filter((reason) => reason !== undefined);
      if (reasons.length > 0) return [...new Set(reasons.flat())];
      reasons = undefined;
    }
    const isEmptied =
      !controls && subject.table === "user" && dependents.every((dependent) => !this.#reasonToStay(model, dependent));
    open.add(identity);
    for (const dependent of dependents) {
      if (draft.pacer.due()) await draft.pacer.pause();
      if (controls && !isGivenTo(dependent, subject)) continue;
      if (goesWith(subject, dependent) && (isEmptied || subject.table === "group"))
        this.#noteOrphan(step, dependent, subject);
      else {
        const reason = await this.#remove(step, dependent, subject);
        if (reason) reasons = [...(reasons ?? []), reason];
      }
    }
    open.delete(identity);
    if (reasons) return [...new Map(reasons.flat().map((caution) => [caution.before ?? caution, caution])).values()];
    if (of) this.#noteOrphan(step, subject, of);
    await draft.apply(deletionOf(subject), position);
    return undefined;
  }

  #noteOrphan({ remark }: Step, row: TableRow, of: TableRow): void {
    if (this.#isInSource(row)) remark.orphan ??= { row, of };
  }

  #isInSource({ table, row }: TableRow): boolean {
    return this.#partial.tables.has(table) && findRow(this.#partial.rows, table, row) !== undefined;
  }

  /** A row stays if it is held, or is a control on a holder who is kept for it. */
  #reasonToStay(model: Model, subject: TableRow, isByTheWay = false): Caution[] | undefined {
    const hold = this.#holds?.of(subject);
    if (hold) return hold.cautions;
    if (subject.table === "member" && isByTheWay)
      return this.#controlsOfRoles(model.grantsByTarget.range("group", subject.row.group), true);
    if (subject.table !== "grant" && subject.table !== "roleGrant") return undefined;
    const { row } = subject;
    if (row.grantee.type === "role") return this.#controlsOfRoles([row as Grant], isByTheWay);
    if ("privilege" in row && !row.deny) return undefined;
    const controls = this.#controlsOnDeparted(model, { table: row.grantee.type, row: row.grantee } as TableRow);
    const own = controls?.filter(({ before }) => before === row);
    return own?.length ? own : undefined;
  }

  /**
   * Where the source gives roles, one that nobody holds tonight can be given again, and must still have its denials.
   * Four eyes come with an allowance, so they keep only the object or the group that they name.
   */
  #controlsOfRoles(grants: Iterable<Grant>, withFourEyes = false): Caution[] | undefined {
    if (!this.#holds || !this.#partial.tables.has("roleGrant")) return undefined;
    const cautions: Caution[] = [];
    for (const grant of grants) {
      const isControl = grant.deny || (withFourEyes && grant.fourEyes);
      if (!isControl || grant.grantee.type !== "role" || periodOf(grant)[1] <= this.#nowMs) continue;
      cautions.push({
        code: grant.deny ? "denial_removed" : "four_eyes_dropped",
        kind: "grant",
        before: grant,
        after: null,
      });
    }
    return cautions.length > 0 ? cautions : undefined;
  }

  /** Where the source gives access, a user or a party that left it could return with that, and without its controls. */
  #controlsOnDeparted(model: Model, subject: TableRow): Caution[] | undefined {
    const { tables } = this.#partial;
    const isHolder = subject.table === "user" || subject.table === "party";
    if (!this.#holds || !isHolder || !(tables.has("grant") || tables.has("roleGrant"))) return undefined;
    if (!tables.has(subject.table) || this.#isInSource(subject)) return undefined;
    const controls = controlsOn(model, { type: subject.table, id: subject.row.id }, this.#nowMs);
    return controls.length > 0 ? controls : undefined;
  }
}

function isGivenTo({ row }: TableRow, holder: TableRow): boolean {
  const grantee = (row as { grantee?: Grantee }).grantee;
  return grantee?.type === holder.table && grantee.id === (holder.row as Rows["user"]).id;
}
