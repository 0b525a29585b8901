import { isDeepStrictEqual } from "node:util";
import type { Problem } from "../../errors.js";
import { MAX_PROBLEMS, pathInWords } from "../../problems.js";
import { isPlainObject } from "../json.js";
import { copyModel, EMPTY_MODEL, findRow, type Model, primaryIndex, type Rows, replaceRow } from "../model.js";
import { canonicalRecord, placeProblems, recordProblems } from "../record-rules.js";
import {
  describeRecord,
  type Group,
  KINDS,
  type Kind,
  LIST_OF_KIND,
  type ObjectRecord,
  type Records,
} from "../records.js";

export interface GatheringOptions {
  /** Where in a file a path is. */
  locate?: (path: Problem["path"]) => string;
  /** A model whose records are used again where they are equal, so that a reload does not hold each one twice. */
  previous?: Model;
}

/** A source's records, each checked by itself and indexed. Nothing is known yet about what they refer to. */
export class GatheredRecords {
  /** Without the groups' members. */
  readonly model = copyModel(EMPTY_MODEL);
  readonly problems: Problem[] = [];
  readonly #added = new Map<Kind, (Records[Kind] | undefined)[]>(KINDS.map((kind) => [kind, []]));
  /** The refused records, in words. */
  readonly #refused = new Set<string>();
  readonly #sharedStrings = new Map<string, string>();
  readonly #options: GatheringOptions;
  readonly #isByKeyOnly: boolean;

  /** With `isByKeyOnly`, only the first index of each table is filled. */
  constructor(options: GatheringOptions, isByKeyOnly: boolean) {
    this.#options = options;
    this.#isByKeyOnly = isByKeyOnly;
  }

  get isFull(): boolean {
    return this.problems.length > MAX_PROBLEMS;
  }

  /** In the source's order. A refused record leaves a hole. */
  list<K extends Kind>(kind: K): (Records[K] | undefined)[] {
    return this.#added.get(kind) as (Records[K] | undefined)[];
  }

  add(kind: Kind, raw: unknown, faults: Problem[]): void {
    const added = this.list(kind);
    const problems = faults.length > 0 ? faults : recordProblems(kind, raw);
    const twin = problems.length === 0 && findRow(this.model, kind, raw as object);
    if (twin) {
      const path = [LIST_OF_KIND[kind], this.positionOf(kind, raw as object)];
      problems.push({ path: [], message: `has the same key as ${this.placeOf(path)}` });
    }
    if (problems.length > 0) this.report(problems, kind, added.length, raw);
    if (problems.length > 0 && isPlainObject(raw)) this.#refused.add(describeRecord(kind, raw));
    added.push(problems.length > 0 ? undefined : this.#insert(kind, raw as object));
  }

  /** A reference to a refused record would only repeat its problem. */
  wasRefused(kind: Kind, key: object): boolean {
    return this.#refused.has(describeRecord(kind, key));
  }

  /** Keeps the problems of a record, whose paths start at that record. */
  report(problems: Problem[], kind: Kind, position: number, record: unknown): void {
    this.problems.push(
      ...placeProblems(problems.slice(0, MAX_PROBLEMS + 1), [LIST_OF_KIND[kind], position], kind, record),
    );
  }

  refuse(problem: Problem): void {
    if (!this.isFull) this.problems.push(problem);
  }

  /** -1 if there is no such record. It searches the list, so it is for the places of problems only. */
  positionOf(kind: Kind, key: object): number {
    if (kind === "group") return this.list(kind).findIndex((group) => group?.id === (key as Group).id);
    const row = findRow(this.model, kind, key);
    return row ? this.list(kind).indexOf(row) : -1;
  }

  placeOf(path: Problem["path"]): string {
    return (this.#options.locate ?? pathInWords)(path);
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
    if (this.#isByKeyOnly) primaryIndex(this.model, kind).put(row);
    else replaceRow(this.model, kind, undefined, row);
    return row;
  }

  #share(text: string): string {
    const shared = this.#sharedStrings.get(text);
    if (shared === undefined) this.#sharedStrings.set(text, text);
    return shared ?? text;
  }
}
