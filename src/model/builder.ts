import type { Problem } from "../errors.js";
import { Pacer } from "../pacer.js";
import { MAX_PROBLEMS, refusal } from "../problems.js";
import { GatheredRecords, type GatheringOptions } from "./building/gathered-records.js";
import { linkRecords } from "./building/link-records.js";
import { OwnedLists } from "./building/owned-lists.js";
import { isPlainObject } from "./json.js";
import type { Model, Table } from "./model.js";
import type { PartialModel } from "./partial-model.js";
import { KINDS, type Kind, LIST_OF_KIND } from "./records.js";
import { outlineSchema } from "./schema.js";
import { shapeProblems } from "./shape.js";
import { type KnownLists, typeWarnings } from "./warnings/type-warnings.js";
import { MAX_WARNINGS, type Warning, type WarningOptions } from "./warnings/warning.js";

export interface BuilderOptions extends GatheringOptions, WarningOptions {
  /** For `finishPartial`: the tables that the source owns. A record of any other is refused. */
  only?: ReadonlySet<Table>;
}

/** Builds a model from records in any order, so that a large one never has to exist as a document. */
export class ModelBuilder {
  readonly #options: BuilderOptions;
  readonly #records: GatheredRecords;
  readonly #owned: OwnedLists | undefined;
  readonly #warnings: Warning[] = [];

  constructor(options: BuilderOptions = {}) {
    this.#options = options;
    this.#records = new GatheredRecords(options, options.only !== undefined);
    this.#owned = options.only && new OwnedLists(this.#records, options.only);
  }

  get isPartial(): boolean {
    return this.#owned !== undefined;
  }

  /** Whether it has all the problems that it would list, so that reading on is of no use. */
  get isFull(): boolean {
    return this.#records.isFull;
  }

  /** Whether the source is the place for that table's records. */
  owns(table: Table): boolean {
    return this.#options.only?.has(table) ?? true;
  }

  /** For a source with columns: the fields that it has, though every cell may be empty. */
  declare(kind: Kind, fields: string[]): void {
    this.#owned?.declare(kind, fields);
  }

  /** Checks the top level of a document: everything but the records in its lists. */
  checkOutline(document: unknown): void {
    const problems = shapeProblems(outlineSchema, document).slice(0, MAX_PROBLEMS + 1);
    // The schema takes a Promise or a Map for an object without lists, which would be an empty model.
    if (problems.length === 0 && !isPlainObject(document)) {
      problems.push({ path: [], message: "must be a plain object, not a Promise, a Map or another class's instance" });
    }
    this.#records.problems.unshift(...problems);
    if (isPlainObject(document)) for (const name in document) if (document[name]) this.#owned?.noteList(name);
  }

  /**
   * Adds the next record of its list. Its problems, or the `faults` that a reader found in it, are kept for `finish`.
   * Only a partial model has a list of members: in a whole one they come with their group.
   */
  add(table: Table, raw: unknown, faults: Problem[] = []): void {
    if (this.isFull) return;
    if (this.#owned) this.#owned.add(table, raw, faults);
    else this.#records.add(table as Kind, raw, faults);
  }

  /** Keeps a problem that belongs to no record. */
  refuse(problem: Problem): void {
    this.#records.refuse(problem);
  }

  /** Keeps a doubt that a reader has. */
  warn(warning: Warning): void {
    if (this.#warnings.length < MAX_WARNINGS) this.#warnings.push(warning);
  }

  /** The model, or an `invalid_model` error whose problems have paths such as `["grants", 3, "on"]`. */
  async finish(): Promise<Model> {
    await linkRecords(this.#records);
    await this.#conclude({ privileges: true, objects: true });
    return this.#records.model;
  }

  /** The same for a builder with `only`. What the records refer to is left for the store to check. */
  async finishPartial(): Promise<PartialModel> {
    const partial = await (this.#owned as OwnedLists).finish();
    // A source that has no such field leaves the store's object types as they are.
    await this.#conclude({
      privileges: partial.has("privilege", "objectTypes"),
      objects: partial.tables.has("object"),
    });
    return partial;
  }

  /** Refuses the problems, or else hands over the warnings. */
  async #conclude(known: KnownLists): Promise<void> {
    const { locate, onWarnings } = this.#options;
    const placed = <P extends Problem>(found: P): P =>
      locate ? { ...found, location: found.location ?? locate(found.path) } : found;
    const problems = this.#records.problems.slice(0, MAX_PROBLEMS + 1).map(placed);
    if (problems.length > 0) throw refusal("invalid_model", this.isPartial ? "The source" : "The model", problems);
    if (!onWarnings) return;
    for (const warning of await typeWarnings(this.#records, known)) this.warn(warning);
    onWarnings(this.#warnings.map(placed));
  }
}

/** Checks a model document and indexes it, without holding up the event loop. */
export async function loadModel(document: unknown, { onWarnings }: WarningOptions = {}): Promise<Model> {
  return (await fed(new ModelBuilder({ onWarnings }), document)).finish();
}

/** The same for a document that holds only the lists of these tables. */
export async function loadPartialModel(
  document: unknown,
  only: ReadonlySet<Table>,
  previous?: Model,
  { onWarnings }: WarningOptions = {},
): Promise<PartialModel> {
  return (await fed(new ModelBuilder({ only, previous, onWarnings }), document)).finishPartial();
}

async function fed(builder: ModelBuilder, document: unknown): Promise<ModelBuilder> {
  const pacer = new Pacer();
  builder.checkOutline(document);
  for (const kind of KINDS) {
    const list = isPlainObject(document) && document[LIST_OF_KIND[kind]];
    for (const record of Array.isArray(list) ? list : []) {
      builder.add(kind, record);
      if (pacer.due(kind === "group")) await pacer.pause();
    }
    // The first record of a kind may have had its schema compiled.
    if (pacer.due(true)) await pacer.pause();
  }
  return builder;
}
