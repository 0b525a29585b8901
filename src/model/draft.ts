import type { Problem } from "../errors.js";
import { Pacer } from "../pacer.js";
import { MAX_PROBLEMS, refusal } from "../problems.js";
import { copyModel, findRow, type Model, type Rows, replaceRow, type Table } from "./model.js";
import { placeProblems } from "./record-rules.js";
import type { Group, Kind, RecordChange } from "./records.js";
import { type MayName, References, type TableRow } from "./references.js";

interface Touch {
  table: Table;
  row: Rows[Table];
  deleted: boolean;
  position: number;
}

/** A change set being applied to a copy of a model. The base model is never affected. */
export class Draft {
  readonly #base: Model;
  readonly #model: Model;
  readonly #mayName: MayName | undefined;
  readonly #touches: Touch[] = [];
  #nextPosition = 0;

  /** `mayName` keeps records that the caller may not see out of the problems. */
  constructor(base: Model, mayName?: MayName) {
    this.#base = base;
    this.#model = copyModel(base);
    this.#mayName = mayName;
  }

  /** The model as the changes so far left it. It is unchecked: references may dangle, and parties may form a cycle. */
  unchecked(): Model {
    return copyModel(this.#model);
  }

  /** Applies a change from `parseChanges`. `position` is its place in the caller's list. */
  apply(change: RecordChange, position: number = this.#nextPosition): void {
    this.#nextPosition = position + 1;
    if (change.op === "put") {
      if (change.kind === "group") this.#putGroup(change.record, position);
      else this.#put(change.kind, change.record, position);
    } else if (change.op === "delete") this.#deleteRecord(change.kind, change.record, position);
    else this.#editMembers(change, position);
  }

  /** The new model, or an `invalid_model` error. Only what the changes touched is checked. */
  async finish(): Promise<Model> {
    const references = new References(this.#model, this.#mayName);
    const problems: Problem[] = [];
    const pacer = new Pacer();
    for (const touch of this.#touches) {
      const found: Problem[] = [];
      for (const problem of this.#problemsOf(touch, references)) if (found.push(problem) > MAX_PROBLEMS) break;
      const { table, row, position } = touch;
      if (table !== "member") problems.push(...placeProblems(found, ["changes", position, "record"], table, row));
      else
        problems.push(...placeProblems(found, ["changes", position], "group", { id: (row as Rows["member"]).group }));
      if (problems.length > MAX_PROBLEMS) break;
      if (pacer.due()) await pacer.pause();
    }
    if (problems.length > 0) throw refusal("invalid_model", "The change set", problems);
    return this.unchecked();
  }

  *#problemsOf({ table, row, deleted }: Touch, references: References): Generator<Problem> {
    const current = findRow(this.#model, table, row);
    const subject = { table, row } as TableRow;
    if (deleted && !current) yield* references.problemsOfDeleting(subject);
    if (deleted || current !== row) return;
    yield* references.problemsOf(subject);
    const old = findRow(this.#base, table, row);
    if (old) yield* references.problemsOfReplacing(subject, old);
  }

  #put<T extends Table>(table: T, row: Rows[T], position: number): void {
    replaceRow(this.#model, table, findRow(this.#model, table, row), row);
    this.#touches.push({ table, row, deleted: false, position });
  }

  #removeAll<T extends Table>(table: T, rows: Iterable<Rows[T]>): void {
    for (const row of [...rows]) replaceRow(this.#model, table, row);
  }

  #putGroup({ members, ...head }: Group, position: number): void {
    const kept = new Set(members);
    const present = [...this.#model.members.range(head.id)];
    this.#removeAll(
      "member",
      present.filter(({ type, id }) => type !== head.objectType || !kept.has(id)),
    );
    this.#put("group", head, position);
    this.#addMembers(head, members, position);
  }

  #addMembers(group: Rows["group"], members: string[], position: number): void {
    for (const id of members) {
      if (!this.#model.members.find(group.id, id))
        this.#put("member", { group: group.id, type: group.objectType, id }, position);
    }
  }

  #deleteRecord(kind: Kind, key: object, position: number): void {
    const model = this.#model;
    const row =
      findRow(model, kind, key) ?? refuse(position, "record", kind, key, "cannot be deleted: it does not exist");
    replaceRow(model, kind, row);
    this.#touches.push({ table: kind, row, deleted: true, position });
    const { id } = row as Rows["user" | "group"];
    if (kind === "group") this.#removeAll("member", model.members.range(id));
    if (kind === "user") {
      this.#removeAll("grant", model.grants.range("user", id));
      this.#removeAll("roleGrant", model.roleGrants.range("user", id));
    }
  }

  #editMembers({ op, group: id, members }: Extract<RecordChange, { group: string }>, position: number): void {
    const group = this.#model.groups.find(id) ?? refuse(position, "group", "group", { id }, "does not exist");
    if (op === "addMembers") {
      this.#addMembers(group, members, position);
      return;
    }
    for (const member of members) {
      const row = this.#model.members.find(id, member);
      if (!row) refuse(position, "members", "group", group, `${JSON.stringify(member)} is not a member`);
      replaceRow(this.#model, "member", row);
    }
  }
}

function refuse(position: number, field: string, kind: Kind, record: object, message: string): never {
  throw refusal(
    "invalid_model",
    "The change set",
    placeProblems([{ path: [], message }], ["changes", position, field], kind, record),
  );
}

/** Applies changes from `parseChanges` as one transaction, without holding up the event loop. */
export async function applyChanges(model: Model, changes: Iterable<RecordChange>): Promise<Model> {
  const draft = new Draft(model);
  const pacer = new Pacer();
  for (const change of changes) {
    draft.apply(change);
    if (pacer.due("group" in change || change.kind === "group")) await pacer.pause();
  }
  return draft.finish();
}
