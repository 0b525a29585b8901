import { Type } from "@sinclair/typebox";
import type { Request, RequestHandler, Response } from "express";
import { hasCode, PartyscopeError } from "../../errors.js";
import type { Context, ForwardAuth } from "../context.js";
import { awaitMinRevision, type Operation } from "../http/route.js";
import { bearerToken } from "../identity/bearer.js";
import { IDENTITY_HEADERS, originalRequest } from "./dialects.js";
import { refuseRequest, segmentsOf } from "./request-path.js";

export const forwardAuthOperation: Operation = {
  method: "get",
  path: "/forward-auth",
  operationId: "forwardAuth",
  summary: "Tell a proxy whether to pass on a request that bears a user's JWT. It takes any method",
  tag: "Decisions",
  responses: {
    200: Type.String({ description: "Allowed, as the X-Partyscope-* headers say", contentMediaType: "text/plain" }),
  },
};

/** Leaves visible ASCII as it is, so that most ids need no decoding. */
const headerText = (id: string): string => id.replace(/[^!-~]|[%+,]/gu, (character) => encodeURIComponent(character));

/**
 * Answers 200, 401 or 403, and a 5xx only for the sidecar's own faults: a proxy may be set to let those through, so
 * no client must be able to cause one. Refusals can reach the client, so they do not say what exists.
 */
export function forwardAuthHandler(context: Context, { dialect, table, verifyToken }: ForwardAuth): RequestHandler {
  const { authorizer, decider, metrics } = context;
  const { path } = forwardAuthOperation;
  const latency = metrics.latencyOf(path);

  /** Answers a request that is allowed. False is a denial, which the decision log has. */
  async function allow(request: Request, response: Response): Promise<boolean> {
    const start = performance.now();
    const { method, target, authorization } = originalRequest(dialect, request, request.url.slice(path.length));
    const token = bearerToken({ authorization });
    if (!token) throw new PartyscopeError("unauthenticated", "This needs a JWT, as `Authorization: Bearer TOKEN`");
    const user = (await verifyToken(token)).sub;
    const { privilege, resource, deferApproval } = table.match(method, segmentsOf(target));
    await awaitMinRevision(authorizer, request);

    const view = authorizer.view();
    const question = {
      subject: { type: "user", id: user },
      action: { name: privilege },
      resource,
      context: deferApproval ? { deferApproval } : undefined,
    };
    const decision = decider.decide(question, { route: path, requestId: request.get("x-request-id") }, view);
    latency.observe(performance.now() - start);
    if (!decision.decision) return false;
    response.set({
      [IDENTITY_HEADERS.user]: headerText(user),
      [IDENTITY_HEADERS.party]: headerText(view.engine.model.users.find(user)?.party ?? ""),
      [IDENTITY_HEADERS.fourEyes]: String(decision.context.fourEyes === true),
    });
    // nginx gives up a kept connection whose answer has a body.
    response.type("text/plain").end();
    return true;
  }

  return async (request, response, next) => {
    // Express's own matching would decode the path, and fail on one that is malformed.
    if (!request.url.startsWith(path)) return next();
    const allowed = await allow(request, response)
      .catch((error) => {
        if (hasCode(error, "bad_request", "bad_revision", "revision_unavailable")) refuseRequest(error.message);
        throw error;
      })
      .catch((error) => {
        if (hasCode(error, "unauthenticated", "not_permitted")) metrics.failures.logRefusal(error);
        throw error;
      });
    if (!allowed) refuseRequest("it is not allowed to this user");
  };
}
