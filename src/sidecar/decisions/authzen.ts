import { Type } from "@sinclair/typebox";
import type { Context } from "../context.js";
import { sendJson } from "../http/reply.js";
import type { Route } from "../http/route.js";
import type { Endpoint } from "./endpoint.js";
import { evaluate, evaluateAll } from "./evaluations.js";
import { decision, evaluationRequest, evaluationsAnswer, evaluationsRequest } from "./schemas.js";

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
      answer: (body, requestId) => evaluate(decider, body, { route: single, requestId }),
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
      answer: (body, requestId) => evaluateAll(decider, currentView, body, { route: batch, requestId }),
    },
  ];
}

export function metadataRoute(context: Context): Route {
  const paths = Object.entries({ policy_decision_point: "", ...AUTHZEN_PATHS });
  const addresses = Object.fromEntries(paths.map(([name]) => [name, Type.String()]));
  return {
    method: "get",
    path: "/.well-known/authzen-configuration",
    operationId: "getMetadata",
    summary: "The addresses of the AuthZEN routes",
    tag: "Service",
    responses: { 200: Type.Object(addresses, { description: "AuthZEN metadata", additionalProperties: false }) },
    handle: (_request, response) =>
      sendJson(response, Object.fromEntries(paths.map(([name, path]) => [name, context.publicUrl + path]))),
  };
}
