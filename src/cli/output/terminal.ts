import { messageOf, PartyscopeError, withoutPasswords } from "../../errors.js";
import { unicodeEscape } from "../../model/csv-cell.js";
import { MAX_PROBLEMS, problemInWords } from "../../problems.js";

export const EXIT = { success: 0, negative: 1, fault: 2 } as const;

/** Keeps users' text from steering a terminal: control and direction-changing characters are shown as escapes. */
function printable(text: string): string {
  return text.replace(/(?!\n)[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, unicodeEscape);
}

/** The command's name in a line to paste: whoever needed npx for this run will need it for the next. */
export const PROGRAM = process.env.npm_command === "exec" ? "npx partyscope" : "partyscope";

/** A result, on standard output. */
export function print(text: string): void {
  process.stdout.write(`${printable(text)}\n`);
}

export function printJson(value: unknown): void {
  process.stdout.write(`${JSON.stringify(value, null, 2)}\n`);
}

/** Progress or a warning, on standard error. */
export function note(text: string): void {
  process.stderr.write(`${printable(withoutPasswords(text))}\n`);
}

export function reportFailure(error: unknown): void {
  process.exitCode = EXIT.fault;
  describeFailure(error);
}

/** For a failure that the command outlives. */
export function describeFailure(error: unknown): void {
  const problems = error instanceof PartyscopeError ? error.problems : [];
  note(`partyscope: ${messageOf(error)}`);
  for (const problem of problems.slice(1)) note(`  ${problemInWords(problem)}`);
  if (problems.length >= MAX_PROBLEMS) note(`Only the first ${MAX_PROBLEMS} problems are listed.`);
}
