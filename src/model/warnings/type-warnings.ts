// An object type is declared nowhere, so a slip in one breaks no reference: it only leaves objects out of reach.
import { distance } from "fastest-levenshtein";
import { Pacer } from "../../pacer.js";
import { didYouMean } from "../../problems.js";
import type { GatheredRecords } from "../building/gathered-records.js";
import { describeRecord, type Kind, LIST_OF_KIND } from "../records.js";
import { MAX_WARNINGS, type Warning } from "./warning.js";

/** Whether the source has all of the privileges' types, and all of the objects. A partial one may not. */
export interface KnownLists {
  privileges: boolean;
  objects: boolean;
}

export const WRONG_SEPARATOR = /[,;|，；、]/;
export const LIST_ADVICE = 'if these are several, put "|" between them in a cell, or make each an item of the list';
/** These are common within one name too. */
const POSSIBLE_SEPARATOR = /[\s/+&]+/;
/** Slips are sought among so many types at most, so that the work stays linear. */
const MAX_COMPARED = 200;
const MIN_LENGTH_FOR_TYPO = 5;

const quote = (text: string): string => JSON.stringify(text);
const folded = (type: string): string =>
  type
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[\s_.\p{Pd}\p{Cf}]/gu, "");
const letters = (text: string): string => [...text].sort().join("");

/** Another case, a letter more or less, or two swapped. A changed letter is no slip: `dca_account`, `mca_account`. */
function isSlip(one: string, other: string): boolean {
  if (one === other) return true;
  if (one.length < MIN_LENGTH_FOR_TYPO || Math.abs(one.length - other.length) > 1) return false;
  const edits = distance(one, other);
  return one.length === other.length ? edits === 2 && letters(one) === letters(other) : edits === 1;
}

class TypeReview {
  readonly warnings: Warning[] = [];
  readonly #records: GatheredRecords;
  readonly #pacer = new Pacer();
  /** The types that some privilege takes, or was meant to. */
  readonly #taken = new Set<string>();

  constructor(records: GatheredRecords) {
    this.#records = records;
  }

  async ofPrivileges(known: KnownLists): Promise<void> {
    const privileges = this.#records.list("privilege");
    for (const privilege of privileges) for (const type of privilege?.objectTypes ?? []) this.#taken.add(type);
    // A type that no privilege takes gets a warning of its own.
    const inUse = ["party", ...this.#taken].filter((type) => this.#exists(type)).slice(0, MAX_COMPARED);
    const models = known.objects ? inUse.map((type): [string, string] => [type, folded(type)]) : [];
    for (const privilege of privileges) {
      for (const [position, type] of privilege?.objectTypes?.entries() ?? []) {
        const doubt = this.#exists(type) ? undefined : (this.#several(type) ?? this.#mistyped(type, models));
        if (doubt) this.#warn("privilege", privilege as object, ["objectTypes", position], doubt);
        if (this.#pacer.due()) await this.#pacer.pause();
      }
    }
  }

  /** One warning for each type, at one of its records. */
  async ofObjectsAndGroups(): Promise<void> {
    const { objects, groups } = this.#records.model;
    const reported = new Set<string>();
    const check = (kind: Kind, record: object, field: string, type: string): void => {
      if (this.#taken.has(type) || reported.has(type)) return;
      reported.add(type);
      const hint = didYouMean(type, this.#taken) || "; add it to a privilege's objectTypes, or correct it";
      const message = `no privilege takes the type ${quote(type)}, so nothing of that type can be reached${hint}`;
      this.#warn(kind, record, [field], { code: "unused_object_type", message });
    };
    for (const type of objects.distinct()) {
      if (this.#isFull) return;
      check("object", objects.first(type) as object, "type", type);
      if (this.#pacer.due(true)) await this.#pacer.pause();
    }
    for (const group of groups.range()) {
      if (this.#isFull) return;
      if (group.objectType !== "party") check("group", group, "objectType", group.objectType);
      if (this.#pacer.due()) await this.#pacer.pause();
    }
  }

  get #isFull(): boolean {
    return this.warnings.length >= MAX_WARNINGS;
  }

  #exists(type: string): boolean {
    return type === "party" || this.#records.model.objects.has(type);
  }

  #several(type: string): Pick<Warning, "code" | "message"> | undefined {
    const sure = WRONG_SEPARATOR.exec(type)?.[0];
    const separator = sure ?? POSSIBLE_SEPARATOR.exec(type)?.[0];
    if (separator === undefined) return undefined;
    const parts = type.split(sure ? WRONG_SEPARATOR : POSSIBLE_SEPARATOR).map((part) => part.trim());
    if (!sure && !parts.every((part) => this.#exists(part))) return undefined;
    for (const part of parts) this.#taken.add(part);
    const message = `${quote(type)} is one type, since ${quote(separator)} separates nothing here; ${LIST_ADVICE}`;
    return { code: "several_types_in_one", message };
  }

  #mistyped(type: string, models: [string, string][]): Pick<Warning, "code" | "message"> | undefined {
    const written = folded(type);
    const [meant] = models.find(([, model]) => isSlip(written, model)) ?? [];
    if (meant === undefined) return undefined;
    const message = `no object has the type ${quote(type)}; did you mean ${quote(meant)}?`;
    return { code: "mistyped_object_type", message };
  }

  #warn(kind: Kind, record: object, field: Warning["path"], doubt: Pick<Warning, "code" | "message">): void {
    if (this.#isFull) return;
    const path = [LIST_OF_KIND[kind], this.#records.positionOf(kind, record), ...field];
    this.warnings.push({ ...doubt, path, record: describeRecord(kind, record) });
  }
}

/** The doubts about object types. It reads one object of each type, however many there are. */
export async function typeWarnings(records: GatheredRecords, known: KnownLists): Promise<Warning[]> {
  if (!known.privileges) return [];
  const review = new TypeReview(records);
  await review.ofPrivileges(known);
  await review.ofObjectsAndGroups();
  return review.warnings;
}
