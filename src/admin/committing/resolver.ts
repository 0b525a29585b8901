import { allDependentsOf, deletionOf, identityOf } from "../../model/changes/dependents.js";
import { type Draft, refuseChange } from "../../model/changes/draft.js";
import { withoutNullFields } from "../../model/json.js";
import { findRecord } from "../../model/lookups.js";
import { findRow, type Model, type TableRow } from "../../model/model.js";
import { canonicalRecord, placeProblems, recordProblems } from "../../model/record-rules.js";
import { type Change, keyOf, type RecordChange } from "../../model/records.js";
import { refusal } from "../../problems.js";
import type { Administrator } from "../rules/caller.js";
import { Facts } from "../rules/facts.js";
import type { Judge } from "../rules/judge.js";
import { changeNotPermitted } from "../rules/refusals.js";
import {
  type Question,
  questionOnChange,
  questionOnDependent,
  questionOnRecords,
  verdictOn,
  withGrantor,
} from "./authority.js";
import { Cascade, type CascadeOutcome } from "./cascade.js";

/** What resolving a change found, besides the plain changes that it comes to. */
export interface Resolution {
  needsApproval?: true;
  cascade?: CascadeOutcome;
}

/** One change on its way into a draft. */
interface Step {
  draft: Draft;
  asked: Change;
  position: number;
  resolution: Resolution;
}

/** Judges each change of one set against the model as those before it left it, and turns it into plain changes. */
export class Resolver {
  readonly #judge: Judge;
  readonly #changes: Change[];
  /** Undefined for the operator. */
  readonly #administrator: Administrator | undefined;
  readonly #nowMs: number;
  #deletedByName: Set<string> | undefined;

  constructor(judge: Judge, changes: Change[], administrator: Administrator | undefined, nowMs: number) {
    this.#judge = judge;
    this.#changes = changes;
    this.#administrator = administrator;
    this.#nowMs = nowMs;
  }

  async resolve(draft: Draft, asked: Change, position: number): Promise<Resolution | undefined> {
    const step: Step = { draft, asked, position, resolution: {} };
    if (this.#administrator) await this.#demand(step, (facts) => questionOnChange(this.#judge, facts, asked));
    const change = this.#stamped(asked);
    if (change.op === "cascade") await this.#cascade(step, change.party);
    else if (change.op === "patch") await this.#patch(step, change);
    else if (change.op === "delete") await this.#delete(step, change);
    else await draft.apply(change, position);
    return (step.resolution.needsApproval ?? step.resolution.cascade) ? step.resolution : undefined;
  }

  /** Whether the set itself asks for this row to be deleted. */
  deletesByName(model: Model, subject: TableRow): boolean {
    this.#deletedByName ??= new Set(
      this.#changes.flatMap((asked) => rowsDeletedBy(this.#stamped(asked)).map((row) => identityOf(model, row))),
    );
    return this.#deletedByName.has(identityOf(model, subject));
  }

  #stamped<C extends Change>(change: C): C {
    return this.#administrator ? withGrantor(change, this.#administrator.party) : change;
  }

  async #demand({ draft, asked, position, resolution }: Step, ask: (facts: Facts) => Question): Promise<void> {
    const administrator = this.#administrator;
    if (!administrator) return;
    const facts = new Facts(draft.glance(), administrator.party, this.#nowMs);
    const verdict = await verdictOn(this.#judge, facts, administrator, ask(facts), draft.pacer);
    if (verdict === "needs_approval") resolution.needsApproval = true;
    else if (verdict !== "permitted") throw changeNotPermitted(verdict, asked, position, administrator.id);
  }

  async #cascade({ draft, position, resolution }: Step, party: string): Promise<void> {
    if (!draft.glance().parties.has(party)) {
      const problem = { path: ["changes", position, "party"], message: `there is no party ${JSON.stringify(party)}` };
      throw refusal("invalid_model", "The change set", [problem]);
    }
    resolution.cascade = await new Cascade(this.#judge, draft, this.#nowMs).from(party, position);
  }

  async #patch(step: Step, { kind, record: fields }: Extract<Change, { op: "patch" }>): Promise<void> {
    const { draft, position } = step;
    const stored =
      findRecord(draft.glance(), kind, fields) ??
      refuseChange(position, "record", kind, fields, "cannot be patched: it does not exist");
    const merged = withoutNullFields({ ...stored, ...fields });
    const problems = placeProblems(recordProblems(kind, merged), ["changes", position, "record"], kind, merged);
    if (problems.length > 0) throw refusal("invalid_model", "The change set", problems);
    const put = { op: "put", kind, record: canonicalRecord(kind, merged) } as Extract<RecordChange, { op: "put" }>;
    // A grant's grantor is a part of its key, which a patch never changes.
    const change = kind === "grant" ? put : this.#stamped(put);
    await this.#demand(step, (facts) => questionOnRecords(facts, kind, stored, change.record));
    await draft.apply(change, position);
  }

  async #delete(step: Step, { ifExists, withDependents, ...change }: Extract<Change, { op: "delete" }>): Promise<void> {
    const { draft, position } = step;
    const row = (ifExists || withDependents) && findRow(draft.glance(), change.kind, change.record);
    if (!row && ifExists) return;
    if (row && withDependents) {
      const [root, model] = [{ table: change.kind, row } as TableRow, draft.unchecked()];
      const dependents: TableRow[] = [];
      for (const dependent of allDependentsOf(model, root)) {
        if (draft.pacer.due()) await draft.pacer.pause();
        // A later change of the set deletes it, and would fail if it were gone.
        if (this.deletesByName(model, dependent)) continue;
        await this.#demand(step, (facts) => questionOnDependent(facts, root, dependent));
        dependents.push(dependent);
      }
      for (const dependent of dependents) await draft.apply(deletionOf(dependent), position);
    }
    await draft.apply(change as RecordChange, position);
  }
}

function rowsDeletedBy(change: Change): TableRow[] {
  if (change.op === "delete") return [{ table: change.kind, row: keyOf(change.kind, change.record) } as TableRow];
  if (change.op !== "removeMembers") return [];
  return change.members.map((id) => ({ table: "member", row: { group: change.group, type: "", id } }));
}
