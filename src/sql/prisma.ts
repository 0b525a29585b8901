import type { FilterLists } from "../authorizer/filter/types.js";
import { badUsage } from "../errors.js";
import { refuseUnknownOptions } from "../library/options.js";
import { type ColumnType, type ColumnTypes, stepsOf, valuesOf } from "./values.js";

export interface PrismaFields extends ColumnTypes {
  /** The field of the object's id. `account.number` reaches it through a relation to one row. */
  id: string;
  /** The field of the owning party's id. */
  owner: string;
}

/** It fits the `where` of any model. */
export interface PrismaWhere {
  AND: object[];
}

/** Prisma sends each id as a parameter, and stops at 32,767. Some are left for the rest of the query. */
const MAX_IDS = 32_000;
const ANY_VALUE: Record<ColumnType, string> = { text: "", bigint: "0", uuid: "00000000-0000-0000-0000-000000000000" };

function fieldOf(option: string, name: string, type: ColumnType): (test: "in" | "notIn", ids?: string[]) => object {
  const steps = stepsOf(option, name);
  if (steps.some((step) => /^(AND|OR|NOT|_.*)$/.test(step))) throw badUsage(`\`${option}\` is not a Prisma field`);
  return (test, ids = [ANY_VALUE[type]]) =>
    steps.reduceRight<object>((inner, step) => ({ [step]: inner }), {
      [test]: type === "bigint" ? ids.map(BigInt) : ids,
    });
}

/**
 * A filter as a Prisma `where`. To add conditions of your own, put it in a list under `AND`.
 *
 * @example
 * const where = toPrisma(filter, { id: "number", owner: "organisationId" });
 * const accounts = await prisma.account.findMany({ where: { AND: [where, { closed: false }] } });
 */
export function toPrisma(filter: FilterLists, fields: PrismaFields): PrismaWhere {
  refuseUnknownOptions("toPrisma", fields, ["id", "owner", "idType", "ownerType"]);
  const { owners, include, exclude, idType, ownerType } = valuesOf(filter, fields);
  const [id, owner] = [fieldOf("id", fields.id, idType), fieldOf("owner", fields.owner, ownerType)];
  const count = owners.length + include.length + exclude.length;
  if (count > MAX_IDS) {
    throw badUsage(`The filter has ${count} ids, and Prisma takes ${MAX_IDS}. Use toPostgres with $queryRawUnsafe`);
  }
  // Prisma ignores an empty OR, but an empty `in` matches nothing. It refuses `not: null` on a required field, so NULL
  // is told apart by being neither in a list nor outside it.
  const isPresent = (field: typeof id): object => ({ OR: [field("in"), field("notIn")] });
  return {
    AND: [
      { OR: [owner("in", owners), id("in", include)] },
      exclude.length > 0 ? id("notIn", exclude) : isPresent(id),
      ...(include.length > 0 ? [isPresent(owner)] : []),
    ],
  };
}
