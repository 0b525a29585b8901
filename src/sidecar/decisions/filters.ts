import { type TSchema, Type } from "@sinclair/typebox";
import { filterFor } from "../../authorizer/filter/filter.js";
import type { FilterRequest } from "../../authorizer/filter/types.js";
import type { Context } from "../context.js";
import type { Endpoint } from "./endpoint.js";
import { action, entity, requestContext } from "./schemas.js";
import { departureOf, sought } from "./searches.js";

const ids = (description: string): TSchema => Type.Array(Type.String(), { description });
const inexact = Type.Boolean({ description: "Accepts the data scope, where restrictions may read the object" });

const filterRequest = Type.Object(
  {
    subject: entity,
    action,
    resource: sought,
    context: Type.Optional(requestContext),
    options: Type.Optional(Type.Object({ inexact: Type.Optional(inexact) })),
  },
  { title: "FilterRequest", description: "A resource search without pages, and without an approver" },
);

const filter = Type.Object(
  {
    owners: ids("A row matches if its owner is one of these"),
    include: ids("It also matches if its id is one of these"),
    exclude: ids("It never matches if its id is one of these"),
    exact: Type.Boolean({ description: "False where restrictions were left out. Each row must then be checked" }),
  },
  { title: "Filter", description: "A condition on rows. Three empty lists match nothing", additionalProperties: false },
);

export function filterEndpoint({ authorizer }: Context): Endpoint {
  return {
    operation: {
      path: "/v1/filter",
      operationId: "filter",
      summary: "The objects of one type for which the request is allowed, as a condition on their ids and owners",
      tag: "Searches",
      body: filterRequest,
      responses: { 200: filter },
    },
    async answer(body, _headers, caller): Promise<{ text: string; revision: string }> {
      const found = await filterFor(authorizer, body as FilterRequest, departureOf(caller));
      return { text: JSON.stringify(found.filter), revision: found.revision };
    },
  };
}
