import { PartyscopeError, type Problem, withoutPasswords } from "./errors.js";
import { refusal } from "./problems.js";

/** A file that cannot be read as far as its records. */
export function unreadable(location: string, message: string, path: Problem["path"] = []): PartyscopeError {
  return refusal("unreadable_file", "The file", [{ location, path, message }]);
}

const CAUSE_BY_CODE: Record<string, string> = {
  ENOENT: "there is no such file or folder",
  ENOTDIR: "a part of the path is not a folder",
  EACCES: "permission is denied",
  EISDIR: "it is a folder",
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EFBIG: "a file has reached the size limit",
};

export function systemCause(error: unknown): string {
  const { code, message } = error as NodeJS.ErrnoException;
  return CAUSE_BY_CODE[code ?? ""] ?? message;
}

export function cannotRead(path: string, cause: unknown): PartyscopeError {
  if (cause instanceof PartyscopeError) return cause;
  const problem = { location: withoutPasswords(path), path: [], message: systemCause(cause) };
  return new PartyscopeError("unreadable_file", `Cannot read ${problem.location}: ${problem.message}`, {
    problems: [problem],
    cause,
  });
}
