import type { Problem } from "../errors.js";
import { findJsonFault } from "./json.js";
import { describeRecord, type Grant, type Kind, type KindedRecord, type Records, type RoleGrant } from "./records.js";
import { recordSchemas } from "./schema.js";
import { shapeProblems } from "./shape.js";
import { parseTime } from "./time.js";

const TARGET_KEYWORDS = ["group", "owned_by"];

function* timeProblems(record: Partial<Record<"lockedFrom" | "validFrom" | "expiresAt", string>>): Generator<Problem> {
  for (const field of ["lockedFrom", "validFrom", "expiresAt"] as const) {
    const text = record[field];
    if (text !== undefined && parseTime(text) === undefined) {
      const forms = "a date such as 2027-03-04, or a time with an offset such as 2027-03-04T09:00:00+01:00";
      yield { path: [field], message: `${JSON.stringify(text.slice(0, 40))} is not ${forms}` };
    }
  }
  const [from, until] = [parseTime(record.validFrom ?? ""), parseTime(record.expiresAt ?? "")];
  if (from !== undefined && until !== undefined && until <= from) {
    yield { path: ["expiresAt"], message: "must be after validFrom" };
  }
}

function* grantingProblems(record: Grant | RoleGrant): Generator<Problem> {
  yield* timeProblems(record);
  if (record.grantedBy !== undefined && record.grantee.type !== "party") {
    yield { path: ["grantedBy"], message: "is allowed only where the grantee is a party" };
  }
}

function* keywordProblems(path: Problem["path"], type: string, reserved: string[]): Generator<Problem> {
  if (reserved.includes(type)) yield { path, message: `"${type}" is reserved, and cannot be an object type here` };
}

export function* attributeProblems(record: object): Generator<Problem> {
  const fault = "attributes" in record && record.attributes !== undefined && findJsonFault(record.attributes);
  if (fault) yield { path: ["attributes", ...fault.path], message: fault.message };
}

function* ruleProblems({ kind, record }: KindedRecord): Generator<Problem> {
  yield* attributeProblems(record);
  if (kind === "privilege") {
    for (const [position, type] of (record.objectTypes ?? []).entries()) {
      yield* keywordProblems(["objectTypes", position], type, TARGET_KEYWORDS);
    }
    for (const field of record.objectTypes ? [] : (["defaultScope", "ownerInRequest"] as const)) {
      if (record[field]) yield { path: [field], message: "needs objectTypes: a system privilege has no scope" };
    }
  }
  if (kind === "user") yield* timeProblems(record);
  if (kind === "object") yield* keywordProblems(["type"], record.type, ["party", ...TARGET_KEYWORDS]);
  if (kind === "group") yield* keywordProblems(["objectType"], record.objectType, TARGET_KEYWORDS);
  if (kind === "roleGrant" || kind === "grant") yield* grantingProblems(record);
  if (kind === "grant") {
    if (record.objectsOnly && record.on) yield { path: ["objectsOnly"], message: 'cannot go with "on"' };
    for (const flag of ["admin", "fourEyes", "objectsOnly"] as const) {
      if (record.deny && record[flag]) yield { path: [flag], message: "cannot go with a denial" };
    }
  }
}

/** Puts a record's problems in their place in a document, and names the record. */
export function placeProblems(problems: Problem[], at: Problem["path"], kind: Kind, record: unknown): Problem[] {
  return problems.map((problem) => ({
    ...problem,
    path: [...at, ...problem.path],
    ...(typeof record === "object" && record !== null && { record: describeRecord(kind, record) }),
  }));
}

/** What is wrong with a record by itself, whatever the rest of the model holds. */
export function recordProblems(kind: Kind, record: unknown): Problem[] {
  const problems = shapeProblems(recordSchemas[kind], record);
  return problems.length > 0 ? problems : [...ruleProblems({ kind, record } as KindedRecord)];
}

const FIELDS_OF_KIND = new Map(
  Object.entries(recordSchemas).map(([kind, { properties }]) => [kind, Object.keys(properties)]),
);

/** A private copy of a valid record, in one form: fields in schema order, false flags left out. */
export function canonicalRecord<K extends Kind>(kind: K, record: object): Records[K] {
  const copy: Record<string, unknown> = {};
  for (const field of FIELDS_OF_KIND.get(kind) as string[]) {
    const value = (record as Record<string, unknown>)[field];
    if (value === undefined || value === false) continue;
    if (typeof value !== "object") copy[field] = value;
    else if (Array.isArray(value)) copy[field] = [...new Set(value)];
    else if (field === "attributes") copy[field] = JSON.parse(JSON.stringify(value));
    else copy[field] = { type: (value as Grant["grantee"]).type, id: (value as Grant["grantee"]).id };
  }
  return copy as Records[K];
}
