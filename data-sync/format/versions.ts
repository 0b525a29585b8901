import { PartyscopeError } from "../../src/errors.js";
import { isPlainObject } from "../../src/model/json.js";
import type { Change } from "../../src/model/records.js";

/** The version of the stored formats, unless `versionFor` says otherwise. */
export const FORMAT_VERSION = 1;
/** Of an entry or a snapshot that holds a pending patch, `ifExists` or `withDependents`. */
export const NEWEST_VERSION = 2;

/** The lowest version whose readers understand these pending changes, so that a fleet can be upgraded as it runs. */
export function versionFor(pending: Iterable<Change>): number {
  for (const change of pending) {
    if (change.op === "patch" || (change.op === "delete" && (change.ifExists || change.withDependents)))
      return NEWEST_VERSION;
  }
  return FORMAT_VERSION;
}

export function damage(what: string, cause?: unknown): PartyscopeError {
  return new PartyscopeError("store_damaged", `The store is damaged: ${what}`, { cause });
}

/** Parses a stored JSON object, and refuses one that a later release wrote. */
export function parseVersioned<T>(text: string, what: string, newest: number = FORMAT_VERSION): T {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (cause) {
    throw damage(`${what} is not JSON`, cause);
  }
  const version = isPlainObject(value) ? value.version : undefined;
  if (typeof version === "number" && version > newest) {
    throw new PartyscopeError(
      "unsupported_format",
      `The store is too new: ${what} has format version ${version}, and this release reads version ${newest}. Upgrade partyscope`,
    );
  }
  if (version !== FORMAT_VERSION && version !== newest) throw damage(`${what} has no format version`);
  return value as T;
}
