import { hasCode, type Problem } from "../../src/errors.js";
import { type Applied, Transaction } from "../../src/model/changes/transaction.js";
import type { Model, TableRow } from "../../src/model/model.js";
import { LIST_OF_TABLE, type PartialModel } from "../../src/model/partial-model.js";
import { describeRecord, type RecordChange } from "../../src/model/records.js";
import { MAX_PROBLEMS, refusal } from "../../src/problems.js";
import { Holds } from "./holds.js";
import { PartialResolver, type Remark } from "./partial-resolver.js";

/** One go at the changes that a partial source wants, which holds more and more of them until no control is lifted. */
export class PartialPass {
  readonly #partial: PartialModel;
  /** Undefined under `force`. */
  readonly #holds: Holds | undefined;
  readonly #transaction: Transaction<RecordChange, Remark>;

  constructor(partial: PartialModel, { force, nowMs }: { force: boolean; nowMs: number }) {
    this.#partial = partial;
    this.#holds = force ? undefined : new Holds();
    const resolver = new PartialResolver(partial, this.#holds, nowMs);
    this.#transaction = new Transaction([], { nowMs, resolve: resolver.resolve.bind(resolver) });
  }

  /** Puts go first, so that a deletion does not take along what has only moved. */
  add(changes: RecordChange[]): void {
    for (const place of ["first", "last"] as const) {
      this.#transaction.add(
        changes.filter(({ op }) => (op === "delete") === (place === "last")),
        place,
      );
    }
  }

  /** Fails with `invalid_model` where the source refers to something that would not exist. */
  async on(base: Model): Promise<Applied & { remarks: Remark[] }> {
    while (true) {
      const {
        faults,
        notes: remarks,
        ...applied
      } = await this.#transaction.applyTo(base).catch((error) => this.#refusePlaced(error));
      const touches = faults.length > 0 ? this.#holds?.addFaulty(faults) : await this.#holds?.addLifting(applied);
      if (!touches?.length) {
        const problems = [
          ...faults.map(({ touch, problem }) => this.#placed(touch, problem)),
          ...this.#orphansIn(remarks),
        ];
        if (problems.length > 0) throw refusal("invalid_model", "The source", problems);
        return { ...applied, remarks };
      }
      const positions = new Set(touches.map(({ position }) => position));
      // A held row can be in the way of any deletion, and not only of the one that touched it.
      this.#transaction.reconsider((change, position) => change.op === "delete" || positions.has(position));
    }
  }

  *#orphansIn(remarks: Remark[]): Generator<Problem> {
    const orphans = remarks.flatMap(({ orphan }) => orphan ?? []);
    for (const { row, of } of orphans.slice(0, MAX_PROBLEMS + 1)) {
      yield this.#placed(row, { path: [], message: `refers to the ${describeRow(of)}, which this sync would delete` });
    }
  }

  /** The only change that a draft itself refuses here is a member of a group that does not exist. */
  #refusePlaced(error: unknown): never {
    const position = hasCode(error, "invalid_model") ? error.problems[0]?.path[1] : undefined;
    const change = typeof position === "number" && this.#transaction.itemAt(position);
    if (!change || !("group" in change)) throw error;
    const member: TableRow = {
      table: "member",
      row: { group: change.group, type: "", id: change.members[0] as string },
    };
    const problem = { path: ["group"], message: `there is no group ${JSON.stringify(change.group)}` };
    throw refusal("invalid_model", "The source", [this.#placed(member, problem)]);
  }

  #placed(subject: TableRow, { path, message }: Problem): Problem {
    const location = this.#partial.locate(subject, path);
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
