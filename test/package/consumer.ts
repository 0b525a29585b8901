// A user's program. scripts/check-package.sh compiles it against the installed package, and runs it beside `init`'s files.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createRequire } from "node:module";
import type { AddressInfo } from "node:net";
import { createInterface } from "node:readline";
import express from "express";
import { type Authorizer, createAuthorizer, type Decision, PartyscopeError } from "partyscope";
import { type Client, createClient } from "partyscope/client";
import { authorize } from "partyscope/express";
import { toPostgres } from "partyscope/sql";

const instruct = { subject: { type: "user", id: "alice" }, action: { name: "instruct" } };

async function tryMiddleware(authorizer: Authorizer | Client): Promise<void> {
  const guard = authorize(authorizer, {
    privilege: "instruct",
    user: (req) => req.get("user"),
    resource: (req) => ({ type: "account", id: req.params.id }),
  });
  const server = express()
    .get("/accounts/:id", guard, (_req, res) => res.end())
    .listen(0, "127.0.0.1");
  await once(server, "listening");
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/accounts`;
  const statusOf = async (id: string) => (await fetch(`${url}/${id}`, { headers: { user: "alice" } })).status;
  assert.deepEqual([await statusOf("MAIN"), await statusOf("PLEDGED")], [200, 403]);
  server.close();
  const filter = await authorizer.filter({ ...instruct, resource: { type: "account" } });
  assert.deepEqual(toPostgres(filter, { id: "id", owner: "owner" }).values.at(-1), ["PLEDGED"]);
}

const authorizer = await createAuthorizer({ data: "model.yaml" });
const decision: Decision = authorizer.check({ ...instruct, resource: { type: "account", id: "MAIN" } });
assert.equal(decision.context.reason, "allowed");
await tryMiddleware(authorizer);
await authorizer.close();
assert.equal(createRequire(import.meta.url)("partyscope").PartyscopeError, PartyscopeError);
assert.throws(() => authorizer.check(instruct), PartyscopeError);

const sidecar = spawn("node_modules/.bin/partyscope", ["serve", "--data", "model.yaml", "--port", "0"]);
try {
  for await (const line of createInterface({ input: sidecar.stderr })) {
    const { msg, url } = JSON.parse(line);
    if (msg !== "Listening") continue;
    while (!(await fetch(`${url}/health/ready`)).ok);
    await tryMiddleware(createClient({ url }));
    assert.equal((await fetch(`${url}/console`)).status, 200);
    break;
  }
  assert.equal(sidecar.exitCode, null);
} finally {
  sidecar.kill();
}
