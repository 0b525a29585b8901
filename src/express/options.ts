import type { Request } from "express";
import type { EvaluationRequest, Properties } from "../engine/request.js";
import { badUsage } from "../errors.js";
import { refuseUnknownOptions } from "../library/options.js";

type FromRequest<Params, Value> = (req: Request<Params>) => Value | Promise<Value>;

/** `id` takes a route parameter as it is; one that is not a string gets a 400. `null` says that there is no such row. */
type RouteResource = { type: string; id: string | string[] | undefined; properties?: Properties } | null | undefined;

/** One of the checks that a request needs. */
export interface RouteCheck {
  privilege: string;
  /** Left out for a system privilege. */
  resource?: RouteResource;
  /** Its fields are added to those of the guard's `context`. */
  context?: EvaluationRequest["context"];
}

interface CommonOptions<Params> {
  /** The id of the user whom your own middleware has authenticated. */
  user: FromRequest<Params, string | null | undefined>;
  context?: FromRequest<Params, EvaluationRequest["context"]>;
  /** A revision token that the decision must not be older than. */
  minRevision?: FromRequest<Params, string | undefined>;
  /** For the sidecar's decision log, or for `onDecision`. */
  requestId?: FromRequest<Params, string | undefined>;
  /** Told why a request got a 503, which the answer itself does not say. */
  onError?: (error: unknown, req: Request<Params>) => void;
}

/** How to read an evaluation request out of an HTTP request. */
export interface AuthorizeOptions<Params = Record<string, string>> extends CommonOptions<Params> {
  privilege: string | FromRequest<Params, string>;
  /** Left out for a system privilege. */
  resource?: FromRequest<Params, RouteResource>;
}

/** The same for several, which must all be allowed. */
export interface AuthorizeAllOptions<Params = Record<string, string>> extends CommonOptions<Params> {
  all: FromRequest<Params, RouteCheck[]>;
}

export type AnyOptions<Params> = CommonOptions<Params> &
  Partial<AuthorizeOptions<Params> & AuthorizeAllOptions<Params>>;

const FUNCTIONS = ["user", "all", "resource", "context", "minRevision", "requestId", "onError"] as const;

/** Refuses at set-up what would otherwise fail on each request. */
export function checkGuardOptions<Params>(options: AnyOptions<Params>): void {
  refuseUnknownOptions("authorize", options, ["privilege", ...FUNCTIONS]);
  const { privilege, user, resource, all } = options;
  if (!(privilege || all) || !user) throw badUsage("authorize needs a `privilege` or `all`, and a `user` function");
  for (const name of FUNCTIONS) {
    if (typeof (options[name] ?? user) !== "function") throw badUsage(`\`${name}\` must be a function of the request`);
  }
  if (all && (privilege !== undefined || resource !== undefined)) {
    throw badUsage("`all` cannot go with `privilege` or `resource`: each of its checks has its own");
  }
  if (!all && typeof privilege !== "string" && typeof privilege !== "function") {
    throw badUsage("`privilege` must be one privilege, or a function of the request. For several, use `all`");
  }
}
