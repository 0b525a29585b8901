import type { Problem } from "../../errors.js";
import type { Logger } from "../../log.js";
import { problemInWords } from "../../problems.js";

export const WARNING_CODES = [
  "unused_object_type",
  "mistyped_object_type",
  "several_types_in_one",
  "struck_through",
  "time_without_zone",
  "month_before_day",
  "number_as_id",
  "table_passed_over",
] as const;

export const MAX_WARNINGS = 100;
const MAX_LOGGED = 10;

/** Something in a valid model that was probably not meant. Its message gives the cause and the remedy. */
export interface Warning extends Problem {
  code: (typeof WARNING_CODES)[number];
}

export interface WarningOptions {
  /** Gets the first `MAX_WARNINGS` of each model that is accepted, even if there are none. */
  onWarnings?: (warnings: Warning[]) => void;
}

/** Stays the same when an edit elsewhere moves the record. */
const identityOf = ({ code, record, location, path }: Warning): string =>
  JSON.stringify([code, record ?? location, path.slice(2)]);

/**
 * An `onWarnings` that logs. It leaves out what the model before had too, so that reloads and rounds stay quiet.
 *
 * @example
 * const model = await readModelFile("access.xlsx", { onWarnings: warningsTo(logger) });
 */
export function warningsTo(logger: Logger): (warnings: Warning[]) => void {
  let known = new Set<string>();
  return (warnings) => {
    const fresh = warnings.filter((warning) => !known.has(identityOf(warning)));
    known = new Set(warnings.map(identityOf));
    for (const warning of fresh.slice(0, MAX_LOGGED)) {
      const { code, location } = warning;
      logger.warn({ code, location }, `The model may not be what was meant: ${problemInWords(warning)}`);
    }
    const more = fresh.length - MAX_LOGGED;
    if (more > 0) logger.warn({ more }, "The model has more warnings; `partyscope validate` lists those of a file");
  };
}
