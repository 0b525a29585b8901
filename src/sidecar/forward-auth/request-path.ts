import { PartyscopeError } from "../../errors.js";

/** One step of a path, as it was sent and as it reads. */
export interface Segment {
  raw: string;
  text: string;
}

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

export function refuseRequest(cause: string): never {
  throw new PartyscopeError("not_permitted", `The request is refused: ${cause}`);
}

/** What could be misread in a segment, also by a service that folds look-alike characters. */
export function ambiguityIn(text: string): string | undefined {
  const folded = text.normalize("NFKC");
  return AMBIGUITIES.find(([pattern]) => pattern.test(text) || pattern.test(folded))?.[1];
}

function segmentOf(raw: string): Segment {
  let text: string;
  try {
    text = decodeURIComponent(raw);
  } catch {
    refuseRequest("its path is not percent-encoded UTF-8");
  }
  const ambiguity = ambiguityIn(text);
  if (ambiguity) refuseRequest(`its path has ${ambiguity}`);
  return { raw, text };
}

/** The segments of a request target. What could be read in two ways is refused, never normalised. */
export function segmentsOf(target: string): Segment[] {
  if (!/^\/[!-~]*$/.test(target)) refuseRequest("its target is not a path in printable ASCII");
  if (target.includes("#")) refuseRequest("its target has a fragment");
  const [path = "", ...query] = target.split("?");
  // PHP reads a dot or a space in a parameter's name as an underscore.
  for (const name of new URLSearchParams(query.join("&").replaceAll(";", "&")).keys()) {
    if (/^\s*[_. ]method\b/i.test(name)) refuseRequest("its query overrides the method");
  }
  return path === "/" ? [] : path.slice(1).split("/").map(segmentOf);
}
