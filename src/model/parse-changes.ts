import { type TSchema, Type } from "@sinclair/typebox";
import type { Problem } from "../errors.js";
import { Pacer } from "../pacer.js";
import { MAX_PROBLEMS, nearMiss, refusal } from "../problems.js";
import { isPlainObject } from "./json.js";
import { canonicalRecord, placeProblems, recordProblems } from "./record-rules.js";
import { type Change, KEY_FIELDS, KINDS, type Kind, keyOf } from "./records.js";
import { changeSchemas, recordSchemas } from "./schema.js";
import { shapeProblems } from "./shape.js";

const CHANGES_PER_SLICE = 1000;
const opSchema = Type.Object({ op: Type.Unsafe({ type: "string", enum: Object.keys(changeSchemas) }) });
const keySchemas = new Map(
  KINDS.map((kind) => [kind, Type.Pick(recordSchemas[kind] as TSchema, [...KEY_FIELDS[kind]] as string[])]),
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
    if (change.op === "put" || change.op === "delete") {
      const { op, kind, record } = change;
      const problems =
        op === "put" || !isPlainObject(record) ? recordProblems(kind, record) : keyProblems(kind, record);
      invalid.push(...placeProblems(problems.slice(0, MAX_PROBLEMS + 1), [...at, "record"], kind, record));
      if (problems.length > 0) continue;
      changes.push({ op, kind, record: canonicalRecord(kind, op === "put" ? record : keyOf(kind, record)) } as Change);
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
