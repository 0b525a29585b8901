import { type Static, type TSchema, Type } from "@sinclair/typebox";
import { REASONS, type Reason } from "../../engine/decision.js";
import { recordSchemas } from "../../model/schema.js";
import { listOf } from "../change-schemas.js";

const closed = { additionalProperties: false };
const text = (description: string) => Type.String({ description });
const flag = (description: string) => Type.Optional(Type.Literal(true, { description }));
const nullable = <T extends TSchema>(schema: T, description: string) =>
  Type.Union([schema, Type.Null()], { description });
const name = Type.Optional(text("A label for people"));

export const meSchema = Type.Object(
  {
    administrator: nullable(
      Type.Object({ id: Type.String(), party: Type.String(), auditor: flag("The user may only read") }, closed),
      "Null for the operator token",
    ),
    readOnly: Type.Boolean({ description: "The model comes from a file, so nothing can be changed here" }),
    revision: Type.String(),
    policy: text("The digest of the policy in force"),
    ageMs: nullable(Type.Integer(), "How long ago the data was last known to be the newest"),
    problems: Type.Array(Type.String(), { description: "What is wrong. Only the operator is told the causes" }),
  },
  closed,
);

export const partySchema = Type.Object(
  {
    id: Type.String(),
    name,
    type: Type.Optional(Type.String()),
    above: Type.Array(Type.String(), { description: "The parties above it that the caller sees, from the top down" }),
    hasChildren: Type.Boolean(),
  },
  closed,
);

export const privilegeSchema = Type.Object(
  {
    ...recordSchemas.privilege.properties,
    held: Type.Optional(Type.Boolean({ description: "Whether the party that was named holds it" })),
  },
  closed,
);

export const objectSchema = Type.Object({ type: Type.String(), id: Type.String(), owner: Type.String(), name }, closed);
export const groupSchema = Type.Omit(recordSchemas.group, ["members"]);
const userSchema = Type.Pick(recordSchemas.user, ["id", "party", "name"]);

export const userWithRolesSchema = Type.Object(
  { ...recordSchemas.user.properties, roleGrants: Type.Array(recordSchemas.roleGrant) },
  closed,
);

export const roleSchema = Type.Object(
  {
    id: Type.String(),
    name,
    owner: Type.Optional(text("Absent where the caller sees only that the party has the role")),
    roleGrant: Type.Optional(recordSchemas.roleGrant),
  },
  { ...closed, description: "A role that a party owns, or has by `roleGrant`" },
);

const cellSchema = Type.Object(
  {
    reason: Type.Unsafe<Reason>({ type: "string", enum: REASONS, description: "With approval deferred" }),
    extension: flag("Allowed by an extension, and not by the default scope"),
    fourEyes: flag("Allowed, and each use needs a second user's approval"),
    blocked: flag("The user's own grants would reach it, but the party's do not"),
  },
  closed,
);

export const gridSchema = Type.Object(
  {
    users: listOf(userSchema),
    ...listOf(
      Type.Object(
        {
          object: nullable(
            objectSchema,
            "Null in the only row of a system privilege. An empty id stands for the owner's unlisted objects",
          ),
          party: cellSchema,
          users: Type.Array(cellSchema, { description: "In the order of `users.items`" }),
        },
        closed,
      ),
    ).properties,
  },
  closed,
);

const reacherSchema = Type.Object({ ...userSchema.properties, cell: cellSchema }, closed);
export const reachersSchema = Type.Object(
  {
    ...listOf(reacherSchema).properties,
    otherParties: Type.Optional(
      Type.Array(Type.String(), {
        description:
          "For an object owned in the caller's subtree: the parties outside it that reach the object by an extension given from within it. Their users are not listed, nor is what parties above gave",
      }),
    ),
  },
  closed,
);

export type Me = Static<typeof meSchema>;
export type PartyItem = Static<typeof partySchema>;
export type PrivilegeItem = Static<typeof privilegeSchema>;
export type ObjectItem = Static<typeof objectSchema>;
export type UserItem = Static<typeof userWithRolesSchema>;
export type RoleItem = Static<typeof roleSchema>;
export type Cell = Static<typeof cellSchema>;
export type Grid = Static<typeof gridSchema>;
export type Reachers = Static<typeof reachersSchema>;
