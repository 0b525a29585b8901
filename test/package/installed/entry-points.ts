// Compiled under each of TypeScript's ways to resolve modules.
import { createAuthorizer, type Grant, type Privilege } from "partyscope";
import { createClient } from "partyscope/client";
import { authorize } from "partyscope/express";
import { toPostgres } from "partyscope/sql";

const privilege: Privilege = { id: "view", objectTypes: ["account"], ownerInRequest: true };
const grant: Grant = { grantee: { type: "user", id: "clerk" }, privilege: privilege.id };

export async function use(url: string): Promise<string> {
  const authorizer = await createAuthorizer({ data: { privileges: [privilege], grants: [grant] } });
  authorize(createClient({ url }), {
    user: (req) => req.get("user"),
    all: () => [{ privilege: "view", resource: null }],
  });
  // @ts-expect-error A list is not a privilege.
  authorize(authorizer, { user: () => "clerk", privilege: ["view"] });
  const filter = await authorizer.filter({
    subject: grant.grantee,
    action: { name: "view" },
    resource: { type: "account" },
  });
  return toPostgres(filter, { id: "id", owner: "owner" }).text;
}
