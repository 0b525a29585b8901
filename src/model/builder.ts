import { isDeepStrictEqual } from "node:util";
import type { Problem } from "../errors.js";
import { Pacer } from "../pacer.js";
import { MAX_PROBLEMS, pathInWords, refusal } from "../problems.js";
import { isPlainObject } from "./json.js";
import { copyModel, EMPTY_MODEL, findRow, type Model, replaceRow } from "./model.js";
import { canonicalRecord, placeProblems, recordProblems } from "./record-rules.js";
import {
  describeRecord,
  type Group,
  KINDS,
  type Kind,
  LIST_OF_KIND,
  type ObjectRecord,
  type Records,
} from "./records.js";
import { References, type TableRow } from "./references.js";
import { documentSchema } from "./schema.js";
import { shapeProblems } from "./shape.js";

export interface BuilderOptions {
  /** Where in a file a path is. */
  locate?: (path: Problem["path"]) => string;
  /** A model whose records are used again where they are equal, so that a reload does not hold each one twice. */
  previous?: Model;
}

/** Builds a model from records in any order, so that a large one never has to exist as a document. */
export class ModelBuilder {
  readonly #model = copyModel(EMPTY_MODEL);
  readonly #problems: Problem[] = [];
  /** By position in their list, for the places of problems. A refused record leaves a hole. */
  readonly #added = new Map<Kind, (Records[Kind] | undefined)[]>(KINDS.map((kind) => [kind, []]));
  /** The refused records, in words. A reference to one would only repeat its problem. */
  readonly #refused = new Set<string>();
  readonly #sharedStrings = new Map<string, string>();
  readonly #options: BuilderOptions;

  constructor(options: BuilderOptions = {}) {
    this.#options = options;
  }

  /** Checks the top level of a document: everything but the records in its lists. */
  checkOutline(document: unknown): void {
    const outline = isPlainObject(document)
      ? Object.fromEntries(Object.entries(document).map(([name, list]) => [name, Array.isArray(list) ? [] : list]))
      : document;
    const problems = shapeProblems(documentSchema, outline).slice(0, MAX_PROBLEMS + 1);
    // The schema takes a Promise or a Map for an object without lists, which would be an empty model.
    if (problems.length === 0 && !isPlainObject(document)) {
      problems.push({ path: [], message: "must be a plain object, not a Promise, a Map or another class's instance" });
    }
    this.#problems.unshift(...problems);
  }

  /** Adds the next record of its list. Its problems, or the `faults` that a reader found in it, are kept for `finish`. */
  add(kind: Kind, raw: unknown, faults: Problem[] = []): void {
    if (this.#problems.length > MAX_PROBLEMS) return;
    const added = this.#added.get(kind) as (Records[Kind] | undefined)[];
    const problems = faults.length > 0 ? faults : recordProblems(kind, raw);
    const twin = problems.length === 0 && findRow(this.#model, kind, raw as object);
    if (twin) {
      const first =
        kind === "group"
          ? added.findIndex((group) => (group as Group | undefined)?.id === (raw as Group).id)
          : added.indexOf(twin as Records[Kind]);
      const path = [LIST_OF_KIND[kind], first];
      problems.push({ path: [], message: `has the same key as ${this.#options.locate?.(path) ?? pathInWords(path)}` });
    }
    if (problems.length > 0) this.#report(problems, kind, added.length, raw);
    if (problems.length > 0 && isPlainObject(raw)) this.#refused.add(describeRecord(kind, raw));
    added.push(problems.length > 0 ? undefined : this.#insert(kind, raw as object));
  }

  /** Keeps a problem that belongs to no record. */
  refuse(problem: Problem): void {
    if (this.#problems.length <= MAX_PROBLEMS) this.#problems.push(problem);
  }

  /** The model, or an `invalid_model` error whose problems have paths such as `["grants", 3, "on"]`. */
  async finish(): Promise<Model> {
    const references = new References(this.#model, undefined, (kind, key) =>
      this.#refused.has(describeRecord(kind, key)),
    );
    const pacer = new Pacer();
    for (const [kind, records] of this.#added) {
      for (const [position, record] of records.entries()) {
        if (this.#problems.length > MAX_PROBLEMS) break;
        if (!record) continue;
        const problems = [...references.problemsOf({ table: kind, row: record } as TableRow)];
        if (kind === "group") problems.push(...(await this.#insertMembers(references, record as Group, pacer)));
        if (problems.length > 0) this.#report(problems, kind, position, record);
        if (pacer.due()) await pacer.pause();
      }
    }
    if (this.#problems.length === 0) return this.#model;
    const { locate } = this.#options;
    const problems = this.#problems.slice(0, MAX_PROBLEMS + 1);
    if (locate) for (const problem of problems) problem.location ??= locate(problem.path);
    throw refusal("invalid_model", "The model", problems);
  }

  #report(problems: Problem[], kind: Kind, position: number, record: unknown): void {
    this.#problems.push(
      ...placeProblems(problems.slice(0, MAX_PROBLEMS + 1), [LIST_OF_KIND[kind], position], kind, record),
    );
  }

  #insert(kind: Kind, raw: object): Records[Kind] {
    let record = canonicalRecord(kind, raw);
    const known = this.#options.previous && findRow(this.#options.previous, kind, record);
    if (known && isDeepStrictEqual(known, record)) record = known as Records[Kind];
    else if (kind === "object") {
      const object = record as ObjectRecord;
      object.type = this.#share(object.type);
      object.owner = this.#share(object.owner);
    }
    if (kind !== "group") {
      replaceRow(this.#model, kind, undefined, record);
      return record;
    }
    const { members, ...head } = record as Group;
    replaceRow(this.#model, "group", undefined, head);
    return { ...head, members: [...(raw as Group).members] };
  }

  /** Left until the end, where a large group can be taken in slices. Returns the members' problems. */
  async #insertMembers(references: References, group: Group, pacer: Pacer): Promise<Problem[]> {
    const problems: Problem[] = [];
    for (const [position, id] of group.members.entries()) {
      const row = { group: group.id, type: group.objectType, id };
      replaceRow(this.#model, "member", undefined, row);
      for (const problem of references.problemsOf({ table: "member", row })) {
        problems.push({ ...problem, path: ["members", position] });
      }
      if (problems.length > MAX_PROBLEMS) break;
      if (pacer.due()) await pacer.pause();
    }
    return problems;
  }

  #share(text: string): string {
    const shared = this.#sharedStrings.get(text);
    if (shared === undefined) this.#sharedStrings.set(text, text);
    return shared ?? text;
  }
}

/** Checks a model document and indexes it, without holding up the event loop. */
export async function loadModel(document: unknown): Promise<Model> {
  const builder = new ModelBuilder();
  const pacer = new Pacer();
  builder.checkOutline(document);
  for (const kind of KINDS) {
    const list = isPlainObject(document) && document[LIST_OF_KIND[kind]];
    for (const record of Array.isArray(list) ? list : []) {
      builder.add(kind, record);
      if (pacer.due(kind === "group")) await pacer.pause();
    }
  }
  return builder.finish();
}
