import { type TProperties, type TSchema, Type } from "@sinclair/typebox";
import { listOf } from "../../admin/change-schemas.js";
import * as shapes from "../../admin/reading/browse-schemas.js";
import * as directory from "../../admin/reading/directory.js";
import { listGiven } from "../../admin/reading/given.js";
import type { PageRequest } from "../../admin/reading/page.js";
import { gridOf, reachersOf } from "../../admin/reading/scopes.js";
import { badRequest } from "../../errors.js";
import { recordSchemas } from "../../model/schema.js";
import {
  type AdminCall,
  type AdminRoute,
  afterParameter,
  answerAsOf,
  asOfParameter,
  isSet,
  Limit,
} from "./admin-route.js";

const itemLimit = new Limit("The most items in the page", 100, 1000);
const rowLimit = new Limit("The most rows in the page", 25, 100);
const columnLimit = new Limit("The most user columns", 10, 50);

const text = (description: string) => Type.String({ description });
const filter = (description: string) => Type.Optional(text(description));
const flag = (description: string) => Type.Optional(Type.Boolean({ description }));
const search = filter("Text that the id or the name holds, in any case. A page can be short and still have a `next`");
const party = text("A party in the caller's subtree");
const privilege = text("A privilege's id");

/** For a parameter that another can stand in for. */
function requireParameter({ query }: AdminCall, name: string): void {
  if (query[name] === undefined) throw badRequest(`The query parameter "${name}" is missing`);
}

/** The router has checked that the route's required parameters are there. */
function requestOf<Required extends string = never>(
  call: AdminCall,
  limit = itemLimit,
): PageRequest & Record<Required, string> {
  return { ...(call.query as Record<Required, string>), limit: limit.of(call), signal: call.signal() };
}

function listRoute(
  name: string,
  summary: string,
  item: TSchema,
  query: TProperties,
  answer: AdminRoute["answer"],
): AdminRoute {
  return {
    method: "get",
    path: `/admin/v1/${name}`,
    operationId: `list${name.charAt(0).toUpperCase()}${name.slice(1)}`,
    summary,
    query: Type.Object({ ...query, limit: itemLimit.schema, after: afterParameter }),
    responses: { 200: listOf(item) },
    answer,
  };
}

/** It repeats /health/ready, which a gateway need not open to administrators. */
function describeCaller({ read, administration, health }: AdminCall): shapes.Me {
  const { administrator: user, revision, policy } = read();
  const { ageMs, problems } = health();
  return {
    administrator: user ? { id: user.id, party: user.party, auditor: user.auditor } : null,
    readOnly: administration.readOnly,
    revision,
    policy: policy.digest,
    ageMs,
    // A problem can quote the model.
    problems:
      user && problems.length > 0 ? ["The sidecar has a problem, and its operator can see the cause"] : problems,
  };
}

