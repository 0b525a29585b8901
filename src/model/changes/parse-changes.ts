import { type TObject, type TSchema, Type } from "@sinclair/typebox";
import type { Problem } from "../../errors.js";
import { Pacer } from "../../pacer.js";
import { MAX_PROBLEMS, nearMiss, refusal } from "../../problems.js";
import { isPlainObject, withoutNullFields } from "../json.js";
import { attributeProblems, canonicalRecord, placeProblems, recordProblems } from "../record-rules.js";
import { type Change, KEY_FIELDS, KINDS, type Kind, keyOf } from "../records.js";
import { changeSchemas, recordSchemas } from "../schema.js";
import { shapeProblems } from "../shape.js";

const CHANGES_PER_SLICE = 250;
const opSchema = Type.Object({ op: Type.Unsafe({ type: "string", enum: Object.keys(changeSchemas) }) });
const keySchemas = new Map(
  KINDS.map((kind) => [kind, Type.Pick(recordSchemas[kind] as TSchema, [...KEY_FIELDS[kind]] as string[])]),
);
const patchSchemas = new Map(
  KINDS.map((kind) => {
    const { required = [], ...schema }: TObject = recordSchemas[kind];
    const key: readonly string[] = KEY_FIELDS[kind];
    return [kind, { ...schema, required: required.filter((field) => key.includes(field)) }];
  }),
);

/** A deletion ignores other fields, but a slip in a key field would delete some other grant. */
function keyProblems(kind: Kind, record: object): Problem[] {
  const problems = shapeProblems(keySchemas.get(kind) as object, keyOf(kind, record));
  for (const field of kind === "grant" ? Object.keys(record) : []) {
    const meant = !Object.hasOwn(recordSchemas.grant.properties, field) && nearMiss(field, KEY_FIELDS.grant);
    if (meant)
      problems.push({ path: [field], message: `unknown field ${JSON.stringify(field)}; did you mean "${meant}"?` });
  }
  return problems;
}

/** The rules between fields have to wait until the rest of the record is known. */
function patchProblems(kind: Kind, record: object): Problem[] {
  const { properties, required = [] }: TObject = recordSchemas[kind];
  const mayBeRemoved = ([field, value]: [string, unknown]): boolean =>
    value === null && Object.hasOwn(properties, field) && !required.includes(field);
  const given = Object.fromEntries(Object.entries(record).filter((entry) => !mayBeRemoved(entry)));
  const problems = shapeProblems(patchSchemas.get(kind) as object, given);
  return problems.length > 0 ? problems : [...attributeProblems(given)];
}

/** A flag that is false is stored as an absent one, so it removes the field too. */
function canonicalPatch(kind: Kind, record: object): object {
  const key: readonly string[] = KEY_FIELDS[kind];
  const removed = Object.entries(record).filter(
    ([field, value]) => (value === null || value === false) && !key.includes(field),
  );
  return {
    ...canonicalRecord(kind, withoutNullFields(record)),
    ...Object.fromEntries(removed.map(([field]) => [field, null])),
  };
}

function problemsOfRecord({ op, kind, record }: Extract<Change, { kind: Kind }>): Problem[] {
  if (op === "put" || !isPlainObject(record)) return recordProblems(kind, record);
  return op === "patch" ? patchProblems(kind, record) : keyProblems(kind, record);
}

function canonicalChange(change: Extract<Change, { kind: Kind }>): Change {
  const { op, kind, record } = change;
  if (op === "put") return { op, kind, record: canonicalRecord(kind, record) } as Change;
  if (op === "patch") return { op, kind, record: canonicalPatch(kind, record) } as Change;
  const options = {
    ...(change.ifExists && { ifExists: true }),
    ...(change.withDependents && { withDependents: true }),
  };
  return { op, kind, record: canonicalRecord(kind, keyOf(kind, record)), ...options } as Change;
}

/** The key of a record as a caller gives it: its key fields, or its id where that is all. Fails with `bad_request`. */
export function parseKey(kind: unknown, key: unknown): { kind: Kind; key: object } {
  const record = typeof key === "string" ? { id: key } : key;
  const outline = shapeProblems(changeSchemas.delete, { op: "delete", kind, record });
  const problems = outline.length > 0 ? outline : keyProblems(kind as Kind, record as object);
  if (problems.length > 0) throw refusal("bad_request", "The key", problems);
  return { kind: kind as Kind, key: canonicalRecord(kind as Kind, keyOf(kind as Kind, record as object)) };
}

function envelopeProblems(change: unknown): Problem[] {
  const problems = shapeProblems(opSchema, change);
  return problems.length > 0 ? problems : shapeProblems(changeSchemas[(change as Change).op], change);
}

/**
 * Checks a caller's change set, as far as is possible without a model, and returns a private copy in canonical form.
 * A fault in a change's outline is `malformed_changes`; one in its record is `invalid_model`.
 */
export function parseChanges(raw: unknown, firstPosition = 0): Change[] {
  if (!Array.isArray(raw)) {
    throw refusal("malformed_changes", "The change set", [{ path: ["changes"], message: "must be a list" }]);
  }
  const malformed: Problem[] = [];
  const invalid: Problem[] = [];
  const changes: Change[] = [];
  for (const [position, item] of raw.entries()) {
    if (malformed.length + invalid.length > MAX_PROBLEMS) break;
    const at = ["changes", firstPosition + position];
    const outline = envelopeProblems(item).slice(0, MAX_PROBLEMS + 1);
    malformed.push(...outline.map((problem) => ({ ...problem, path: [...at, ...problem.path] })));
    if (outline.length > 0) continue;
    const change = item as Change;
    if ("kind" in change) {
      const problems = problemsOfRecord(change).slice(0, MAX_PROBLEMS + 1);
      invalid.push(...placeProblems(problems, [...at, "record"], change.kind, change.record));
      if (problems.length === 0) changes.push(canonicalChange(change));
    } else if (change.op === "cascade") changes.push({ op: change.op, party: change.party });
    else changes.push({ op: change.op, group: change.group, members: [...new Set(change.members)] });
  }
  if (malformed.length > 0) throw refusal("malformed_changes", "The change set", malformed);
  if (invalid.length > 0) throw refusal("invalid_model", "The change set", invalid);
  return changes;
}

/** The same, without holding up the event loop. The problems listed are those of the first slice that has any. */
export async function parseChangesInSlices(raw: unknown): Promise<Change[]> {
  if (!Array.isArray(raw)) return parseChanges(raw);
  const changes: Change[] = [];
  const pacer = new Pacer();
  for (let start = 0; start < raw.length; start += CHANGES_PER_SLICE) {
    if (pacer.due(true)) await pacer.pause();
    changes.push(...parseChanges(raw.slice(start, start + CHANGES_PER_SLICE), start));
  }
  return changes;
}
