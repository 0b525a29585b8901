import type { IncomingMessage, ServerResponse } from "node:http";
import { type TSchema, Type } from "@sinclair/typebox";
import { prometheusContentType } from "prom-client";
import { PartyscopeError } from "../../errors.js";
import type { Context } from "../context.js";
import { problemReply } from "../http/problem-documents.js";
import { send, sendJson } from "../http/reply.js";
import type { Route } from "../http/route.js";
import { bearerToken, tokenMatcher } from "../identity/bearer.js";

const orNull = (schema: TSchema, description: string): TSchema => Type.Union([schema, Type.Null()], { description });
const healthSchema = Type.Object(
  {
    ready: Type.Boolean(),
    revision: orNull(Type.String(), "The revision in service"),
    policy: orNull(Type.String(), "The digest of the policy in force"),
    ageMs: orNull(Type.Integer(), "How long ago the data was last known to be the newest"),
    problems: Type.Array(Type.String(), { description: "What is wrong, even if decisions go on" }),
  },
  { title: "Health", description: "The state of the policy and the data", additionalProperties: false },
);
const WITHHELD = "The cause is in the log, and is shown here to a caller with the decision token";

export function monitoringRoutes(context: Context): Route[] {
  const { decisionToken } = context.settings;
  const mayReadProblems = decisionToken === undefined ? () => true : tokenMatcher(decisionToken);
  const common = { method: "get", tag: "Service" } as const;
  return [
    {
      ...common,
      path: "/health/live",
      operationId: "getLiveness",
      summary: "Whether the process answers",
      responses: { 200: Type.Object({ live: Type.Literal(true) }) },
      handle: (_request, response) => sendJson(response, { live: true }),
    },
    {
      ...common,
      path: "/health/ready",
      operationId: "getReadiness",
      summary: "Whether policy and data are loaded and fresh",
      responses: { 200: healthSchema, 503: healthSchema },
      handle(request, response): void {
        const health = context.health();
        // The problem with a broken edit quotes the model.
        const problems = mayReadProblems(bearerToken(request.headers))
          ? health.problems
          : health.problems.fill(WITHHELD);
        if (context.stopping) problems.push("The sidecar is shutting down");
        const ready = health.ready && !context.stopping;
        sendJson(response, { ...health, ready, problems }, ready ? 200 : 503);
      },
    },
    {
      ...common,
      path: "/metrics",
      operationId: "getMetrics",
      summary: "Prometheus metrics",
      responses: { 200: Type.String({ contentMediaType: "text/plain" }) },
      async handle(_request, response): Promise<void> {
        send(response, { status: 200, type: prometheusContentType, body: await context.metrics.text(), headers: [] });
      },
    },
  ];
}

/** Until the source is open: alive, and nothing more. */
export function answerWhileStarting({ url = "" }: IncomingMessage, response: ServerResponse): void {
  const cause = "The sidecar is starting: policy and data are not loaded";
  const health = { ready: false, revision: null, policy: null, ageMs: null, problems: [cause] };
  const [path] = url.split("?");
  if (path === "/health/live") sendJson(response, { live: true });
  else if (path === "/health/ready") sendJson(response, health, 503);
  else send(response, problemReply(new PartyscopeError("not_ready", cause)));
}
