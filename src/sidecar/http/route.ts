import type { IncomingMessage } from "node:http";
import type { TObject, TSchema } from "@sinclair/typebox";
import { type Request, type Response, Router } from "express";
import type { LiveAuthorizer } from "../../authorizer/live-authorizer.js";
import { PartyscopeError } from "../../errors.js";

/** What /openapi.json says of a route. A schema with a `title` becomes a named component. */
export interface Operation {
  method: "get" | "post";
  /** In OpenAPI's form: `/admin/v1/pending/{id}/approve`. */
  path: string;
  operationId: string;
  summary: string;
  tag: string;
  /** Which bearer token it needs. Checking it is the handler's job. */
  security?: "decisionToken" | "adminToken" | "userToken";
  query?: TObject;
  /** Request headers besides X-Request-ID, which every route takes, and X-Min-Revision, which secured ones take. */
  headers?: TObject;
  body?: TSchema;
  /** The request may come without its body. */
  bodyIsOptional?: boolean;
  /** By status. A schema's `contentMediaType` is that of the answer, which is otherwise JSON. */
  responses: Record<number, TSchema>;
  /** The schema of its errors, where they are not problem documents. */
  errors?: TSchema;
}

export interface Route extends Operation {
  /** What it throws, or rejects with, is answered as a problem document. */
  handle(request: Request, response: Response): void | Promise<void>;
}

/** Serves the routes, and answers 405 to any other method on their paths. */
export function routerFor(routes: Route[]): Router {
  const router = Router({ caseSensitive: true });
  for (const path of new Set(routes.map((route) => route.path))) {
    const siblings = routes.filter((route) => route.path === path);
    const entry = router.route(path.replace(/\{(\w+)\}/g, ":$1"));
    for (const route of siblings) entry[route.method]((request, response) => route.handle(request, response));
    const allowed = siblings.map(({ method }) => (method === "get" ? "GET, HEAD" : "POST")).join(", ");
    entry.all((request, response) => {
      response.setHeader("Allow", allowed);
      throw new PartyscopeError("method_not_allowed", `${path} takes ${allowed}, not ${request.method}`);
    });
  }
  return router;
}

/** Honours `X-Min-Revision`. Call it once the caller is authenticated: it can cost a look into the store. */
export async function awaitMinRevision(authorizer: LiveAuthorizer, request: IncomingMessage): Promise<void> {
  const revision = request.headers["x-min-revision"];
  if (revision !== undefined) await authorizer.reach(String(revision));
}
