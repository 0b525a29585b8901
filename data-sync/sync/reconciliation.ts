import { isDeepStrictEqual } from "node:util";
import { hasCode, type Problem } from "../../src/errors.js";
import { type Applied, Transaction } from "../../src/model/changes/transaction.js";
import { changesFor, type Difference, differences } from "../../src/model/differences.js";
import { type Draft, type Fault, refuseFaults } from "../../src/model/draft.js";
import { findRecord } from "../../src/model/lookups.js";
import { findRow, type Model, type TableRow, withTablesOf } from "../../src/model/model.js";
import { LIST_OF_TABLE, type PartialModel } from "../../src/model/partial-model.js";
import { describeRecord, type RecordChange } from "../../src/model/records.js";
import { Pacer } from "../../src/pacer.js";
import { refusal } from "../../src/problems.js";
import { Holds } from "./holds.js";
import { type Held, PartialResolver, type Remark, withKeptFields } from "./partial-resolver.js";

export interface Reconciled extends Applied {
  held: Held[];
}

export const isPartial = (wanted: Model | PartialModel): wanted is PartialModel => "rows" in wanted;

/** The changes that make a store's model equal to a source, on one revision after another. */
export class Reconciliation {
  readonly #rows: Model;
  /** Undefined where the source is a whole model. */
  readonly #partial: PartialModel | undefined;
  readonly #holds: Holds | undefined;
  readonly #transaction: Transaction<RecordChange, Remark>;
  #compared: Model | undefined;

  constructor(wanted: Model | PartialModel, force: boolean) {
    const nowMs = Date.now();
    this.#partial = isPartial(wanted) ? wanted : undefined;
    this.#rows = isPartial(wanted) ? wanted.rows : wanted;
    this.#holds = this.#partial && !force ? new Holds() : undefined;
    const resolver = this.#partial && new PartialResolver(this.#partial, this.#holds, nowMs);
    this.#transaction = new Transaction([], {
      nowMs,
      resolve: resolver ? resolver.resolve.bind(resolver) : applyIfDue,
    });
  }

  /** Fails with `invalid_model` where the source refers to something that would not exist. */
  async on(base: Model): Promise<Reconciled> {
    await this.#addChangesFor(base);
    const transaction = this.#transaction;
    while (true) {
      const { faults, notes, ...applied } = await transaction.applyTo(base).catch((error) => this.#refusePlaced(error));
      const touches = faults.length > 0 ? this.#holds?.addFaulty(faults) : await this.#holds?.addLifting(applied);
      if (!touches?.length) {
        this.#refuse(faults, notes);
        return { ...applied, held: notes.flatMap(({ held }) => held ?? []) };
      }
      const positions = new Set(touches.map(({ position }) => position));
      // A held row can be in the way of any deletion, and not only of the one that touched it.
      transaction.reconsider((change, position) => change.op === "delete" || positions.has(position));
    }
  }

  /** After the first time, only the rows that other writers have changed are compared again. */
  async #addChangesFor(base: Model): Promise<void> {
    const partial = this.#partial;
    const wanted = partial ? withTablesOf(base, this.#rows, partial.tables) : this.#rows;
    const candidates = await (this.#compared ? differences(this.#compared, base) : differences(base, wanted));
    const found: Difference[] = [];
    const pacer = new Pacer();
    for (const candidate of candidates) {
      const { table } = candidate;
      const key = (candidate.after ?? candidate.before) as object;
      const difference = this.#compared
        ? ({ table, before: candidate.after, after: findRow(wanted, table, key) } as Difference)
        : candidate;
      if (this.#isDue(difference)) found.push(difference);
      if (pacer.due()) await pacer.pause();
    }
    this.#compared = base;
    const changes = changesFor(found, wanted);
    if (!partial) return this.#transaction.add(changes, "last");
    // Puts go first, so that a deletion does not take along what has only moved.
    this.#transaction.add(
      changes.filter(({ op }) => op !== "delete"),
      "first",
    );
    this.#transaction.add(
      changes.filter(({ op }) => op === "delete"),
      "last",
    );
  }

  #isDue({ table, before, after }: Difference): boolean {
    if (!before || !after) return before !== after;
    if (!this.#partial) return !isDeepStrictEqual(before, after);
    return table !== "member" && !isDeepStrictEqual(before, withKeptFields(this.#partial, table, after, before));
  }

  #refuse(faults: Fault[], remarks: Remark[]): void {
    if (!this.#partial) refuseFaults(faults);
    const problems = faults.map(({ touch, problem }) => this.#placed(touch, problem));
    for (const { orphan } of remarks) {
      if (!orphan) continue;
      const message = `refers to the ${describeRow(orphan.of)}, which this sync would delete`;
      problems.push(this.#placed(orphan.row, { path: [], message }));
    }
    if (problems.length > 0) throw refusal("invalid_model", "The source", problems);
  }

  /** The only change that a draft itself refuses here is a member of a group that does not exist. */
  #refusePlaced(error: unknown): never {
    const position = hasCode(error, "invalid_model") && this.#partial ? error.problems[0]?.path[1] : undefined;
    const change = typeof position === "number" && this.#transaction.itemAt(position);
    if (!change || !("group" in change)) throw error;
    const member: TableRow = {
      table: "member",
      row: { group: change.group, type: "", id: change.members[0] as string },
    };
    throw refusal("invalid_model", "The source", [
      this.#placed(member, { path: ["group"], message: `there is no group ${JSON.stringify(change.group)}` }),
    ]);
  }

  #placed(subject: TableRow, { path, message }: Problem): Problem {
    const location = this.#partial?.locate(subject, path);
    return {
      path: [LIST_OF_TABLE[subject.table], ...path],
      record: describeRow(subject),
      message,
      ...(location && { location }),
    };
  }
}

function describeRow({ table, row }: TableRow): string {
  return table === "member"
    ? `member ${JSON.stringify(row.id)} of ${describeRecord("group", { id: row.group })}`
    : describeRecord(table, row);
}

/** For a whole model. Another writer may have made the change already. */
async function applyIfDue(draft: Draft, change: RecordChange, position: number): Promise<undefined> {
  const model = draft.glance();
  if ("group" in change) {
    const members = change.members.filter(
      (id) => model.members.has(change.group, id) === (change.op === "removeMembers"),
    );
    if (members.length > 0 && model.groups.has(change.group)) await draft.apply({ ...change, members }, position);
    return;
  }
  const stored = findRecord(model, change.kind, change.record);
  if (change.op === "put" ? !isDeepStrictEqual(stored, change.record) : stored) await draft.apply(change, position);
}
