// A user's program for bundling.slow.ts. It asks one question of each source that it is given.
import { createAuthorizer } from "partyscope";
import { createClient } from "partyscope/client";
import { authorize } from "partyscope/express";
import { toPostgres } from "partyscope/sql";

const request = {
  subject: { type: "user", id: "bank1.clerk" },
  action: { name: "SIG_SNDSI" },
  resource: { type: "securities_account", id: "BANK1-COLLATERAL" },
};

async function reasonFrom(source) {
  const authorizer = await createAuthorizer(source);
  const { reason } = authorizer.check(request).context;
  await authorizer.close();
  return reason;
}

async function main() {
  const reasons = [];
  for (const source of JSON.parse(process.argv[2])) reasons.push(await reasonFrom(source).catch(String));
  const inMemory = await createAuthorizer({ data: {}, writable: true });
  await inMemory.commit([{ op: "put", kind: "party", record: { id: "bank" } }]);
  const committed = await inMemory.get("party", "bank");
  await inMemory.close();
  const entryPoints = [createClient, authorize, toPostgres].map((value) => typeof value);
  console.log(JSON.stringify({ reasons, committed, entryPoints, leftRequire: "require" in globalThis }));
}

main();
