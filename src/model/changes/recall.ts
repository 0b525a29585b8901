import { Pacer } from "../../pacer.js";
import { type Difference, differences, nearDifferences, withDifferences } from "../differences.js";
import { copyModel, type Model } from "../model.js";
import { marksOf, Reads } from "./reads.js";

interface Delta {
  to: Model;
  rows: Difference[];
  marks: Set<number>;
}

interface Memory {
  models: Model[];
  reads: Reads;
  value: unknown;
  /** For `steps`: the model that the work led to. */
  end?: Model;
}

/** Steps that were last taken together, and the models before and after them. */
interface Walk {
  memories: Memory[];
  start: Model;
  end: Model;
}

type Step<Key, T> = (key: Key, start: Model) => Promise<[Model, T]>;

/** Work that read less than this is light. To do it again is quicker than to list another writer's bulk change. */
const LIGHT_READS = 5000;
const ROWS_WORTH_LISTING = 200;

/**
 * Remembers results that were worked out from models. On later models, a piece of work is done again only if a row that
 * it read has changed. That is what lets a large change set land between other writers' small ones.
 */
export class Recall {
  readonly #memories = new WeakMap<object, Memory>();
  /** By the model that it starts from. Many pieces of work ask about the same two models. */
  readonly #deltas = new WeakMap<Model, Delta>();
  #walk: Walk | undefined;
  #reads = 0;

  /** What `work` makes of these models. It must depend on nothing else that changes while `key` is in use. */
  async of<T>(key: object, models: Model[], work: (...models: Model[]) => Promise<T>): Promise<T> {
    const memory = this.#memories.get(key);
    if (memory && (await this.#holds(memory, models))) {
      memory.models = models;
      return memory.value as T;
    }
    const reads = new Reads();
    const value = await work(...models.map((model) => reads.watching(model)));
    this.#reads += reads.seal();
    this.#memories.set(key, { models, reads, value });
    return value;
  }

  /** The same for steps that each lead from one model to the next. A step must read each row before it writes it. */
  async steps<Key extends object, T>(keys: Key[], start: Model, work: Step<Key, T>): Promise<[Model, T[]]> {
    const memoriesNow = (): Memory[] => keys.map((key) => this.#memories.get(key) as Memory);
    let end = await this.#shortcut(memoriesNow(), start);
    if (!end) {
      end = start;
      for (const key of keys) end = await this.#step(key, end, work);
    }
    this.#walk = { memories: memoriesNow(), start, end };
    return [end, this.#walk.memories.map(({ value }) => value as T)];
  }

  forget(key: object): void {
    this.#memories.delete(key);
  }

  /** Where the last walk would end from `start`, if all its steps hold. The models between them are then not needed. */
  async #shortcut(memories: Memory[], start: Model): Promise<Model | undefined> {
    const walk = this.#walk;
    if (walk?.memories.length !== memories.length || walk.memories.some((known, at) => known !== memories[at])) return;
    const delta = await this.#delta(walk.start, start);
    if (!delta || memories.some(({ reads }) => reads.includesAny(delta.marks))) return;
    return this.#carryOver(delta, walk.end);
  }

  async #step<Key extends object, T>(key: Key, start: Model, work: Step<Key, T>): Promise<Model> {
    const earlierStart = this.#memories.get(key)?.models[0];
    let end: Model | undefined;
    await this.of(key, [start], async (watched) => {
      const [reached, result] = await work(key, watched as Model);
      end = copyModel(reached, () => undefined);
      return result;
    });
    const memory = this.#memories.get(key) as Memory;
    const delta = end ? undefined : await this.#delta(earlierStart as Model, start);
    memory.end = end ?? (await this.#carryOver(delta as Delta, memory.end as Model));
    return memory.end;
  }

  async #holds({ models: earlier, reads }: Memory, models: Model[]): Promise<boolean> {
    for (const [position, model] of models.entries()) {
      const delta = await this.#delta(earlier[position] as Model, model);
      if (!delta || reads.includesAny(delta.marks)) return false;
    }
    return true;
  }

  /** The work has touched none of these rows, so they differ after it just as they did before it. */
  async #carryOver(delta: Delta, end: Model): Promise<Model> {
    if (delta.rows.length === 0) return end;
    const to = await withDifferences(end, delta.rows);
    this.#deltas.set(end, { ...delta, to });
    return to;
  }

  /** Undefined if it is not worth finding. */
  async #delta(from: Model, to: Model): Promise<Delta | undefined> {
    const known = this.#deltas.get(from);
    if (known?.to === to) return known;
    const isLight = this.#reads < LIGHT_READS;
    const rows =
      from === to ? [] : isLight ? nearDifferences(from, to, ROWS_WORTH_LISTING) : await differences(from, to);
    if (!rows) return undefined;
    const delta = { to, rows, marks: new Set<number>() };
    const pacer = new Pacer();
    for (const row of delta.rows) {
      for (const mark of marksOf(row)) delta.marks.add(mark);
      if (pacer.due()) await pacer.pause();
    }
    this.#deltas.set(from, delta);
    return delta;
  }
}
