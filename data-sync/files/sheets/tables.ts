import { recordsOf } from "../../../src/model/lookups.js";
import type { Model } from "../../../src/model/model.js";
import { KINDS, type Kind, LIST_OF_KIND } from "../../../src/model/records.js";
import { recordSchemas } from "../../../src/model/schema.js";

export interface Column {
  /** The header, such as `grantee type`. */
  name: string;
  path: [field: string, part?: string];
  holds: "id" | "text" | "word" | "flag" | "time" | "list" | "json";
  required: boolean;
}

/** One CSV file of a folder, or one sheet of a workbook. */
export interface Table {
  name: string;
  kind: Kind | "member";
  columns: Column[];
}

interface FieldSchema {
  type: string;
  enum?: string[];
  properties?: Record<string, FieldSchema>;
  required?: string[];
}

const TIME_FIELDS = ["lockedFrom", "validFrom", "expiresAt"];
const HOLDS_BY_TYPE: Record<string, Column["holds"]> = { boolean: "flag", array: "list", object: "json" };

function holdsOf(field: string, schema: FieldSchema): Column["holds"] {
  if (TIME_FIELDS.includes(field)) return "time";
  return HOLDS_BY_TYPE[schema.type] ?? (schema.enum ? "word" : field === "name" ? "text" : "id");
}

function columnsOf({ properties = {}, required: requiredFields = [] }: FieldSchema): Column[] {
  return Object.entries(properties).flatMap(([field, schema]): Column[] => {
    // A group's members usually have a table of their own.
    const required = requiredFields.includes(field) && field !== "members";
    if (!schema.properties) return [{ name: field, path: [field], holds: holdsOf(field, schema), required }];
    return Object.entries(schema.properties).map(([part, partSchema]) => ({
      name: `${field} ${part}`,
      path: [field, part],
      holds: holdsOf(part, partSchema),
      required,
    }));
  });
}

export const MEMBERS: Table = {
  name: "members",
  kind: "member",
  columns: ["group", "member"].map((name) => ({ name, path: [name], holds: "id", required: true })),
};

export const TABLES: Table[] = KINDS.flatMap((kind) => {
  const table = { name: LIST_OF_KIND[kind], kind, columns: columnsOf(recordSchemas[kind] as FieldSchema) };
  return kind === "group" ? [table, MEMBERS] : [table];
});

export const folded = (name: string): string => name.toLowerCase().replace(/[\s_.\u200b\p{Pd}]/gu, "");

/** The table or column that a name means, whatever its case, spaces, hyphens, dots and underscores. */
export function named<T extends { name: string }>(candidates: T[], name: string): T | undefined {
  const wanted = folded(name);
  return candidates.find((candidate) => folded(candidate.name) === wanted);
}

/** A list whose items would not survive being joined by `|` is written as JSON. */
function listText(items: string[]): string {
  const isPlain = items.every((item) => item === item.trim() && !/^\[|\|/.test(item));
  return isPlain ? items.join("|") : JSON.stringify(items);
}

function cellText(record: object, { path: [field, part], holds }: Column): string | undefined {
  const whole = (record as Record<string, unknown>)[field];
  const value = part === undefined ? whole : (whole as Record<string, unknown> | undefined)?.[part];
  if (value === undefined || typeof value === "string") return value;
  return holds === "list" ? listText(value as string[]) : JSON.stringify(value);
}

/** A table's header and rows, in a stable order. The cells are not yet guarded. */
export function* rowsOf(model: Model, { kind, columns }: Table): Generator<(string | undefined)[]> {
  const written = columns.filter(({ name }) => name !== "members");
  yield written.map(({ name }) => name);
  if (kind === "member") {
    for (const { group, id } of model.members.range()) yield [group, id];
    return;
  }
  for (const record of kind === "group" ? model.groups.range() : recordsOf(model, kind)) {
    yield written.map((column) => cellText(record, column));
  }
}
