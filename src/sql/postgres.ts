import type { FilterLists } from "../authorizer/filter/types.js";
import { badUsage } from "../errors.js";
import { refuseUnknownOptions } from "../library/options.js";
import { type ColumnType, type ColumnTypes, stepsOf, valuesOf } from "./values.js";

export interface PostgresColumns extends ColumnTypes {
  /** The column of the object's id, such as `a.number`. It is quoted, so its case counts. */
  id: string;
  /** The column of the owning party's id. */
  owner: string;
  /** The number of the condition's first parameter. 1 by default. */
  firstParameter?: number;
}

export interface PostgresCondition {
  /** In parentheses, and never NULL. It holds no id. */
  text: string;
  /** Its parameters: up to three arrays. */
  values: string[][];
}

/** PostgreSQL takes 65,535 parameters, and a condition up to three. */
const MAX_FIRST_PARAMETER = 65_533;

const quoted = (steps: string[]): string => steps.map((step) => `"${step}"`).join(".");

/**
 * A filter as a condition for a `WHERE` clause.
 *
 * @example
 * const { text, values } = toPostgres(filter, { id: "a.number", owner: "a.organisation_id" });
 * const { rows } = await pool.query(`SELECT * FROM accounts a WHERE ${text}`, values);
 */
export function toPostgres(filter: FilterLists, columns: PostgresColumns): PostgresCondition {
  refuseUnknownOptions("toPostgres", columns, ["id", "owner", "firstParameter", "idType", "ownerType"]);
  const [id, owner] = [quoted(stepsOf("id", columns.id)), quoted(stepsOf("owner", columns.owner))];
  const { firstParameter = 1 } = columns;
  if (!Number.isInteger(firstParameter) || firstParameter < 1 || firstParameter > MAX_FIRST_PARAMETER) {
    throw badUsage(`\`firstParameter\` must be a whole number from 1 to ${MAX_FIRST_PARAMETER}`);
  }
  const { owners, include, exclude, idType, ownerType } = valuesOf(filter, columns);
  if (owners.length + include.length === 0) return { text: "(FALSE)", values: [] };

  const values: string[][] = [];
  /** An empty list is left out, so that the planner sees the plainest form. */
  function memberships(column: string, type: ColumnType, ids: string[]): { indexed: string; exact: string }[] {
    if (ids.length === 0) return [];
    const any = `= ANY($${firstParameter + values.push(ids) - 1}::${type}[])`;
    return [{ indexed: `${column} ${any}`, exact: `${column}${type === "text" ? ' COLLATE "C"' : ""} ${any}` }];
  }
  const reached = [...memberships(owner, ownerType, owners), ...memberships(id, idType, include)];
  const either = (form: "indexed" | "exact"): string => `(${reached.map((test) => test[form]).join(" OR ")})`;
  // An index serves only its column's own collation, which may be blind to case. So what it finds is compared again,
  // byte for byte, inside COALESCE, where the planner does not count the same condition twice.
  const exact = [
    `${id} IS NOT NULL AND ${owner} IS NOT NULL`,
    either("exact"),
    ...memberships(id, idType, exclude).map((test) => `NOT (${test.exact})`),
  ];
  return { text: `(${either("indexed")} AND COALESCE(${exact.join(" AND ")}, FALSE))`, values };
}
