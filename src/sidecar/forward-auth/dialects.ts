import type { Head } from "../http/direct-route.js";
import { refuseRequest } from "./request-path.js";

const ORIGINAL = { method: "x-original-method", target: "x-original-uri" };
const FORWARDED = { method: "x-forwarded-method", target: "x-forwarded-uri" };

/** Where each proxy puts the original request. Envoy sends it as the check's own method and path. */
const DIALECTS = { nginx: ORIGINAL, traefik: FORWARDED, caddy: FORWARDED, envoy: undefined };

export type Dialect = keyof typeof DIALECTS;
export const DIALECT_NAMES = Object.keys(DIALECTS) as Dialect[];

export const IDENTITY_HEADERS = {
  user: "X-Partyscope-User",
  party: "X-Partyscope-Party",
  fourEyes: "X-Partyscope-Four-Eyes",
} as const;

/** Frameworks take these in place of the method or the path that was checked. */
const OVERRIDES = ["x-http-method-override", "x-http-method", "x-method-override", "x-original-url", "x-rewrite-url"];
/** Node drops the headers after the first thousand, and an override could hide among them. */
const MAX_HEADERS = 500;
const IDENTITY_NAMES = Object.values(IDENTITY_HEADERS).map((name) => name.toLowerCase());

const PLAIN_NAME = /^[a-z0-9-]*$/;
const SINGLE = ["authorization", ...Object.values(ORIGINAL), ...Object.values(FORWARDED)];

export interface OriginalRequest {
  method: string;
  target: string;
}

function refuseMisleadingNames(names: string[]): void {
  if (names.length > MAX_HEADERS) refuseRequest(`it has over ${MAX_HEADERS} headers`);
  for (const [position, name] of names.entries()) {
    // To CGI and its heirs `X_Name` is `X-Name`, but a proxy that replaces the one leaves the other.
    const asRead = PLAIN_NAME.test(name) ? name : name.replace(/[^a-z0-9]/g, "-");
    if (OVERRIDES.includes(asRead)) refuseRequest(`the header ${asRead} overrides its method or path`);
    if (asRead !== name && IDENTITY_NAMES.includes(asRead)) refuseRequest(`a header imitates ${asRead}`);
    if (SINGLE.includes(name) && names.indexOf(name) < position) refuseRequest(`the header ${name} is duplicated`);
  }
}

/** A proxy overwrites only its own dialect's headers. If the wrong dialect is set, the ones read are the client's. */
function refuseDisagreement({ headers }: Head, part: keyof OriginalRequest): void {
  const [original, forwarded] = [headers[ORIGINAL[part]], headers[FORWARDED[part]]];
  if (original === undefined || forwarded === undefined || original === forwarded) return;
  refuseRequest(`${ORIGINAL[part]} and ${FORWARDED[part]} name different requests`);
}

/** The request that a proxy asks about. `rest` is what follows the endpoint's own path in the check's target. */
export function originalRequest(dialect: Dialect, head: Head, rest: string): OriginalRequest {
  refuseMisleadingNames(head.names);
  refuseDisagreement(head, "method");
  refuseDisagreement(head, "target");
  const headers = DIALECTS[dialect];
  if (!headers) return { method: head.method, target: rest };
  // Under Envoy's prefix, the headers below would be the client's own.
  if (rest !== "" && !rest.startsWith("?")) {
    refuseRequest(`the check has a path of its own, which the ${dialect} dialect does not`);
  }
  const required = (name: string): string =>
    (head.headers[name] as string | undefined) ?? refuseRequest(`the proxy did not send ${name}`);
  return { method: required(headers.method), target: required(headers.target) };
}
