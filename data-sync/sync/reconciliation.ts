import { isDeepStrictEqual } from "node:util";
import { hasCode } from "../../src/errors.js";
import { type Draft, refuseFaults } from "../../src/model/changes/draft.js";
import { type Applied, Transaction } from "../../src/model/changes/transaction.js";
import { changesFor, type Difference, differences } from "../../src/model/differences.js";
import { findRecord } from "../../src/model/lookups.js";
import { findRow, type Model, withTablesOf } from "../../src/model/model.js";
import type { PartialModel } from "../../src/model/partial-model.js";
import type { RecordChange } from "../../src/model/records.js";
import { Pacer } from "../../src/pacer.js";
import { PartialPass } from "./partial-pass.js";
import { dueMembers, type Held, withKeptFields } from "./partial-resolver.js";

export interface Reconciled extends Applied {
  held: Held[];
}

interface Settings {
  force: boolean;
  nowMs: number;
}

export const isPartial = (wanted: Model | PartialModel): wanted is PartialModel => "rows" in wanted;

/** The changes that make a store's model equal to a source, on one revision after another. */
export class Reconciliation {
  readonly #wanted: Model | PartialModel;
  readonly #settings: Settings;
  readonly #whole: Transaction<RecordChange, undefined>;
  /** For a partial source: the first pass, and those over what the one before has held. */
  readonly #passes: PartialPass[] = [];
  readonly #retried: Set<RecordChange>[] = [];
  #compared: Model | undefined;

  constructor(wanted: Model | PartialModel, settings: Settings) {
    this.#wanted = wanted;
    this.#settings = settings;
    this.#whole = new Transaction([], { nowMs: settings.nowMs, resolve: applyIfDue });
  }

  /** Fails with `invalid_model` where the source refers to something that would not exist. */
  async on(base: Model): Promise<Reconciled> {
    const changes = await this.#furtherChanges(base);
    if (isPartial(this.#wanted)) return this.#inPasses(this.#wanted, base, changes);
    this.#whole.add(changes, "last");
    const { faults, model, parts } = await this.#whole.applyTo(base);
    refuseFaults(faults);
    return { base, model, parts, held: [] };
  }

  /** A change can be held for another that is held too. Trying those again here leaves nothing for a second run. */
  async #inPasses(partial: PartialModel, base: Model, changes: RecordChange[]): Promise<Reconciled> {
    const passAt = (index: number, added: RecordChange[]): PartialPass => {
      const pass = this.#passes[index] ?? new PartialPass(partial, this.#settings);
      this.#passes[index] = pass;
      pass.add(added);
      return pass;
    };
    let { model, parts, remarks } = await passAt(0, changes).on(base);
    for (let index = 1; remarks.length > 0; index++) {
      const retried = this.#retried[index] ?? new Set();
      const added = remarks.map(({ wanted }) => wanted).filter((change) => !retried.has(change));
      this.#retried[index] = new Set([...retried, ...added]);
      const next = await passAt(index, added)
        .on(model)
        .catch((error) => {
          if (!hasCode(error, "invalid_model")) throw error;
        });
      if (!next?.parts.some((part) => part.changes.length > 0)) break;
      [model, parts, remarks] = [next.model, [...parts, ...next.parts], next.remarks];
    }
    return { base, model, parts, held: remarks.flatMap(({ held }) => held ?? []) };
  }

  /** After the first time, only the rows that other writers have changed are compared again. */
  async #furtherChanges(base: Model): Promise<RecordChange[]> {
    const [source, compared] = [this.#wanted, this.#compared];
    const wanted = isPartial(source) ? withTablesOf(base, source.rows, source.tables) : source;
    const found: Difference[] = [];
    const pacer = new Pacer();
    for (const candidate of await (compared ? differences(compared, base) : differences(base, wanted))) {
      const { table, before, after } = candidate;
      const difference = compared
        ? ({ table, before: after, after: findRow(wanted, table, (after ?? before) as object) } as Difference)
        : candidate;
      if (this.#isDue(difference)) found.push(difference);
      if (pacer.due()) await pacer.pause();
    }
    this.#compared = base;
    return changesFor(found, wanted);
  }

  #isDue({ table, before, after }: Difference): boolean {
    if (!before || !after) return before !== after;
    if (!isPartial(this.#wanted)) return !isDeepStrictEqual(before, after);
    return table !== "member" && !isDeepStrictEqual(before, withKeptFields(this.#wanted, table, after, before));
  }
}

/** For a whole model. Another writer may have made the change already. */
async function applyIfDue(draft: Draft, change: RecordChange, position: number): Promise<undefined> {
  const model = draft.glance();
  if ("group" in change) {
    const members = dueMembers(model, change);
    if (members.length > 0 && model.groups.has(change.group)) await draft.apply({ ...change, members }, position);
    return;
  }
  const stored = findRecord(model, change.kind, change.record);
  if (change.op === "put" ? !isDeepStrictEqual(stored, change.record) : stored) await draft.apply(change, position);
}
