// `make run`: serves the example on the embedded store, and prints what to try. For development only: it makes up
// the operator token, and a key that stands in for an identity provider.
import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { developmentIdentity } from "./dev-tokens.mjs";

const [port = "8181", folder = ".run"] = process.argv.slice(2);
const ADMINISTRATORS = ["csda.admin", "bank1.admin", "csdb.admin1", "csdb.admin2", "csda.auditor"];
const pledgeAccount = { type: "securities_account", id: "BANK1-PLEDGE" };
const question = {
  subject: { type: "user", id: "bank1.clerk" },
  action: { name: "SIG_SNDSI" },
  resource: pledgeAccount,
};
const grantee = { type: "party", id: "BANK1" };
const reduction = { grantee, privilege: "SIG_SNDSI", on: pledgeAccount, deny: true, grantedBy: "CSD-A" };

const identity = await developmentIdentity(folder);
const tokenFile = `${folder}/operator-token`;
if (!existsSync(tokenFile)) writeFileSync(tokenFile, randomBytes(24).toString("hex"), { mode: 0o600 });
const operatorToken = process.env.PARTYSCOPE_ADMIN_TOKEN || readFileSync(tokenFile, "utf8").trim();

/** Resolves to the sidecar's address. This process ends when the sidecar does. */
function startSidecar() {
  const source = ["--data", "examples/t2s/model.yaml", "--store", `${folder}/store`];
  const sidecar = spawn(
    process.execPath,
    ["dist/src/cli/main.js", "serve", ...source, "--port", port, ...identity.flags],
    {
      env: { ...process.env, PARTYSCOPE_ADMIN_TOKEN: operatorToken },
      stdio: ["ignore", "inherit", "pipe"],
    },
  );
  sidecar.on("close", (status) => process.exit(status ?? 0));
  // A terminal sends Ctrl-C to both processes, and a second signal would cut the sidecar's shutdown short.
  process.on("SIGINT", () => setTimeout(() => sidecar.kill(), 1000));
  for (const signal of ["SIGTERM", "SIGHUP"]) process.on(signal, () => sidecar.kill());
  return new Promise((resolve) => {
    createInterface({ input: sidecar.stderr }).on("line", (line) => {
      console.error(line);
      if (line.includes('"msg":"Listening"')) resolve(JSON.parse(line).url);
    });
  });
}

const url = await startSidecar();
while (!(await fetch(`${url}/health/ready`)).ok) await sleep(50);

const curl = (path, body, header = "") =>
  `curl -sS -w '\\n' ${url}${path} -H 'Content-Type: application/json'${header} \\\n  -d '${JSON.stringify(body)}'`;
const ask = curl("/access/v1/evaluation", question);
const changes = [{ op: "put", kind: "grant", record: reduction }];
const tokens = await Promise.all(ADMINISTRATORS.map((user) => identity.tokenFor(user)));

console.log(`
partyscope is serving the example at ${url}. Ctrl-C stops it.
Its changes are kept in ${folder}/; \`make clean\` starts the story afresh.

Operator token: ${operatorToken}
Console:        ${url}/console#token=${operatorToken}&party=BANK1

# 1. BANK1's clerk may instruct on the pledge account: "allowed".
${ask}

# 2. CSD-A takes the account out of BANK1's scope. No user or role is edited.
${curl("/admin/v1/changes", { changes }, ` \\\n  -H 'Authorization: Bearer ${operatorToken}'`)}

# 3. The same clerk is denied: "party_scope_reduced".
${ask}

Tokens of the example's administrators and its auditor, for the console or /admin/v1. For development only; they last 12 hours.
${ADMINISTRATORS.map((user, position) => `${user}: ${tokens[position]}`).join("\n")}
`);