/** The paged reads that the console is built on. */
export const browseRoutes: AdminRoute[] = [
  {
    method: "get",
    path: "/admin/v1/me",
    operationId: "getCaller",
    summary: "Who the caller is, and the state of this sidecar",
    responses: { 200: shapes.meSchema },
    answer: describeCaller,
  },
  listRoute(
    "parties",
    "The caller's subtree, each party before those below it",
    shapes.partySchema,
    {
      id: filter("Only this party"),
      top: flag("Only the caller's own party, or for the operator every root"),
      parent: filter("Only the parties directly below this one"),
      search,
    },
    (call) => {
      const top = isSet(call, "top");
      if (Number(top) + Number("id" in call.query) + Number("parent" in call.query) > 1) {
        throw badRequest("Give only one of id, top and parent");
      }
      return directory.listParties(call.read(), { ...requestOf(call), top });
    },
  ),
  listRoute(
    "privileges",
    "The privileges",
    shapes.privilegeSchema,
    { party: filter("Also say whether this party holds each"), search },
    (call) => directory.listPrivileges(call.read(), requestOf(call)),
  ),
  listRoute(
    "users",
    "The users of a party, or of the caller's subtree, with their roles",
    shapes.userWithRolesSchema,
    {
      party: Type.Optional(party),
      everywhere: flag("In place of `party`: all that the caller sees"),
      id: filter("Only this user"),
      search,
      asOf: asOfParameter,
    },
    (call) => {
      if (!isSet(call, "everywhere")) requireParameter(call, "party");
      return answerAsOf(call, (reading) => directory.listUsers(reading, requestOf(call)));
    },
  ),
  listRoute("roles", "The roles that a party owns or has", shapes.roleSchema, { party, search }, (call) =>
    directory.listRoles(call.read(), requestOf<"party">(call)),
  ),
  listRoute(
    "grants",
    "The grants that name a party, a role or a user, or the grants and role grants that a party gave",
    Type.Union([recordSchemas.grant, recordSchemas.roleGrant]),
    {
      ...Type.Partial(recordSchemas.grant.properties.grantee).properties,
      grantedBy: filter("In place of `type` and `id`: the party that gave them"),
      search: filter("With `grantedBy`: text that the id of the grantee, the privilege, the role or the target holds"),
      asOf: asOfParameter,
    },
    (call) => {
      const { type, id, grantedBy } = call.query;
      if (grantedBy !== undefined) {
        if ((type ?? id) !== undefined) throw badRequest("Give either type and id, or grantedBy");
        return answerAsOf(call, (reading) => listGiven(reading, requestOf<"grantedBy">(call)));
      }
      if (call.query.search !== undefined) throw badRequest("search goes with grantedBy");
      for (const name of ["type", "id"]) requireParameter(call, name);
      if (type !== "party" && type !== "role" && type !== "user") throw badRequest("type must be party, role or user");
      return answerAsOf(call, (reading) => directory.listGrants(reading, { ...requestOf<"id">(call), type }));
    },
  ),
  listRoute(
    "objects",
    "The objects of a type",
    shapes.objectSchema,
    {
      type: text("An object type"),
      party: filter("Only those that this party's subtree owns, or that grants to it name"),
      search,
    },
    (call) => directory.listObjects(call.read(), requestOf<"type">(call)),
  ),
  listRoute(
    "groups",
    "The groups of the caller's subtree",
    shapes.groupSchema,
    {
      privilege: filter("Only those that this privilege can be granted on"),
      party: filter("Only those that this party's subtree owns"),
      search,
    },
    (call) => {
      if (call.query.party === undefined) requireParameter(call, "privilege");
      return directory.listGroups(call.read(), requestOf(call));
    },
  ),
  {
    ...listRoute(
      "who",
      "The users who have an object in their data scope",
      shapes.reachersSchema.properties.items.items,
      {
        privilege,
        type: filter("The object's type. None for a system privilege"),
        id: filter("The object's id"),
        asOf: asOfParameter,
      },
      (call) => {
        const request = requestOf<"privilege">(call);
        return answerAsOf(call, (reading) => reachersOf(reading, request));
      },
    ),
    operationId: "listUsersReaching",
    responses: { 200: shapes.reachersSchema },
  },
  {
    method: "get",
    path: "/admin/v1/grid",
    operationId: "getGrid",
    summary: "A party's scope for a privilege, object by object, with each user's beside it",
    query: Type.Object({
      party,
      privilege,
      named: flag("Only the objects that a reduction or an extension names"),
      search,
      limit: rowLimit.schema,
      after: afterParameter,
      userSearch: filter("As `search`, for the user columns"),
      userLimit: columnLimit.schema,
      userAfter: filter("The `users.next` of the page before"),
    }),
    responses: { 200: shapes.gridSchema },
    answer(call): Promise<shapes.Grid> {
      const { userSearch, userAfter } = call.query;
      const rows = requestOf<"party" | "privilege">(call, rowLimit);
      const users = { search: userSearch, after: userAfter, limit: columnLimit.of(call, "userLimit") };
      return gridOf(call.read(), { ...rows, named: isSet(call, "named"), users });
    },
  },
];
