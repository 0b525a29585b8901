import express, { type ErrorRequestHandler, type Express, type RequestHandler } from "express";
import { PartyscopeError } from "../errors.js";
import { didYouMean } from "../problems.js";
import { adminRoutes } from "./admin/router.js";
import { consoleRouter } from "./console.js";
import type { Context } from "./context.js";
import { metadataRoute, metadataUnderPath } from "./decisions/authzen.js";
import { DATA_API_PATH, opaRefusal, undefinedDocuments } from "./decisions/data-api.js";
import type { DecisionRoute } from "./decisions/endpoint.js";
import { forwardAuthOperation } from "./forward-auth/handler.js";
import { problemReply } from "./http/problem-documents.js";
import { SAFETY_HEADERS, send } from "./http/reply.js";
import { type Route, routerFor } from "./http/route.js";
import { monitoringRoutes } from "./monitoring/routes.js";
import { openApiRoute } from "./openapi.js";

/** Every route that /openapi.json describes, besides the decision routes. */
function routesOf(context: Context): Route[] {
  const routes: Route[] = [metadataRoute(context)];
  routes.push(...monitoringRoutes(context));
  routes.push(...adminRoutes(context));
  return routes;
}

export function createApp(context: Context, decisionRoutes: DecisionRoute[]): Express {
  const routes = [...decisionRoutes.map(({ route }) => route), ...routesOf(context)];
  const { forwardAuth, publicUrl } = context.settings;
  routes.push(openApiRoute([...routes, ...(forwardAuth ? [forwardAuthOperation] : [])], context));

  const app = express().disable("x-powered-by").disable("etag").enable("case sensitive routing");
  app.use(commonHeaders(context));
  if (publicUrl !== undefined) app.use(metadataUnderPath(publicUrl));
  app.use(routerFor(routes));
  app.use(consoleRouter(context.settings));
  app.use(undefinedDocuments);
  app.use(notFound(routes));
  app.use(answerWithProblem(context));
  return app;
}

function commonHeaders(context: Context): RequestHandler {
  return (request, response, next) => {
    const requestId = request.headers["x-request-id"];
    if (requestId !== undefined) response.setHeader("X-Request-ID", requestId);
    for (const [name, value] of Object.entries(SAFETY_HEADERS)) response.setHeader(name, value);
    // Set as late as can be: a route may first wait for a revision, or commit one.
    const { writeHead } = response;
    response.writeHead = ((...parts: Parameters<typeof writeHead>) => {
      const { revision } = context.authorizer;
      if (revision !== undefined && !response.hasHeader("X-Revision")) response.setHeader("X-Revision", revision);
      if (context.closing) response.shouldKeepAlive = false;
      return writeHead.apply(response, parts);
    }) as typeof writeHead;
    next();
  };
}

function notFound(routes: Route[]): RequestHandler {
  const paths = routes.map((route) => route.path);
  return ({ path }) => {
    const hint = didYouMean(path, paths) || "; /openapi.json lists the routes, and the console is at /console";
    throw new PartyscopeError("not_found", `There is no route ${JSON.stringify(path.slice(0, 200))}${hint}`);
  };
}

function answerWithProblem({ metrics }: Context): ErrorRequestHandler {
  return (thrown, request, response, _next) => {
    // The router throws this for a path parameter that it cannot decode.
    const badPath = thrown instanceof URIError && new PartyscopeError("bad_request", "The path has a malformed escape");
    const error = metrics.failures.record(badPath || thrown);
    // An answer that has begun must not look complete.
    if (response.headersSent) response.destroy();
    else send(response, DATA_API_PATH.test(request.path) ? opaRefusal(error) : problemReply(error));
  };
}
