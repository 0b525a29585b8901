import { Type } from "@sinclair/typebox";
import type { RequestHandler } from "express";
import type { Context } from "../context.js";
import { publicUrlOf } from "../http/addresses.js";
import { sendJson } from "../http/reply.js";
import type { Route } from "../http/route.js";
import type { Endpoint } from "./endpoint.js";
import { evaluate, evaluateAll } from "./evaluations.js";
import { decision, evaluationRequest, evaluationsAnswer, evaluationsRequest } from "./schemas.js";

const METADATA_PATH = "/.well-known/authzen-configuration";

/** By their names in the metadata. */
export const AUTHZEN_PATHS = {
  access_evaluation_endpoint: "/access/v1/evaluation",
  access_evaluations_endpoint: "/access/v1/evaluations",
  search_subject_endpoint: "/access/v1/search/subject",
  search_resource_endpoint: "/access/v1/search/resource",
  search_action_endpoint: "/access/v1/search/action",
};

export function authzenEndpoints({ authorizer, decider }: Context): Endpoint[] {
  const { access_evaluation_endpoint: single, access_evaluations_endpoint: batch } = AUTHZEN_PATHS;
  const currentView = authorizer.view.bind(authorizer);
  return [
    {
      operation: {
        path: single,
        operationId: "evaluate",
        summary: "Decide one request",
        tag: "Decisions",
        body: evaluationRequest,
        responses: { 200: decision },
      },
      answer: (body, headers) => evaluate(decider, body, { route: single, headers }),
    },
    {
      operation: {
        path: batch,
        operationId: "evaluateAll",
        summary: "Decide several requests, at one revision",
        tag: "Decisions",
        body: evaluationsRequest,
        responses: { 200: evaluationsAnswer },
      },
      answer: (body, headers) => evaluateAll(decider, currentView, body, { route: batch, headers }),
    },
  ];
}

export function metadataRoute(context: Context): Route {
  const paths = Object.entries({ policy_decision_point: "", ...AUTHZEN_PATHS });
  const addresses = Object.fromEntries(paths.map(([name]) => [name, Type.String()]));
  return {
    method: "get",
    path: METADATA_PATH,
    operationId: "getMetadata",
    summary: "The addresses of the AuthZEN routes",
    tag: "Service",
    responses: { 200: Type.Object(addresses, { description: "AuthZEN metadata", additionalProperties: false }) },
    handle({ socket }, response): void {
      const base = publicUrlOf(context.settings, socket);
      sendJson(response, Object.fromEntries(paths.map(([name, path]) => [name, base + path])));
    },
  };
}

/** AuthZEN puts the well-known name between the host and the path of the sidecar's address, as RFC 8615 does. */
export function metadataUnderPath(publicUrl: string): RequestHandler {
  const address = METADATA_PATH + new URL(publicUrl).pathname;
  return (request, _response, next) => {
    if (request.path === address) request.url = METADATA_PATH;
    next();
  };
}
