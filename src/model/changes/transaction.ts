import { Pacer } from "../../pacer.js";
import { MAX_PROBLEMS } from "../../problems.js";
import { type Finding, findCautions } from "../cautions/find.js";
import type { Model } from "../model.js";
import type { RecordChange } from "../records.js";
import type { MayName } from "../references.js";
import { Draft, type Fault, faultsOf, type Touch } from "./draft.js";
import { Recall } from "./recall.js";

const MIN_SLICE = 100;
/** Each slice keeps the model as it left it, which costs memory in a very large change set. */
const slicesFor = (items: number): number => (items > 20_000 ? 8 : 64);

/** A stretch of a change set. It is the same object for as long as nothing that it depends on changes. */
export interface Part {
  changes: RecordChange[];
  touches: Touch[];
  findings: Finding[];
  faults: Fault[];
}

/** A change set, resolved into plain changes and applied to `base`. */
export interface Applied {
  base: Model;
  model: Model;
  parts: Part[];
}

export interface TransactionRules<Item, Note> {
  /** Applies to the draft whatever the item comes to there, or throws to refuse the whole set. */
  resolve(draft: Draft, item: Item, position: number): Promise<Note | undefined>;
  /** Keeps records that the caller may not see out of the faults. */
  mayName?(base: Model, model: Model): MayName;
  nowMs: number;
  urgent?: boolean;
}

interface Slice<Item> {
  items: Item[];
  first: number;
}

/** A change set that can be applied to one model after another, at a cost that follows what differs between them. */
export class Transaction<Item, Note = never> {
  readonly #rules: TransactionRules<Item, Note>;
  readonly #recall = new Recall();
  readonly #slices: Slice<Item>[] = [];
  #count = 0;

  constructor(items: Item[], rules: TransactionRules<Item, Note>) {
    this.#rules = rules;
    this.add(items, "last");
  }

  add(items: Item[], place: "first" | "last"): void {
    const size = Math.max(MIN_SLICE, Math.ceil(items.length / slicesFor(items.length)));
    const slices: Slice<Item>[] = [];
    for (let at = 0; at < items.length; at += size)
      slices.push({ items: items.slice(at, at + size), first: this.#count + at });
    this.#slices.splice(place === "first" ? 0 : this.#slices.length, 0, ...slices);
    this.#count += items.length;
  }

  itemAt(position: number): Item | undefined {
    const slice = this.#slices.find(({ first, items }) => position >= first && position < first + items.length);
    return slice?.items[position - slice.first];
  }

  /** For when `resolve` would now make something else of some items. */
  reconsider(isAffected: (item: Item, position: number) => boolean): void {
    for (const slice of this.#slices) {
      if (slice.items.some((item, offset) => isAffected(item, slice.first + offset))) this.#recall.forget(slice);
    }
  }

  /** The result is valid only if it has no `faults`. */
  async applyTo(base: Model): Promise<Applied & { notes: Note[]; faults: Fault[] }> {
    const { resolve, mayName, nowMs, urgent } = this.#rules;
    const pacer = new Pacer({ urgent });
    const [model, drafted] = await this.#recall.steps(this.#slices, base, async (slice, start) => {
      const draft = new Draft(start, pacer);
      const notes: Note[] = [];
      for (const [offset, item] of slice.items.entries()) {
        const note = await resolve(draft, item, slice.first + offset);
        if (note !== undefined) notes.push(note);
        if (pacer.due()) await pacer.pause();
      }
      return [draft.unchecked(), { changes: draft.changes, touches: draft.touches, notes }];
    });
    const parts: Part[] = [];
    for (const outcome of drafted) {
      const { changes, touches } = outcome;
      const check = async (from: Model, to: Model): Promise<Part> => ({
        changes,
        touches,
        faults: await faultsOf(touches, { base: from, model: to, mayName: mayName?.(from, to) }, pacer),
        findings: await findCautions(touches, { before: from, after: to, nowMs }, pacer),
      });
      parts.push(await this.#recall.of(outcome, [base, model], check));
    }
    const faults = parts.flatMap((part) => part.faults).slice(0, MAX_PROBLEMS + 1);
    return { base, model, parts, faults, notes: drafted.flatMap(({ notes }) => notes) };
  }
}

export function* changesOf({ parts }: Applied): Generator<RecordChange> {
  for (const part of parts) yield* part.changes;
}

export function findingsOf({ parts }: Applied): Finding[] {
  return parts.flatMap((part) => part.findings);
}
