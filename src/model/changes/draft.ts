import type { Problem } from "../../errors.js";
import { Pacer } from "../../pacer.js";
import { MAX_PROBLEMS, refusal } from "../../problems.js";
import { copyModel, findRow, type Model, type Rows, replaceRow, type Table, type TableRow } from "../model.js";
import { placeProblems } from "../record-rules.js";
import type { Group, Kind, RecordChange } from "../records.js";
import { type MayName, References } from "../references.js";

/** A row that a change wrote or removed. */
export type Touch = TableRow & {
  deleted: boolean;
  change: RecordChange;
  /** The place in the caller's list of what led to the change. */
  position: number;
};

/** A rule between records that a change set breaks. */
export interface Fault {
  touch: Touch;
  problem: Problem;
}

/** A change set being applied to a copy of a model. The base model is never affected. */
export class Draft {
  /** Those applied so far. */
  readonly changes: RecordChange[] = [];
  readonly touches: Touch[] = [];
  readonly pacer: Pacer;
  readonly #model: Model;
  #position = 0;

  constructor(base: Model, pacer: Pacer = new Pacer()) {
    this.#model = copyModel(base);
    this.pacer = pacer;
  }

  /** The model as the changes so far left it. It is unchecked: references may dangle, and parties may form a cycle. */
  unchecked(): Model {
    return copyModel(this.#model);
  }

  /** The same at no cost, but only until the next `apply`. */
  glance(): Model {
    return { ...this.#model };
  }

  /** Applies a change from `parseChanges`. `position` is its place in the caller's list. */
  async apply(change: RecordChange, position: number = this.changes.length): Promise<void> {
    this.#position = position;
    this.changes.push(change);
    if ("group" in change) await this.#editMembers(change);
    else if (change.op === "delete") await this.#deleteRecord(change.kind, change.record);
    else if (change.kind === "group") await this.#putGroup(change.record);
    else this.#write(change.kind, findRow(this.#model, change.kind, change.record), change.record);
    if (this.pacer.due()) await this.pacer.pause();
  }

  #write<T extends Table>(table: T, old: Rows[T] | undefined, row: Rows[T] | undefined): void {
    replaceRow(this.#model, table, old, row);
    const change = this.changes.at(-1) as RecordChange;
    this.touches.push({ table, row: row ?? old, deleted: !row, change, position: this.#position } as Touch);
  }

  async #removeAll<T extends Table>(table: T, rows: Iterable<Rows[T]>): Promise<void> {
    for (const row of [...rows]) {
      this.#write(table, row, undefined);
      if (this.pacer.due()) await this.pacer.pause();
    }
  }

  async #putGroup({ members, ...head }: Group): Promise<void> {
    const missing = new Set(members);
    const left: Rows["member"][] = [];
    for (const row of this.#model.members.range(head.id)) {
      if (row.type !== head.objectType || !missing.delete(row.id)) left.push(row);
      if (this.pacer.due()) await this.pacer.pause();
    }
    await this.#removeAll("member", left);
    this.#write("group", this.#model.groups.find(head.id), head);
    for (const id of missing) {
      this.#write("member", undefined, { group: head.id, type: head.objectType, id });
      if (this.pacer.due()) await this.pacer.pause();
    }
  }

  async #deleteRecord(kind: Kind, key: object): Promise<void> {
    const model = this.#model;
    const row =
      findRow(model, kind, key) ??
      refuseChange(this.#position, "record", kind, key, "cannot be deleted: it does not exist");
    this.#write(kind, row, undefined);
    const { id } = row as Rows["user" | "group"];
    if (kind === "group") await this.#removeAll("member", model.members.range(id));
    if (kind === "user") {
      await this.#removeAll("grant", model.grants.range("user", id));
      await this.#removeAll("roleGrant", model.roleGrants.range("user", id));
    }
  }

  async #editMembers({ op, group: id, members }: Extract<RecordChange, { group: string }>): Promise<void> {
    const position = this.#position;
    const group = this.#model.groups.find(id) ?? refuseChange(position, "group", "group", { id }, "does not exist");
    for (const member of members) {
      const row = this.#model.members.find(id, member);
      if (op === "addMembers") {
        if (!row) this.#write("member", undefined, { group: group.id, type: group.objectType, id: member });
      } else if (row) this.#write("member", row, undefined);
      else refuseChange(position, "members", "group", group, `${JSON.stringify(member)} is not a member`);
      if (this.pacer.due()) await this.pacer.pause();
    }
  }
}

export function refuseChange(position: number, field: string, kind: Kind, record: object, message: string): never {
  throw refusal(
    "invalid_model",
    "The change set",
    placeProblems([{ path: [], message }], ["changes", position, field], kind, record),
  );
}

/**
 * What is wrong with `model` because of these touches. Nothing else is checked. `mayName` keeps records that the caller
 * may not see out of the problems, whose paths start at the row.
 */
export async function faultsOf(
  touches: Touch[],
  { base, model, mayName }: { base: Model; model: Model; mayName?: MayName },
  pacer: Pacer,
): Promise<Fault[]> {
  const references = new References(model, mayName);
  const faults: Fault[] = [];
  for (const touch of touches) {
    const current = findRow(model, touch.table, touch.row);
    // A later change to the same row has a touch of its own.
    if (touch.deleted ? !current : current === touch.row) {
      const problems = touch.deleted ? references.problemsOfDeleting(touch) : references.problemsOfPutting(touch, base);
      for (const problem of problems) if (faults.push({ touch, problem }) > MAX_PROBLEMS) return faults;
    }
    if (pacer.due()) await pacer.pause();
  }
  return faults;
}

/** Fails with `invalid_model`, unless there is no fault. */
export function refuseFaults(faults: Fault[]): void {
  if (faults.length === 0) return;
  const problems = faults.flatMap(({ touch: { table, row, position }, problem }) =>
    table === "member"
      ? placeProblems([problem], ["changes", position], "group", { id: row.group })
      : placeProblems([problem], ["changes", position, "record"], table, row),
  );
  throw refusal("invalid_model", "The change set", problems);
}

/** Applies changes from `parseChanges` as one transaction, without holding up the event loop. */
export async function applyChanges(base: Model, changes: Iterable<RecordChange>): Promise<Model> {
  const draft = await draftOf(base, changes, new Pacer());
  const model = draft.unchecked();
  refuseFaults(await faultsOf(draft.touches, { base, model }, draft.pacer));
  return model;
}

export async function draftOf(base: Model, changes: Iterable<RecordChange>, pacer: Pacer): Promise<Draft> {
  const draft = new Draft(base, pacer);
  for (const change of changes) await draft.apply(change);
  return draft;
}
