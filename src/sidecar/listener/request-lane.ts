import type { RequestListener } from "node:http";
import type { FindRoute } from "../http/direct-route.js";

/** Of the requests that Node has parsed, those for a direct route go straight to it, and the rest to Express. */
export function withRequestLane(findRoute: FindRoute, app: RequestListener): RequestListener {
  return (request, response) => {
    const route = findRoute(request.method as string, request.url as string);
    if (route) route.handle(request, response);
    else app(request, response);
  };
}
