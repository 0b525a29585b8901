export const MAX_DEPTH = 64;

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** A copy without the fields that have no value, which is how a patch removes one. */
export function withoutNullFields(record: object): Record<string, unknown> {
  return Object.fromEntries(Object.entries(record).filter(([, value]) => value !== null && value !== undefined));
}

export interface JsonFault {
  path: (string | number)[];
  message: string;
  tooDeep?: true;
}

/** Why the policy engine could not take a value: it is not JSON, is nested too deep, or holds a lone surrogate. */
export function findJsonFault(value: unknown, depthLeft: number = MAX_DEPTH): JsonFault | undefined {
  if (typeof value === "string") {
    return value.isWellFormed() ? undefined : { path: [], message: "holds a lone surrogate" };
  }
  if (value === null || typeof value === "boolean" || Number.isFinite(value)) return undefined;
  const isList = Array.isArray(value);
  if (!isList && !isPlainObject(value)) return { path: [], message: "is not a JSON value" };
  if (depthLeft === 0) return { path: [], message: `is nested more than ${MAX_DEPTH} deep`, tooDeep: true };
  for (const key of isList ? value.keys() : Object.keys(value)) {
    const item = (value as Record<string, unknown>)[key];
    if (item === undefined && !isList) continue;
    if (!isList && findJsonFault(key)) return { path: [], message: "has a key that holds a lone surrogate" };
    const fault = findJsonFault(item, depthLeft - 1);
    if (fault) return fault.tooDeep ? fault : { ...fault, path: [key, ...fault.path] };
  }
  return undefined;
}
