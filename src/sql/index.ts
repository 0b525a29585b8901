export type { Filter } from "../authorizer/filter/types.js";
export { type PostgresColumns, type PostgresCondition, toPostgres } from "./postgres.js";
export { type PrismaFields, type PrismaWhere, toPrisma } from "./prisma.js";
export type { ColumnType } from "./values.js";
