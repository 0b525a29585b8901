import { PartyscopeError } from "../../errors.js";

/** One step of a path: as it was sent, as it reads, and as a lenient router might compare it. */
export interface Segment {
  raw: string;
  text: string;
  loose: string;
}

export interface RequestPath {
  segments: Segment[];
  endsInSlash: boolean;
}

/** Most segments are of this kind, which needs no decoding and has none of the ambiguities below. */
const PLAIN_SEGMENT = /^[\w-][\w.~:@-]*$/;

/** Why a service might read a decoded segment as something else than the proxy and the sidecar do. */
const AMBIGUITIES: [RegExp, string][] = [
  [/^$/, "an empty segment"],
  [/^[.\s]+$/, "a dot segment"],
  [/[/\\]/, "an encoded separator or a backslash"],
  [/%([0-9a-f]{2}|u[0-9a-f]{4})/i, "double encoding"],
  [/[;#?]/, "a semicolon, a hash or an encoded question mark"],
  [/\p{Cc}/u, "a control character"],
  [/^\s|\s$/, "a segment that starts or ends with a space"],
];

export function refusedRequest(cause: string): PartyscopeError {
  return new PartyscopeError("not_permitted", `The request is refused: ${cause}`);
}

export function refuseRequest(cause: string): never {
  throw refusedRequest(cause);
}

/** What could be misread in a segment, also by a service that folds look-alike characters. */
export function ambiguityIn(text: string): string | undefined {
  const folded = text.normalize("NFKC");
  return AMBIGUITIES.find(([pattern]) => pattern.test(text) || pattern.test(folded))?.[1];
}

export const loosely = (text: string): string => text.normalize("NFKC").toUpperCase().toLowerCase();

/** The steps of a path or a template. A final slash is no step, and `/` has none. */
export function splitPath(path: string): { steps: string[]; endsInSlash: boolean } {
  const steps: string[] = [];
  for (let start = 1; start < path.length; ) {
    const slash = path.indexOf("/", start);
    const end = slash < 0 ? path.length : slash;
    steps.push(path.slice(start, end));
    start = end + 1;
  }
  return { steps, endsInSlash: path.endsWith("/") };
}

function segmentOf(raw: string): Segment {
  if (PLAIN_SEGMENT.test(raw)) return { raw, text: raw, loose: raw.toLowerCase() };
  let text: string;
  try {
    text = decodeURIComponent(raw);
  } catch {
    refuseRequest("its path is not percent-encoded UTF-8");
  }
  const ambiguity = ambiguityIn(text);
  if (ambiguity) refuseRequest(`its path has ${ambiguity}`);
  return { raw, text, loose: loosely(text) };
}

function refuseMethodOverride(query: string): void {
  if (!/method|%/i.test(query)) return;
  // PHP reads a dot or a space in a parameter's name as an underscore.
  for (const name of new URLSearchParams(query.replace(/[;?]/g, "&")).keys()) {
    if (/^\s*[_. ]method\b/i.test(name)) refuseRequest("its query overrides the method");
  }
}

/** The path of a request target. What could be read in two ways is refused, never normalised. */
export function pathOf(target: string): RequestPath {
  if (!/^\/[!-~]*$/.test(target)) refuseRequest("its target is not a path in printable ASCII");
  if (target.includes("#")) refuseRequest("its target has a fragment");
  const queryStart = target.indexOf("?");
  if (queryStart >= 0) refuseMethodOverride(target.slice(queryStart + 1));
  const { steps, endsInSlash } = splitPath(queryStart < 0 ? target : target.slice(0, queryStart));
  return { segments: steps.map(segmentOf), endsInSlash };
}
