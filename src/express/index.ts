import { STATUS_CODES } from "node:http";
import type { Request, RequestHandler, Response } from "express";
import type { Decision, Reason } from "../engine/decision.js";
import type { EvaluationRequest, Properties } from "../engine/request.js";
import { hasCode, PartyscopeError } from "../errors.js";
import { refuseUnknownOptions } from "../library/options.js";

type FromRequest<Params, Value> = (req: Request<Params>) => Value | Promise<Value>;

/** A local authorizer, or a client of a sidecar. */
interface Checker {
  check(request: EvaluationRequest, options?: { minRevision?: string }): Decision | Promise<Decision>;
}

/** How to read an evaluation request out of an HTTP request. */
export interface AuthorizeOptions<Params = Record<string, string>> {
  privilege: string | FromRequest<Params, string>;
  /** The id of the user whom your own middleware has authenticated. */
  user: FromRequest<Params, string | null | undefined>;
  /** Left out for a system privilege. `id` takes a route parameter as it is; one that is not a string gets a 400. */
  resource?: FromRequest<Params, { type: string; id: string | string[] | undefined; properties?: Properties }>;
  context?: FromRequest<Params, EvaluationRequest["context"]>;
  /** A revision token that the decision must not be older than. */
  minRevision?: FromRequest<Params, string | undefined>;
  /** Told why a request got a 503, which the answer itself does not say. */
  onError?: (error: unknown, req: Request<Params>) => void;
}

/** These concern an object in the user's own scope. Any other reason could tell a stranger which objects exist. */
const REASONS_TO_TELL: Reason[] = ["restricted", "approval_required", "approver_not_allowed"];

function refuse(res: Response, status: number, code: string, details?: object): void {
  res.status(status).type("application/problem+json");
  res.json({ title: STATUS_CODES[status], status, code, ...details });
}

/**
 * Express middleware that lets a request through only when it is allowed. It answers 401 without a user, 403 when
 * denied, 400 when what was read from the request is malformed, and 503 when there is no decision. The decision is
 * left in `res.locals.decision`.
 *
 * @example
 * app.post("/accounts/:id/instructions", authorize(authorizer, {
 *   privilege: "SIG_SNDSI",
 *   user: (req) => req.auth?.sub,
 *   resource: (req) => ({ type: "securities_account", id: req.params.id }),
 * }), handler);
 */
export function authorize<Params = Record<string, string>>(
  authorizer: Checker,
  options: AuthorizeOptions<Params>,
): RequestHandler<Params> {
  const { privilege, user, resource, context, minRevision, onError } = options;
  refuseUnknownOptions("authorize", options, ["privilege", "user", "resource", "context", "minRevision", "onError"]);
  if (typeof authorizer?.check !== "function") {
    throw new PartyscopeError("bad_usage", "authorize needs an authorizer or a client. Was createAuthorizer awaited?");
  }
  if (!privilege || typeof user !== "function") {
    throw new PartyscopeError("bad_usage", "authorize needs a `privilege`, and a `user` function");
  }

  async function admits(req: Request<Params>, res: Response): Promise<boolean> {
    const id = await user(req);
    if (id === undefined || id === null || id === "") {
      refuse(res, 401, "unauthenticated");
      return false;
    }
    const request = {
      subject: { type: "user", id },
      action: { name: typeof privilege === "string" ? privilege : await privilege(req) },
      resource: await resource?.(req),
      context: await context?.(req),
    } as EvaluationRequest;
    const revision = await minRevision?.(req);
    let answer: Decision;
    try {
      answer = await authorizer.check(request, revision === undefined ? undefined : { minRevision: revision });
    } catch (error) {
      if (hasCode(error, "bad_request", "too_deep", "bad_revision", "body_too_large")) {
        refuse(res, error.status, error.code, { detail: error.message });
      } else {
        onError?.(error, req);
        refuse(res, 503, "undecidable");
      }
      return false;
    }
    res.locals.decision = answer;
    if (answer.decision === true) return true;
    refuse(res, 403, "not_permitted", REASONS_TO_TELL.includes(answer.context.reason) ? answer.context : undefined);
    return false;
  }

  return (req, res, next) => {
    admits(req, res).then(
      (admitted) => admitted && next(),
      // Express would carry on if it were handed a thrown `undefined` or "route".
      (thrown) => next(thrown instanceof Error ? thrown : new Error(String(thrown))),
    );
  };
}
