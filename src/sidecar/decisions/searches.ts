import type { Socket } from "node:net";
import { type TProperties, type TSchema, Type } from "@sinclair/typebox";
import type { LiveAuthorizer } from "../../authorizer/live-authorizer.js";
import { searchActions, searchResources, searchSubjects } from "../../authorizer/search/search.js";
import { DEFAULT_PAGE_SIZE, MAX_PAGE_SIZE, type SearchPage } from "../../authorizer/search/types.js";
import { badRequest } from "../../errors.js";
import type { Context } from "../context.js";
import { AUTHZEN_PATHS } from "./authzen.js";
import type { Endpoint } from "./endpoint.js";
import { action, entity, requestContext } from "./schemas.js";

const closed = { additionalProperties: false };
export const sought = Type.Object(
  { type: Type.String(), properties: entity.properties.properties },
  { title: "SoughtEntity", description: "The type sought. An id is ignored, and properties go to each candidate" },
);
const foundEntity = Type.Object({ type: Type.String(), id: Type.String() }, closed);
const page = Type.Object({
  limit: Type.Optional(Type.Integer({ maximum: MAX_PAGE_SIZE, default: DEFAULT_PAGE_SIZE })),
  token: Type.Optional(Type.String({ description: "The last page's next_token. The request must be unchanged" })),
});
const nextPage = Type.Object({ next_token: Type.String({ description: "Empty on the last page" }) }, closed);

interface Search {
  path: string;
  operationId: string;
  summary: string;
  fields: TProperties;
  result: TSchema;
  /** It checks the request itself. */
  run(authorizer: LiveAuthorizer, request: never, signal: AbortSignal): Promise<SearchPage<unknown>>;
}

const SEARCHES: Search[] = [
  {
    path: AUTHZEN_PATHS.search_resource_endpoint,
    operationId: "searchResources",
    summary: "The listed objects of one type for which the request is allowed",
    fields: { subject: entity, action, resource: sought },
    result: foundEntity,
    run: searchResources,
  },
  {
    path: AUTHZEN_PATHS.search_subject_endpoint,
    operationId: "searchSubjects",
    summary: "The users, or the parties, for which the request is allowed",
    fields: { subject: sought, action, resource: entity },
    result: foundEntity,
    run: searchSubjects,
  },
  {
    path: AUTHZEN_PATHS.search_action_endpoint,
    operationId: "searchActions",
    summary: "The privileges for which the request is allowed",
    fields: { subject: entity, resource: entity },
    result: Type.Object({ name: Type.String() }, closed),
    run: searchActions,
  },
];

const departures = new WeakMap<Socket, AbortSignal>();

/** Aborted when the caller goes away, so that nobody's search runs on. */
export function departureOf(caller: Socket): AbortSignal {
  let signal = departures.get(caller);
  if (!signal) {
    const controller = new AbortController();
    const abort = (): void => controller.abort(badRequest("The caller went away"));
    if (caller.destroyed) abort();
    else caller.once("close", abort);
    signal = controller.signal;
    departures.set(caller, signal);
  }
  return signal;
}

export function searchEndpoints({ authorizer }: Context): Endpoint[] {
  return SEARCHES.map(({ fields, result, run, ...naming }) => ({
    operation: {
      ...naming,
      tag: "Searches",
      body: Type.Object({ ...fields, context: Type.Optional(requestContext), page: Type.Optional(page) }),
      responses: {
        200: Type.Object({ results: Type.Array(result), page: nextPage }, { description: "One page", ...closed }),
      },
    },
    async answer(body, _headers, caller): Promise<{ text: string; revision: string }> {
      if (body.resource === undefined) throw badRequest("resource is missing");
      const { revision, ...found } = await run(authorizer, body as never, departureOf(caller));
      return { text: JSON.stringify(found), revision };
    },
  }));
}
