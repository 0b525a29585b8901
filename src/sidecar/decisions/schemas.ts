// These describe the routes. Requests are checked by `inputFor`, in the pass that writes the policy's input.
import { type TSchema, Type } from "@sinclair/typebox";
import { REASONS } from "../../engine/decision.js";
import { MAX_EVALUATIONS, SEMANTICS } from "./evaluations.js";

const optional = Type.Optional;
const closed = { additionalProperties: false };
const properties = optional(
  Type.Object(
    {},
    {
      additionalProperties: true,
      description: "Read by restrictions. A resource's `owner` also counts where the privilege has ownerInRequest",
    },
  ),
);

export const entity = Type.Object(
  { type: Type.String(), id: Type.String(), properties },
  { title: "Entity", description: "A subject (a user or a party) or a resource" },
);
export const action = Type.Object(
  { name: Type.String({ description: "The privilege" }), properties },
  { title: "Action" },
);
export const requestContext = Type.Object(
  {
    approver: optional(Type.String({ description: "The second user, where four eyes are needed" })),
    deferApproval: optional(Type.Boolean({ description: "The caller collects the second approval itself" })),
  },
  { title: "RequestContext", additionalProperties: true, description: "Other fields are read only by restrictions" },
);

const question = { subject: entity, action, resource: entity, context: optional(requestContext) };
export const evaluationRequest = Type.Object(question, { title: "EvaluationRequest" });
export const checkRequest = Type.Object(
  { ...question, resource: optional(entity) },
  {
    title: "CheckRequest",
    description: "An evaluation request, whose resource may be left out for a system privilege",
  },
);

const partialQuestion = Type.Partial(Type.Object(question));
export const evaluationsRequest = Type.Object(
  {
    ...partialQuestion.properties,
    evaluations: optional(Type.Array(partialQuestion, { maxItems: MAX_EVALUATIONS })),
    options: optional(Type.Object({ evaluations_semantic: optional(Type.String({ enum: [...SEMANTICS.keys()] })) })),
  },
  { title: "EvaluationsRequest", description: "The top-level fields are defaults, which an item's own replace whole" },
);

export const decision = Type.Object(
  {
    decision: Type.Boolean(),
    context: Type.Object(
      {
        reason: Type.String({ examples: REASONS }),
        fourEyes: optional(Type.Literal(true, { description: "Allowed, with a second user's approval" })),
        restrictions: optional(Type.Array(Type.String(), { description: "The restrictions that refused it" })),
        error: optional(
          Type.Object(
            { status: Type.Integer(), message: Type.String() },
            { description: "Only in a batch: this item is malformed" },
          ),
        ),
      },
      closed,
    ),
  },
  { title: "Decision", description: "The decision and its reason", ...closed },
);

export const evaluationsAnswer = Type.Union([Type.Object({ evaluations: Type.Array(decision) }, closed), decision], {
  description: "A decision for each item, in order; or one decision, if there were no items",
});

export const opaError = Type.Object(
  {
    code: Type.String(),
    message: Type.String(),
    errors: Type.Array(
      Type.Object({ code: Type.String({ description: "partyscope's code" }), message: Type.String() }),
    ),
  },
  { title: "OpaError", description: "An error in OPA's form", ...closed },
);

export const opaAnswer = (result: TSchema): TSchema =>
  Type.Object({ result, decision_id: optional(Type.String({ description: "Where decisions are logged" })) }, closed);
