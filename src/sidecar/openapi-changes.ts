// A change's own schema leaves `record` open, so that its faults can be worded by kind. A generated client needs it whole.
import { KEY_FIELDS, KINDS, type Kind } from "../model/records.js";
import { recordSchemas } from "../model/schema.js";

interface ObjectSchema {
  properties: Record<string, { enum?: unknown[] }>;
  required?: string[];
}

function recordSchema(op: unknown, kind: Kind): object {
  const whole = recordSchemas[kind] as object as ObjectSchema;
  const name = kind.replace(/^./, (first) => first.toUpperCase());
  if (op === "put") return { ...whole, title: `${name}Record` };
  const isKey = (field: string): boolean => (KEY_FIELDS[kind] as readonly string[]).includes(field);
  const required = whole.required?.filter(isKey);
  if (op !== "patch") {
    const description = "The record's key. Its other fields are ignored";
    return { ...whole, title: `${name}Key`, description, required, additionalProperties: undefined };
  }
  const fields = Object.entries(whole.properties).map(([field, schema]) => [
    field,
    isKey(field) || whole.required?.includes(field) ? schema : { anyOf: [schema, { type: "null" }] },
  ]);
  const description = "The record's key, and the fields to change. Null removes a field";
  return { ...whole, title: `${name}Patch`, description, required, properties: Object.fromEntries(fields) };
}

/** A change that has a `record` becomes one alternative for each kind. Any other schema is given back as it is. */
export function withRecordShapes(schema: object): object {
  const { properties } = schema as Partial<ObjectSchema>;
  const kinds = KINDS.filter((kind) => properties?.kind?.enum?.includes(kind));
  const op = properties?.op?.enum?.[0];
  if (op === undefined || !properties?.record || kinds.length < 2) return schema;
  const anyOf = kinds.map((kind) => ({
    ...schema,
    properties: { ...properties, kind: { type: "string", enum: [kind] }, record: recordSchema(op, kind) },
  }));
  return { anyOf };
}
