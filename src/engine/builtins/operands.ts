// Each of these gives an operand in the form that a builtin needs, or throws where OPA reports an error.
import { RegoNumber } from "../values/rego-number.js";
import { type Bytes, RegoObject, RegoSet, typeNameOf, type Value } from "../values/value.js";

/** Undefined is Rego's undefined. An error is thrown, and never quotes an operand, which may be a secret. */
export type Builtin = (...operands: Value[]) => Value | undefined;
export type Builtins = Record<string, Builtin>;

export function fail(cause: string): never {
  throw new Error(cause);
}

export function wrongType(value: Value, wanted: string): never {
  return fail(`an operand must be ${wanted}, and is of type ${typeNameOf(value)}`);
}

export const string = (value: Value): Bytes => (typeof value === "string" ? value : wrongType(value, "a string"));
export const number = (value: Value): RegoNumber =>
  value instanceof RegoNumber ? value : wrongType(value, "a number");
export const array = (value: Value): Value[] => (Array.isArray(value) ? value : wrongType(value, "an array"));
export const set = (value: Value): RegoSet => (value instanceof RegoSet ? value : wrongType(value, "a set"));
export const object = (value: Value): RegoObject =>
  value instanceof RegoObject ? value : wrongType(value, "an object");

export function items(value: Value): Value[] {
  if (value instanceof RegoSet) return value.items;
  return Array.isArray(value) ? value : wrongType(value, "an array or a set");
}

/** A whole number of any size, however it is written. */
export function whole(value: Value): bigint {
  return number(value).whole ?? fail("an operand must be a whole number");
}

/** A count or a position. OPA takes 2.0 for one, but not 2e0, nor more than 64 bits. */
export function int(value: Value): number {
  const { text, approximate } = number(value);
  const fits = /^[+-]?(?=.{1,19}$)\d*(\.0*)?$/.test(text) && BigInt.asIntN(64, whole(value)) === whole(value);
  return fits ? approximate + 0 : fail("an operand must be a whole number");
}
