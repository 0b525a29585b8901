import { Type } from "@sinclair/typebox";
import { explain } from "../../authorizer/explain.js";
import { GRANT_STATUSES, STANDINGS } from "../../authorizer/explanation.js";
import type { EvaluationRequest } from "../../engine/request.js";
import { recordSchemas } from "../../model/schema.js";
import type { Context } from "../context.js";
import type { Endpoint } from "./endpoint.js";
import { checkRequest, decision } from "./schemas.js";

const closed = { additionalProperties: false };

const explainedGrant = Type.Object(
  {
    grant: recordSchemas.grant,
    roleGrant: Type.Optional(recordSchemas.roleGrant),
    via: Type.Array(Type.String({ enum: ["direct", "role", "group", "owned_by"] })),
    status: Type.String({ enum: GRANT_STATUSES, description: "That it counted, or why it did not" }),
  },
  closed,
);

const side = Type.Object(
  {
    id: Type.String(),
    standing: Type.String({ enum: STANDINGS }),
    byDefault: Type.Boolean({ description: "The object is in scope without a grant that names it" }),
    grants: Type.Array(explainedGrant),
  },
  { title: "ExplainedSide", description: "The party's side of a decision, or the user's", ...closed },
);

export const explanationSchema = Type.Object(
  {
    ...decision.properties,
    owner: Type.Optional(Type.String({ description: "The party that owns the object" })),
    party: Type.Optional(side),
    user: Type.Optional(side),
  },
  { title: "Explanation", description: "A decision and the grants behind it", ...closed },
);

export function explainEndpoint({ authorizer }: Context): Endpoint {
  return {
    operation: {
      path: "/v1/explain",
      operationId: "explain",
      summary: "The decision, and the grants behind it",
      tag: "Decisions",
      body: checkRequest,
      responses: { 200: explanationSchema },
    },
    answer: (body) => JSON.stringify(explain(authorizer.view(), body as object as EvaluationRequest, authorizer.nowMs)),
  };
}
