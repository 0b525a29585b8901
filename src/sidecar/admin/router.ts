import type { IncomingHttpHeaders } from "node:http";
import { Administration } from "../../admin/administration.js";
import type { Reading } from "../../admin/reading/reading.js";
import type { Caller } from "../../admin/rules/caller.js";
import { Judge } from "../../admin/rules/judge.js";
import { type ErrorCode, PartyscopeError } from "../../errors.js";
import type { Model } from "../../model/model.js";
import type { Context, SidecarSettings } from "../context.js";
import { problemReply } from "../http/problem-documents.js";
import { send, sendJson } from "../http/reply.js";
import { awaitMinRevision, type Route } from "../http/route.js";
import { bearerToken, tokenMatcher, userToken } from "../identity/bearer.js";
import { requireSpokenFor } from "../identity/issuer.js";
import { type AdminRoute, queryOf } from "./admin-route.js";
import { browseRoutes } from "./browse-routes.js";
import { changeRoutes } from "./change-routes.js";
import { listRoutes } from "./list-routes.js";
import { modelRoutes } from "./model-routes.js";
import { reviewRoute } from "./review-route.js";

const ROUTES: AdminRoute[] = [...changeRoutes, ...modelRoutes, ...listRoutes, ...browseRoutes, reviewRoute];

/** What an administrator is told of a fault, whose cause can quote any party's records. */
function withheld(code: ErrorCode): PartyscopeError {
  const isCertain = ["store_unavailable", "keys_unavailable", "not_ready", "stale", "store_damaged"].includes(code);
  const outcome = isCertain ? "Nothing was changed" : "A change may have been made: look before you repeat it";
  return new PartyscopeError(code, `The sidecar cannot answer just now, and its log says why. ${outcome}`);
}

function authenticator({
  adminToken,
  verifyToken,
}: SidecarSettings): (headers: IncomingHttpHeaders) => Promise<Caller> {
  const isOperator = adminToken === undefined ? () => false : tokenMatcher(adminToken);
  const refuse = (message: string): PartyscopeError => new PartyscopeError("unauthenticated", message);
  return async (headers) => {
    if (adminToken === undefined && !verifyToken) {
      throw refuse("Administration is off here: start the sidecar with PARTYSCOPE_ADMIN_TOKEN, --issuer or --identity");
    }
    const token = userToken(headers);
    if (!token) throw refuse("This route needs Authorization: Bearer, with the operator token or a JWT");
    if (isOperator(bearerToken(headers))) return { type: "operator" };
    if (!verifyToken || !token.includes(".")) throw refuse("The token is refused");
    const identity = await verifyToken(token);
    const confirm = identity.issuer.parties && ((model: Model): void => requireSpokenFor(identity, model));
    return { type: "user", id: identity.user, confirm };
  };
}

/** Every route under /admin/v1, each behind authentication. */
export function adminRoutes({ authorizer, settings, metrics, health }: Context): Route[] {
  const authenticate = authenticator(settings);
  let administration: Administration | undefined;
  return ROUTES.map((route) => ({
    ...route,
    tag: "Administration",
    security: "adminToken",
    bodyIsOptional: !route.body?.required,
    async handle(request, response): Promise<void> {
      const caller = await authenticate(request.headers);
      const query = queryOf(request, route);
      administration ??= new Administration(authorizer, await Judge.load());
      const read = (): Reading => {
        const reading = (administration as Administration).read(caller);
        response.setHeader("X-Revision", reading.revision);
        return reading;
      };
      let gone: AbortController | undefined;
      const signal = (): AbortSignal => {
        if (!gone) response.once("close", () => gone?.abort());
        gone ??= new AbortController();
        if (request.socket.destroyed) gone.abort();
        return gone.signal;
      };
      try {
        await awaitMinRevision(authorizer, request);
        // A repeated commit is answered without being judged again.
        if (caller.type === "user") caller.confirm?.(authorizer.view().engine.model);
        // A commit is judged at the store's head instead.
        if (route.method === "get") read();
        const body = await route.answer({ request, response, caller, administration, query, signal, read, health });
        if (body) sendJson(response, body);
      } catch (error) {
        if (gone?.signal.aborted) return;
        const isFault = error instanceof PartyscopeError && error.status >= 500;
        if (!isFault || caller.type === "operator" || response.headersSent) throw error;
        send(response, problemReply(withheld(metrics.failures.record(error).code)));
      }
    },
  }));
}
