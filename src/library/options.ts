import { PartyscopeError } from "../errors.js";
import { didYouMean } from "../problems.js";
import type { CommitOptions, ReadOptions } from "./access.js";

/** A mistyped `verificationKey` or `minRevision` must not quietly drop what it promises. */
export function refuseUnknownOptions<Options extends object>(
  what: string,
  options: Options,
  known: (keyof Options & string)[],
): void {
  if (typeof options !== "object" || options === null) {
    throw new PartyscopeError("bad_usage", `${what} takes an object with the options ${known.join(", ")}`);
  }
  const unknown = Object.keys(options).find((name) => !(known as string[]).includes(name));
  if (unknown === undefined) return;
  const hint = didYouMean(unknown, known) || `; it takes ${known.join(", ")}`;
  throw new PartyscopeError("bad_usage", `${what} has no option ${JSON.stringify(unknown)}${hint}`);
}

function checkTexts<Options extends object>(what: string, options: Options, known: (keyof Options & string)[]): void {
  refuseUnknownOptions(what, options, known);
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined || typeof value === "string") continue;
    throw new PartyscopeError("bad_usage", `\`${name}\` must be a string`);
  }
}

export function checkReadOptions(options: ReadOptions): void {
  checkTexts("A question", options, ["minRevision", "requestId"]);
}

export function checkCommitOptions(options: CommitOptions): void {
  checkTexts("commit", options, ["comment", "onBehalfOf", "ifRevision", "idempotencyKey"]);
}
