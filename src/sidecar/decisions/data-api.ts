// OPA's Data API, for callers that already speak to an OPA server.
import { type TSchema, Type } from "@sinclair/typebox";
import type { RequestHandler } from "express";
import type { View } from "../../authorizer/live-engine.js";
import { inputFor } from "../../engine/request.js";
import { badRequest, hasCode, type PartyscopeError } from "../../errors.js";
import type { Context } from "../context.js";
import { errorHeaders } from "../http/problem-documents.js";
import { JSON_TYPE, type Reply, sendJson } from "../http/reply.js";
import type { Origin } from "../monitoring/decision-log.js";
import type { Decider } from "./decider.js";
import { decisionText } from "./decision-text.js";
import type { Body, Endpoint } from "./endpoint.js";
import { isObject, requireFewEnough } from "./evaluations.js";
import { checkRequest, decision, opaAnswer, opaError } from "./schemas.js";

const RULES = [
  { rule: "allow", name: "Allow", result: Type.Boolean(), what: "the boolean" },
  { rule: "decision", name: "Decision", result: decision, what: "the decision and its reason" },
];
const byKey = (schema: TSchema): TSchema => Type.Object({}, { additionalProperties: schema });
const OPA_CODES: Record<number, string> = {
  401: "unauthorized",
  403: "unauthorized",
  404: "resource_not_found",
  405: "method_not_allowed",
};

export const DATA_API_PATH = /^\/v1(\/batch)?\/data(\/|$)/;
const SINGLE_PATH = /^\/v1\/data(\/|$)/;

export function opaRefusal(error: PartyscopeError): Reply {
  const { status, code, message } = error;
  const opaCode = OPA_CODES[status] ?? (status < 500 ? "invalid_parameter" : "internal_error");
  const body = JSON.stringify({ code: opaCode, message, errors: [{ code, message }] });
  return { status, type: JSON_TYPE, body, headers: errorHeaders(error) };
}

function answerOne(decider: Decider, input: unknown, origin: Origin, view?: View): string {
  const answer = decider.decide(input, origin, view);
  const { lastId } = decider;
  const id = lastId === undefined ? "" : `"decision_id":"${lastId}",`;
  return `{${id}"result":${origin.allowOnly ? answer.decision : decisionText(answer)}}`;
}

function inputOf({ input }: Body): Body {
  if (isObject(input)) return input;
  throw badRequest(
    input === undefined ? 'The evaluation request must be sent as {"input": …}' : "input must be an object",
  );
}

/**
 * One malformed input refuses the batch. OPA's mixed answer is not used: its client hands the caller an error object
 * in place of that input's result, and `if (result)` would take that for an allow.
 */
function answerAll({ authorizer, decider }: Context, { inputs }: Body, origin: Origin): string {
  if (!isObject(inputs)) throw badRequest("inputs must be an object that holds an evaluation request under each key");
  const entries = Object.entries(inputs);
  requireFewEnough(entries.length);
  // Checked first, so that the log holds no decision of a batch that was refused.
  for (const [key, input] of entries) {
    try {
      inputFor(input);
    } catch (thrown) {
      if (!hasCode(thrown, "bad_request")) throw thrown;
      throw badRequest(`inputs[${JSON.stringify(key.slice(0, 80))}]: ${thrown.message}`);
    }
  }
  const view = authorizer.view();
  const answers = entries.map(([key, input]) => `${JSON.stringify(key)}:${answerOne(decider, input, origin, view)}`);
  return `{"responses":{${answers.join(",")}}}`;
}

export function dataApiEndpoints(context: Context): Endpoint[] {
  const protocol = { refusal: opaRefusal, anyContentType: true } as const;
  const common = { tag: "OPA Data API", errors: opaError };
  return RULES.flatMap(({ rule, name, result, what }): Endpoint[] => {
    const single = `/v1/data/partyscope/${rule}`;
    const batch = `/v1/batch/data/partyscope/${rule}`;
    const allowOnly = rule === "allow";
    return [
      {
        ...protocol,
        operation: {
          ...common,
          path: single,
          operationId: `opa${name}`,
          summary: `Decide one request, and answer with ${what}`,
          body: Type.Object({ input: checkRequest }),
          responses: { 200: opaAnswer(result) },
        },
        answer: (body, headers) => answerOne(context.decider, inputOf(body), { route: single, headers, allowOnly }),
      },
      {
        ...protocol,
        operation: {
          ...common,
          path: batch,
          operationId: `opaBatch${name}`,
          summary: `Decide several requests, and answer each with ${what}`,
          body: Type.Object({ inputs: byKey(checkRequest) }),
          responses: { 200: Type.Object({ responses: byKey(opaAnswer(result)) }) },
        },
        answer: (body, headers) => answerAll(context, body, { route: batch, headers, allowOnly }),
      },
    ];
  });
}

/** Any other document is undefined, as in OPA. The model is never served here. */
export const undefinedDocuments: RequestHandler = ({ method, path }, response, next) => {
  const message = "Only partyscope/allow and partyscope/decision are served";
  const isQuery = (method === "GET" || method === "POST") && SINGLE_PATH.test(path);
  if (isQuery) sendJson(response, { warning: { code: "api_usage_warning", message } });
  else next();
};
