import type { RequestListener } from "node:http";
import type { DecisionRoute } from "../decisions/endpoint.js";

/**
 * Express costs several decisions a request. So a POST to the exact path of a decision route goes straight to the
 * handler that Express would have called, and everything else goes to Express.
 */
export function withRequestLane(routes: Map<string, DecisionRoute>, app: RequestListener): RequestListener {
  return (request, response) => {
    const route = request.method === "POST" ? routes.get(request.url as string) : undefined;
    if (route) route.handle(request, response);
    else app(request, response);
  };
}
