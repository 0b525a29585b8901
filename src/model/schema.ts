import { type Static, type TProperties, type TUnsafe, Type } from "@sinclair/typebox";

const strict = <P extends TProperties>(properties: P, description: string) =>
  Type.Object(properties, { additionalProperties: false, description });
const optional = Type.Optional;
const oneOf = <const T extends string>(...values: T[]): TUnsafe<T> => Type.Unsafe<T>({ type: "string", enum: values });
const flag = (description: string) => optional(Type.Boolean({ description }));

const ID_PATTERN = "^[^\\u0000-\\u001f\\u007f-\\u009f\\ud800-\\udfff]*$";
const id = (description: string) => Type.String({ minLength: 1, maxLength: 256, pattern: ID_PATTERN, description });
const time = (description: string) =>
  optional(Type.String({ description: `${description}: RFC 3339 with an offset, or YYYY-MM-DD for 00:00 UTC` }));

const name = optional(Type.String({ description: "A label for people" }));
const attributes = optional(
  Type.Unsafe<Record<string, unknown>>({ type: "object", description: "Any JSON object, read only by restrictions" }),
);
const validity = { validFrom: time("The first moment it counts"), expiresAt: time("The first moment it does not") };
const grantedBy = optional(id("The party that made the grant. Only where the grantee is a party"));

export const recordSchemas = {
  privilege: strict(
    {
      id: id("The privilege's code"),
      objectTypes: optional(Type.Array(id("An object type"), { minItems: 1 })),
      defaultScope: optional(oneOf("owned", "all")),
      ownerInRequest: flag("A request may give the owner of an object that the model does not list"),
      name,
    },
    "A function. With objectTypes it is an object privilege; without, a system privilege",
  ),
  party: strict(
    {
      id: id("The party's id"),
      parent: optional(id("The party above")),
      type: optional(id("A free label")),
      name,
      attributes,
    },
    "An organisation",
  ),
  user: strict(
    { id: id("The user's id"), party: id("The user's party"), lockedFrom: time("Locked from"), name, attributes },
    "A person or a system that acts for one party",
  ),
  object: strict(
    {
      type: id("The object's type"),
      id: id("Its id within that type"),
      owner: id("The owning party"),
      name,
      attributes,
    },
    "Something that privileges apply to",
  ),
  group: strict(
    {
      id: id("The group's id"),
      owner: id("The owning party"),
      objectType: id("The type of every member"),
      members: Type.Array(id("An object's id")),
      name,
    },
    "A named set of objects of one type",
  ),
  role: strict({ id: id("The role's id"), owner: id("The owning party"), name }, "A named set of grants"),
  roleGrant: strict(
    {
      role: id("The role given"),
      grantee: strict({ type: oneOf("user", "party"), id: id("The grantee's id") }, "Who gets the role"),
      ...validity,
      grantedBy,
    },
    "Gives a role to a user or a party",
  ),
  grant: strict(
    {
      grantee: strict({ type: oneOf("user", "party", "role"), id: id("The grantee's id") }, "Who gets the grant"),
      privilege: id("The privilege allowed or denied"),
      on: optional(strict({ type: id("An object type, group or owned_by"), id: id("The target's id") }, "The target")),
      deny: flag("Makes this a denial"),
      grantedBy,
      admin: flag("The party may pass the privilege on"),
      fourEyes: flag("A second user must approve each use"),
      objectsOnly: flag("No default scope: only the objects that other grants name"),
      ...validity,
    },
    "Allows or denies a privilege, as a whole or on a target",
  ),
};

export const documentSchema = strict(
  {
    $schema: optional(Type.String()),
    version: optional(Type.Literal(1)),
    privileges: optional(Type.Array(recordSchemas.privilege)),
    parties: optional(Type.Array(recordSchemas.party)),
    users: optional(Type.Array(recordSchemas.user)),
    objects: optional(Type.Array(recordSchemas.object)),
    groups: optional(Type.Array(recordSchemas.group)),
    roles: optional(Type.Array(recordSchemas.role)),
    roleGrants: optional(Type.Array(recordSchemas.roleGrant)),
    grants: optional(Type.Array(recordSchemas.grant)),
  },
  "A partyscope access model",
);

/** A document but for its records, which are checked one by one. To compile the whole would hold up decisions. */
export const outlineSchema: object = {
  ...documentSchema,
  properties: Object.fromEntries(
    Object.entries(documentSchema.properties).map(([name, field]) => [
      name,
      "items" in field ? { type: "array" } : field,
    ]),
  ),
};

/** A row of a list of members, as a table or a query has them. */
export const memberSchema = strict({ group: id("The group"), member: id("An object's id") }, "A member of a group");

const kind = oneOf(...(Object.keys(recordSchemas) as (keyof typeof recordSchemas)[]));
const record = Type.Unsafe<object>({ type: "object", description: "A record of that kind" });
const members = { group: id("The group to edit"), members: Type.Array(id("An object's id")) };

/** By `op`. A `record` is then checked against the schema of its kind. */
export const changeSchemas = {
  put: strict({ op: oneOf("put"), kind, record }, "Creates the record, or replaces the one with its key"),
  patch: strict(
    { op: oneOf("patch"), kind, record },
    "Changes some fields of the record with that key. null removes one",
  ),
  delete: strict(
    {
      op: oneOf("delete"),
      kind,
      record,
      ifExists: flag("It is no error if the record is not there"),
      withDependents: flag("Also deletes what refers to it, unless that would lift a control"),
    },
    "Deletes the record with that key",
  ),
  addMembers: strict({ op: oneOf("addMembers"), ...members }, "Adds objects to a group"),
  removeMembers: strict({ op: oneOf("removeMembers"), ...members }, "Removes objects from a group"),
  cascade: strict({ op: oneOf("cascade"), party: id("The party to start from") }, "Deletes dormant grants"),
};

export type Records = { [K in keyof typeof recordSchemas]: Static<(typeof recordSchemas)[K]> };
export type ModelDocument = Static<typeof documentSchema>;
