import { PartyscopeError } from "../../src/errors.js";
import { isPlainObject } from "../../src/model/json.js";

/** The version of every stored format that this release writes, and the newest that it reads. */
export const FORMAT_VERSION = 1;

export function damage(what: string, cause?: unknown): PartyscopeError {
  return new PartyscopeError("store_damaged", `The store is damaged: ${what}`, { cause });
}

/** Parses a stored JSON object, and refuses one that a later release wrote. */
export function parseVersioned<T>(text: string, what: string): T {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (cause) {
    throw damage(`${what} is not JSON`, cause);
  }
  const version = isPlainObject(value) ? value.version : undefined;
  if (typeof version === "number" && version > FORMAT_VERSION) {
    throw new PartyscopeError(
      "unsupported_format",
      `The store is too new: ${what} has format version ${version}, and this release reads version ${FORMAT_VERSION}. Upgrade partyscope`,
    );
  }
  if (version !== FORMAT_VERSION) throw damage(`${what} has no format version`);
  return value as T;
}
