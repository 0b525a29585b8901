import type { IncomingMessage } from "node:http";
import { refuseRequest } from "./request-path.js";

/** Where each proxy puts the original request. Envoy sends it as the check's own method and path. */
const DIALECTS = {
  nginx: { method: "x-original-method", target: "x-original-uri" },
  traefik: { method: "x-forwarded-method", target: "x-forwarded-uri" },
  caddy: { method: "x-forwarded-method", target: "x-forwarded-uri" },
  envoy: undefined,
};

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

export interface OriginalRequest {
  method: string;
  target: string;
  authorization: string | undefined;
}

function atMostOne(req: IncomingMessage, name: string): string | undefined {
  const [value, ...others] = req.headersDistinct[name] ?? [];
  if (others.length > 0) refuseRequest(`the header ${name} is duplicated`);
  return value;
}

function refuseOverrides(req: IncomingMessage): void {
  if (req.rawHeaders.length > 2 * MAX_HEADERS) refuseRequest(`it has over ${MAX_HEADERS} headers`);
  for (const name of Object.keys(req.headers)) {
    // To CGI and its heirs `X_Name` is `X-Name`, but a proxy that replaces the one leaves the other.
    const asRead = name.replace(/[^a-z0-9]/g, "-");
    if (OVERRIDES.includes(asRead)) refuseRequest(`the header ${asRead} overrides its method or path`);
    if (asRead !== name && IDENTITY_NAMES.includes(asRead)) refuseRequest(`a header imitates ${asRead}`);
  }
}

/** The request that a proxy asks about. `rest` is what follows the endpoint's own path in the check's target. */
export function originalRequest(dialect: Dialect, req: IncomingMessage, rest: string): OriginalRequest {
  refuseOverrides(req);
  const authorization = atMostOne(req, "authorization");
  const headers = DIALECTS[dialect];
  if (!headers) return { method: req.method as string, target: rest, authorization };
  // Under Envoy's prefix, the headers below would be the client's own.
  if (!/^(\?|$)/.test(rest)) refuseRequest(`the check has a path of its own, which the ${dialect} dialect does not`);
  const required = (name: string): string => atMostOne(req, name) ?? refuseRequest(`the proxy did not send ${name}`);
  return { method: required(headers.method), target: required(headers.target), authorization };
}
