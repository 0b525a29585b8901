// Compiled and run by scripts/check-generated-client.sh, beside the types that openapi-typescript has generated.
import assert from "node:assert/strict";
import createClient from "openapi-fetch";
import type { components, paths } from "./api.js";

type Change = components["schemas"]["Change"];

const headers = { Authorization: `Bearer ${process.env.PARTYSCOPE_ADMIN_TOKEN}` };
const client = createClient<paths>({ baseUrl: process.argv[2], headers });
const commit = async (...changes: Change[]) =>
  (await client.POST("/admin/v1/changes", { body: { changes } })).response.status;

const subject = { type: "user", id: "ann" } as const;
const question = {
  subject,
  action: { name: "SIG_SNDSI" },
  resource: { type: "securities_account", id: "BANK1-MAIN", properties: { open: true } },
  context: { amount: 5 },
};
const reason = async () => (await client.POST("/access/v1/evaluation", { body: question })).data?.context.reason;

const grant = { grantee: subject, privilege: "SIG_SNDSI" };
const user = { id: "ann", party: "BANK1", attributes: { amountLimit: 100 } };
assert.equal(await commit({ op: "put", kind: "user", record: user }, { op: "put", kind: "grant", record: grant }), 200);
assert.equal(await reason(), "allowed");
assert.equal(await commit({ op: "patch", kind: "user", record: { id: "ann", attributes: null } }), 200);
assert.equal(
  await commit({ op: "delete", kind: "grant", record: grant }, { op: "delete", kind: "user", record: { id: "ann" } }),
  200,
);
assert.equal(await reason(), "unknown_subject");

// @ts-expect-error A user needs a party.
assert.equal(await commit({ op: "put", kind: "user", record: { id: "bob" } }), 422);

const approval = await client.POST("/admin/v1/pending/{id}/approve", { params: { path: { id: "none" } } });
assert.equal(approval.error?.code, "not_found");
