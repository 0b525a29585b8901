import { distance } from "fastest-levenshtein";
import { type ErrorCode, PartyscopeError, type Problem } from "./errors.js";

export const MAX_PROBLEMS = 100;

export function pathInWords(path: Problem["path"]): string {
  const step = (part: string | number): string =>
    typeof part === "string" && /^[\w$]+$/.test(part) ? `.${part}` : `[${JSON.stringify(part)}]`;
  return path.map(step).join("").replace(/^\./, "");
}

/** One line: the place, the record and the cause. */
export function problemInWords({ location, path, record, message }: Problem): string {
  const place = [pathInWords(path), record && `(${record})`].filter(Boolean).join(" ");
  return [location, place, message].filter(Boolean).join(": ");
}

/** An error that carries the first `MAX_PROBLEMS` problems, and quotes the first. */
export function refusal(code: ErrorCode, what: string, problems: Problem[]): PartyscopeError {
  const others = problems.length > MAX_PROBLEMS ? `over ${MAX_PROBLEMS - 1}` : problems.length - 1;
  const first = problemInWords(problems[0] as Problem);
  const message = `${what} is refused: ${first}${others ? ` (and ${others} more)` : ""}`;
  return new PartyscopeError(code, message, { problems: problems.slice(0, MAX_PROBLEMS) });
}

/** The candidate that `text` is probably a slip for. */
export function nearMiss(text: string, candidates: Iterable<string>): string | undefined {
  let best: string | undefined;
  let bestDistance = text.length < 4 ? 2 : 3;
  for (const candidate of candidates) {
    if (candidate.normalize("NFKC") === text.normalize("NFKC")) return candidate;
    if (Math.abs(candidate.length - text.length) >= bestDistance) continue;
    const found = distance(text.toLowerCase(), candidate.toLowerCase());
    if (found < bestDistance) [best, bestDistance] = [candidate, found];
  }
  return best;
}

/** `; did you mean "x"?`, or nothing. */
export function didYouMean(text: string, candidates: Iterable<string>): string {
  const best = nearMiss(text, candidates);
  if (best === undefined) return "";
  const looksAlike = best !== text && best.normalize("NFKC") === text.normalize("NFKC");
  return `; did you mean ${JSON.stringify(best)}${looksAlike ? ", which looks the same but has other code points" : ""}?`;
}
