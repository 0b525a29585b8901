import { isDeepStrictEqual } from "node:util";
import type { Problem } from "../errors.js";
import { Pacer } from "../pacer.js";
import { MAX_PROBLEMS, pathInWords, refusal } from "../problems.js";
import { isPlainObject } from "./json.js";
import {
  copyModel,
  EMPTY_MODEL,
  findRow,
  type Model,
  primaryIndex,
  type Rows,
  replaceRow,
  type Table,
  type TableRow,
} from "./model.js";
import { LIST_OF_TABLE, type PartialModel } from "./partial-model.js";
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
import { References } from "./references.js";
import { documentSchema, memberSchema } from "./schema.js";
import { shapeProblems } from "./shape.js";

export interface BuilderOptions {
  /** Where in a file a path is. */
  locate?: (path: Problem["path"]) => string;
  /** A model whose records are used again where they are equal, so that a reload does not hold each one twice. */
  previous?: Model;
  /** For `finishPartial`: the tables that the source owns. A record of any other is refused. */
  only?: ReadonlySet<Table>;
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
  /** For a partial model: the fields that the source has of each kind, and the kinds for which it has said which they are. */
  readonly #fields = new Map<Kind, Set<string>>(KINDS.map((kind) => [kind, new Set()]));
  readonly #declared = new Set<Kind>();
  /** For a partial model: the rows of a list of members, by position. */
  readonly #members: ({ group: string; member: string } | undefined)[] = [];
  readonly #options: BuilderOptions;

  constructor(options: BuilderOptions = {}) {
    this.#options = options;
  }

  get isPartial(): boolean {
    return this.#options.only !== undefined;
  }

  /** Whether it has all the problems that it would list, so that reading on is of no use. */
  get isFull(): boolean {
    return this.#problems.length > MAX_PROBLEMS;
  }

  /** For a source with columns: the fields that it has, though every cell may be empty. */
  declare(kind: Kind, fields: string[]): void {
    this.#fields.set(kind, new Set(fields));
    this.#declared.add(kind);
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
  add(kind: Table, raw: unknown, faults: Problem[] = []): void {
    if (this.isFull || !this.#isOwned(kind)) return;
    if (kind === "member") this.#addMember(raw, faults);
    else this.#addRecord(kind, raw, faults);
  }

  #addRecord(kind: Kind, raw: unknown, faults: Problem[]): void {
    if (this.isPartial && !this.#declared.has(kind) && isPlainObject(raw)) {
      for (const field in raw) if (raw[field] !== undefined) this.#fields.get(kind)?.add(field);
    }
    const added = this.#added.get(kind) as (Records[Kind] | undefined)[];
    const problems = faults.length > 0 ? faults : recordProblems(kind, raw);
    const twin = problems.length === 0 && findRow(this.#model, kind, raw as object);
    if (twin) {
      const path = [LIST_OF_KIND[kind], this.#positionOf(kind, raw as object)];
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
    this.#refuseProblems();
    return this.#model;
  }

  /** The same for a builder with `only`. What the records refer to is left for the store to check. */
  async finishPartial(): Promise<PartialModel> {
    const { only = new Set<Table>(), locate } = this.#options;
    const [rows, pacer] = [this.#model, new Pacer()];
    const groups = this.#added.get("group") as (Group | undefined)[];
    const addMember = async (group: string, id: string): Promise<void> => {
      rows.members.put({ group, type: rows.groups.find(group)?.objectType ?? "", id });
      if (pacer.due()) await pacer.pause();
    };
    for (const group of groups) for (const id of group?.members ?? []) await addMember(group?.id as string, id);
    for (const [position, row] of this.#members.entries()) {
      const isLoose =
        row &&
        only.has("group") &&
        !rows.groups.has(row.group) &&
        !this.#refused.has(describeRecord("group", { id: row.group }));
      if (isLoose)
        this.refuse({
          path: ["members", position, "group"],
          message: `there is no group ${JSON.stringify(row.group)}`,
        });
      else if (row) await addMember(row.group, row.member);
    }
    this.#refuseProblems();
    const has = (kind: Kind, field: string): boolean => this.#fields.get(kind)?.has(field) ?? false;
    const place = (subject: TableRow, rest: Problem["path"] = []): string | undefined => {
      const path = this.#pathOf(subject, rest);
      return path && (locate ?? pathInWords)(path);
    };
    return { rows, tables: has("group", "members") ? new Set([...only, "member"]) : only, has, locate: place };
  }

  #pathOf({ table, row }: TableRow, rest: Problem["path"]): Problem["path"] | undefined {
    if (table === "member") {
      const position = this.#members.findIndex((found) => found?.group === row.group && found.member === row.id);
      if (position >= 0) return ["members", position, rest[0] ?? "member"];
      const groups = this.#added.get("group") as (Group | undefined)[];
      const at = groups.findIndex((group) => group?.id === row.group);
      return at < 0 ? undefined : ["groups", at, "members", (groups[at] as Group).members.indexOf(row.id)];
    }
    const position = this.#positionOf(table, row);
    return position < 0 ? undefined : [LIST_OF_KIND[table], position, ...rest];
  }

  #positionOf(kind: Kind, key: object): number {
    const added = this.#added.get(kind) as (Records[Kind] | undefined)[];
    if (kind === "group") return added.findIndex((group) => (group as Group | undefined)?.id === (key as Group).id);
    const row = findRow(this.#model, kind, key);
    return row ? added.indexOf(row) : -1;
  }

  /** Refuses a list that the source does not own, once. */
  #isOwned(table: Table): boolean {
    const { only } = this.#options;
    if (!only || only.has(table)) return true;
    const list = LIST_OF_TABLE[table];
    if (!this.#refused.has(list))
      this.refuse({ path: [list, 0], message: `the source has ${list}, which is not among the lists that it owns` });
    this.#refused.add(list);
    return false;
  }

  #addMember(raw: unknown, faults: Problem[]): void {
    const problems = faults.length > 0 ? faults : shapeProblems(memberSchema, raw);
    for (const { path, message } of problems)
      this.refuse({ path: ["members", this.#members.length, ...path], message });
    this.#members.push(problems.length > 0 ? undefined : (raw as { group: string; member: string }));
  }

  #refuseProblems(): void {
    if (this.#problems.length === 0) return;
    const { locate } = this.#options;
    const problems = this.#problems.slice(0, MAX_PROBLEMS + 1);
    if (locate) for (const problem of problems) problem.location ??= locate(problem.path);
    throw refusal("invalid_model", this.isPartial ? "The source" : "The model", problems);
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
    if (kind !== "group") return this.#put(kind, record);
    const { members, ...head } = record as Group;
    return { ...this.#put("group", head), members: [...(raw as Group).members] };
  }

  #put<K extends Kind>(kind: K, row: Rows[K]): Rows[K] {
    if (this.isPartial) primaryIndex(this.#model, kind).put(row);
    else replaceRow(this.#model, kind, undefined, row);
    return row;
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
  return (await fed(new ModelBuilder(), document)).finish();
}

/** The same for a document that holds only the lists of these tables. */
export async function loadPartialModel(
  document: unknown,
  only: ReadonlySet<Table>,
  previous?: Model,
): Promise<PartialModel> {
  return (await fed(new ModelBuilder({ only, previous }), document)).finishPartial();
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
  }
  return builder;
}
