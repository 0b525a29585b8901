// One resource policy with one rule, and no schema check, audit log or request log.
import { mkdirSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { Child } from "../support/children.js";
import { Client, freePort, type Target, waitUntil } from "../support/http.js";
import { targetOf } from "../support/load.js";
import { progress, scratchPath } from "../support/run.js";
import { checkSimplerRule, type Workload } from "../workload/workload.js";
import { type Facts, factsOf } from "./facts.js";

export const CERBOS_PACKAGE = "@cerbos/cerbos-linux-x64";
const CHECK = "/api/check/resources";

const CONDITION = `
size(P.attr.roles) > 0 && size(P.attr.party.roles) > 0 && (R.attr.system ||
  !hasIntersection(R.attr.targets, P.attr.party.reductions) && !hasIntersection(R.attr.targets, P.attr.reductions) &&
  (P.attr.party.id in R.attr.owners ||
    hasIntersection(R.attr.targets, P.attr.party.extensions) && hasIntersection(R.attr.targets, P.attr.extensions)))`;

const POLICY = {
  apiVersion: "api.cerbos.dev/v1",
  resourcePolicy: {
    resource: "account",
    version: "default",
    rules: [{ actions: ["use"], roles: ["user"], effect: "EFFECT_ALLOW", condition: { match: { expr: CONDITION } } }],
  },
};

interface CheckAnswer {
  results: [{ actions: { use: string } }];
}

/** A Cerbos server, its answers checked. */
export async function startCerbos(workload: Workload): Promise<Target> {
  progress("starting Cerbos, and checking its answers");
  const port = await freePort();
  const policies = scratchPath("cerbos-policies");
  mkdirSync(policies, { recursive: true });
  writeFileSync(join(policies, "account.json"), JSON.stringify(POLICY));
  const config = {
    server: { httpListenAddr: `127.0.0.1:${port}`, grpcListenAddr: `127.0.0.1:${await freePort()}` },
    storage: { driver: "disk", disk: { directory: policies, watchForChanges: false } },
    telemetry: { disabled: true },
  };
  const configPath = scratchPath("cerbos.yaml");
  writeFileSync(configPath, JSON.stringify(config));
  const binary = createRequire(import.meta.url).resolve(CERBOS_PACKAGE);
  const child = new Child(binary, ["server", `--config=${configPath}`, "--log-level=error"], {
    core: "server",
    env: { CERBOS_NO_TELEMETRY: "1" },
  });
  const client = new Client(port);
  await waitUntil("Cerbos is ready", child, () => client.send("/_cerbos/health"));

  const bodies = factsOf(workload.document, workload.requests).map(bodyOf);
  const answers = await client.sendAll<CheckAnswer>(CHECK, bodies);
  checkSimplerRule(
    "Cerbos",
    workload,
    answers.map(({ results }) => results[0].actions.use === "EFFECT_ALLOW"),
  );
  return targetOf(port, CHECK, bodies);
}

function bodyOf({ isSystem, user: { id, ...user }, party, account }: Facts): string {
  const attr = { system: isSystem, targets: [account.id, ...account.groups], owners: account.owners };
  return JSON.stringify({
    principal: { id, roles: ["user"], attr: { ...user, party } },
    resources: [{ resource: { kind: "account", id: account.id, attr }, actions: ["use"] }],
  });
}
