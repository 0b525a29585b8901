// A user's test, which Jest runs with no configuration.
const { createAuthorizer, PartyscopeError } = require("partyscope");
const client = require("partyscope/client");
const { authorize } = require("partyscope/express");
const { toPostgres } = require("partyscope/sql");
const { expect, test } = require("@jest/globals");

const alice = { type: "user", id: "alice" };
const request = { subject: alice, action: { name: "instruct" }, resource: { type: "account", id: "MAIN" } };
const SLOW_MS = 60_000;

test.each([
  { data: "model.yaml" },
  { data: "model.xlsx" },
  { data: "model.yaml", store: "store", policy: "layout-1.tar.gz" },
])(
  "decides from %j",
  async (options) => {
    const authorizer = await createAuthorizer(options);
    const { reason } = authorizer.check({ ...request, resource: { type: "account", id: "PLEDGED" } }).context;
    await authorizer.close();
    expect(reason).toBe("party_scope_reduced");
  },
  SLOW_MS,
);

test(
  "commits in memory",
  async () => {
    const data = {
      privileges: [{ id: "instruct", objectTypes: ["account"], ownerInRequest: true }],
      parties: [{ id: "bank" }],
      users: [{ id: "alice", party: "bank" }],
      grants: [alice, { type: "party", id: "bank" }].map((grantee) => ({ grantee, privilege: "instruct" })),
    };
    const authorizer = await createAuthorizer({ data, writable: true });
    const condition = async () => toPostgres(await authorizer.filter(request), { id: "id", owner: "owner" });
    expect((await condition()).values).toEqual([["bank"]]);
    const record = { ...(await authorizer.get("user", "alice")), lockedFrom: "2000-01-01" };
    await authorizer.commit([{ op: "put", kind: "user", record }]);
    expect((await condition()).text).toBe("(FALSE)");
    await authorizer.close();
  },
  SLOW_MS,
);

test("the entry points share one class of error", () => {
  expect(() => authorize({}, {})).toThrow(PartyscopeError);
  expect(client.PartyscopeError).toBe(PartyscopeError);
});
