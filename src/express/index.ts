import { STATUS_CODES } from "node:http";
import type { Request, RequestHandler, Response } from "express";
import type { Decision, Reason } from "../engine/decision.js";
import type { EvaluationRequest } from "../engine/request.js";
import { badUsage, hasCode } from "../errors.js";
import type { ReadOptions } from "../library/access.js";
import { type CombinedDecision, combined } from "../library/check-all.js";
import { refuseUnknownOptions } from "../library/options.js";
import {
  type AnyOptions,
  type AuthorizeAllOptions,
  type AuthorizeOptions,
  checkGuardOptions,
  type RouteCheck,
} from "./options.js";

export type { AuthorizeAllOptions, AuthorizeOptions, RouteCheck };

/** A local authorizer, or a client of a sidecar. */
interface Checker {
  check(request: EvaluationRequest, options?: ReadOptions): Decision | Promise<Decision>;
  checkAll?(requests: EvaluationRequest[], options?: ReadOptions): CombinedDecision | Promise<CombinedDecision>;
}

/** These concern an object in the user's own scope. Any other reason could tell a stranger which objects exist. */
const REASONS_TO_TELL: Reason[] = ["restricted", "approval_required", "approver_not_allowed"];

function refuse(res: Response, status: number, code: string, details?: object): void {
  res.status(status).type("application/problem+json");
  res.json({ title: STATUS_CODES[status], status, code, ...details });
}

/** A missing row is asked about like any other, so that faults answer alike. Even a system privilege must not let it by. */
function unlessMissing(answer: Decision, check: RouteCheck | undefined): Decision {
  return answer.decision && check?.resource === null
    ? { decision: false, context: { reason: "unknown_object" } }
    : answer;
}

/** An earlier guard's need for four eyes must outlive a later guard's decision. */
function withEarlier(answer: Decision, earlier: Decision | undefined): Decision {
  const isOwed = answer.decision && earlier?.context?.fourEyes === true;
  return isOwed ? { ...answer, context: { ...answer.context, fourEyes: true } } : answer;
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
  options: AuthorizeOptions<Params> | AuthorizeAllOptions<Params>,
): RequestHandler<Params> {
  checkGuardOptions(options);
  const { privilege, user, resource, all, context, minRevision, requestId, onError }: AnyOptions<Params> = options;
  if (typeof authorizer?.[all ? "checkAll" : "check"] !== "function") {
    throw badUsage("authorize needs an authorizer or a client. Was createAuthorizer awaited?");
  }

  async function checksOf(req: Request<Params>): Promise<RouteCheck[]> {
    if (!all) {
      const name = typeof privilege === "function" ? await privilege(req) : (privilege as string);
      return [{ privilege: name, resource: await resource?.(req) }];
    }
    const checks = await all(req);
    if (!Array.isArray(checks) || checks.length === 0) throw badUsage("`all` must give a list of at least one check");
    for (const check of checks) refuseUnknownOptions("A check in `all`", check, ["privilege", "resource", "context"]);
    return checks;
  }

  async function decide(checks: RouteCheck[], requests: EvaluationRequest[], read?: ReadOptions): Promise<Decision> {
    if (!all) return unlessMissing(await authorizer.check(requests[0] as EvaluationRequest, read), checks[0]);
    const { decisions } = await (authorizer as Required<Checker>).checkAll(requests, read);
    return combined(decisions.map((answer, index) => unlessMissing(answer, checks[index])));
  }

  async function admits(req: Request<Params>, res: Response): Promise<boolean> {
    const id = await user(req);
    if (id === undefined || id === null || id === "") {
      refuse(res, 401, "unauthenticated");
      return false;
    }
    const checks = await checksOf(req);
    const shared = await context?.(req);
    const requests = checks.map((check) => ({
      subject: { type: "user", id },
      action: { name: check.privilege },
      resource: check.resource ?? undefined,
      context: check.context && shared ? { ...shared, ...check.context } : (check.context ?? shared),
    })) as EvaluationRequest[];
    const given = Object.entries({ minRevision: await minRevision?.(req), requestId: await requestId?.(req) });
    const read = given.filter(([, value]) => value !== undefined);
    let answer: Decision;
    try {
      answer = await decide(checks, requests, read.length > 0 ? Object.fromEntries(read) : undefined);
    } catch (error) {
      if (hasCode(error, "bad_request", "too_deep", "bad_revision", "body_too_large", "too_many_evaluations")) {
        refuse(res, error.status, error.code, { detail: error.message });
      } else {
        onError?.(error, req);
        refuse(res, 503, "undecidable");
      }
      return false;
    }
    res.locals.decision = withEarlier(answer, res.locals.decision);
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
