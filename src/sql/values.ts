import type { FilterLists } from "../authorizer/filter/types.js";
import { badUsage } from "../errors.js";

export type ColumnType = "text" | "bigint" | "uuid";

/** The types of the two columns. Each is `text` by default. */
export interface ColumnTypes {
  idType?: ColumnType;
  ownerType?: ColumnType;
}

/** Whether an id is how some value of the type prints. Any other would be an error to the database, or match another id. */
const PRINTS_AS: Record<ColumnType, (id: string) => boolean> = {
  text: (id) => !/[\0\p{Surrogate}]/u.test(id),
  bigint: (id) => /^(0|-?[1-9]\d{0,18})$/.test(id) && BigInt.asIntN(64, BigInt(id)) === BigInt(id),
  uuid: (id) => /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/.test(id),
};

function typeOf(option: string, type: ColumnType = "text"): ColumnType {
  if (typeof type === "string" && Object.hasOwn(PRINTS_AS, type)) return type;
  throw badUsage(`\`${option}\` must be one of ${Object.keys(PRINTS_AS).join(", ")}`);
}

/** A filter's lists, less the ids that no row can have. What is not a whole filter is refused: it must not match all. */
export function valuesOf(filter: FilterLists, types: ColumnTypes): FilterLists & Required<ColumnTypes> {
  const [idType, ownerType] = [typeOf("idType", types.idType), typeOf("ownerType", types.ownerType)];
  const listOf = (name: keyof FilterLists, type: ColumnType): string[] => {
    const ids = filter?.[name];
    if (Array.isArray(ids) && ids.every((id) => typeof id === "string")) return ids.filter(PRINTS_AS[type]);
    throw badUsage(`The filter's \`${name}\` must be a list of strings. Was the filter awaited?`);
  };
  return {
    idType,
    ownerType,
    owners: listOf("owners", ownerType),
    include: listOf("include", idType),
    exclude: listOf("exclude", idType),
  };
}

/** The steps of a name such as `a.number`. PostgreSQL would cut one of over 63 bytes short. */
export function stepsOf(option: string, name: unknown): string[] {
  const steps = typeof name === "string" ? name.split(".") : [""];
  const isPlain = (step: string): boolean =>
    /^[\p{L}_][\p{L}\p{N}_]*$/u.test(step) && new TextEncoder().encode(step).length <= 63;
  if (steps.length <= 3 && steps.every(isPlain)) return steps;
  throw badUsage(`\`${option}\` must be a name such as a.number: up to three parts of letters, digits and underscores`);
}
