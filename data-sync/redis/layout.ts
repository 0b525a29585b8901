import { PartyscopeError } from "../../src/errors.js";

/** The version of the keys below and of their fields. It is stored in the head. */
export const LAYOUT_VERSION = 1;

export interface Keys {
  /** A hash: `format`, and the last entry's `sequence` and `hash`. Against it, a trimmed stream shows. */
  head: string;
  /** A stream: the entry `SEQUENCE-0` has the fields `hash` and `body`. */
  entries: string;
  /** A hash: `sequence`, `hash` and `manifest`. */
  snapshot: string;
  blob(name: string): string;
}

export function keysOf(namespace: string): Keys {
  if (!/^[\w.:-]{1,100}$/.test(namespace)) {
    throw new PartyscopeError(
      "bad_usage",
      "A namespace is 1 to 100 letters, digits, dots, colons, hyphens or underscores.",
    );
  }
  // The braces put every key in one Cluster slot, as a script requires.
  const prefix = `partyscope:{${namespace}}:`;
  return {
    head: `${prefix}head`,
    entries: `${prefix}entries`,
    snapshot: `${prefix}snapshot`,
    blob: (name) => `${prefix}blob:${name}`,
  };
}
