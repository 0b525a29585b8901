import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { packageFile } from "../../src/package-files.js";
import type { Answer } from "../../test/reference/index.js";
import { Child, type Core } from "../support/children.js";
import { Client, freePort, type Headers, type Target, waitUntil } from "../support/http.js";
import { targetOf } from "../support/load.js";
import { progress, scratchPath } from "../support/run.js";
import { partyscope } from "../support/sidecar.js";
import { checkWholeRule, type Workload } from "../workload/workload.js";

const DECISION = "/v1/data/partyscope/decision";

/** The current OPA, installed with Go if need be. The older one that may compile the policy would flatter us. */
export function currentOpa(): { path: string; version: string } {
  const getOpa = [packageFile("scripts", "get-opa.mjs"), "--current"];
  const path = execFileSync(process.execPath, getOpa, { encoding: "utf8" }).trim();
  const version = execFileSync(path, ["version"], { encoding: "utf8" }).match(/^Version: (\S+)/)?.[1];
  return { path, version: `OPA ${version}` };
}

/** What a deployed sidecar has: restrictions, a token that callers must send, and a log of every decision. */
export interface Deployment {
  policy: string;
  token: string;
  headersOf(): Headers;
}

/** The flags for a token and the decision log. OPA checks a token by a policy, which comes as a bundle of its own. */
function deploymentFlags({ token }: Deployment): string[] {
  const folder = scratchPath("opa-authz");
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, ".manifest"), JSON.stringify({ roots: ["system/authz"] }));
  const rules = `package system.authz\n\ndefault allow := false\n\nallow if input.identity == "${token}"\n`;
  writeFileSync(join(folder, "authz.rego"), rules);
  return ["--authentication=token", "--authorization=basic", "--set=decision_logs.console=true", folder];
}

/** A stock OPA server with partyscope's own Rego and data, its answers checked. */
export async function startOpa(
  workload: Workload,
  core?: Core,
  deployment?: Deployment,
): Promise<{ child: Child; target: Target }> {
  progress("starting the OPA server, and checking its answers");
  const port = await freePort();
  const bundle = scratchPath(`bundle-${port}.tar.gz`);
  const policy = deployment ? ["--policy", deployment.policy] : [];
  await partyscope(["bundle", "--data", workload.modelPath, ...policy, "-o", bundle]);
  const options = ["--optimize-store-for-read-speed", "--skip-version-check", "--log-level=error"];
  const args = ["run", "--server", `--addr=127.0.0.1:${port}`, ...options, "--bundle", bundle];
  if (deployment) args.push(...deploymentFlags(deployment));
  const errorPath = deployment && scratchPath(`opa-${port}.log`);
  const child = new Child(currentOpa().path, args, { core, errorPath });
  const client = new Client(port);
  const headersOf = deployment?.headersOf;
  await waitUntil("OPA is ready", child, () => client.send("/health?bundles", undefined, headersOf?.()));

  const bodies = workload.requests.map((input) => JSON.stringify({ input }));
  const answers = await client.sendAll<{ result: Answer }>(DECISION, bodies, headersOf);
  checkWholeRule(
    "OPA",
    workload,
    answers.map((answer) => answer.result),
  );
  if (errorPath && readFileSync(errorPath, "utf8").split('"decision_id"').length <= bodies.length) {
    throw new Error("OPA has not logged each decision");
  }
  return { child, target: targetOf(port, DECISION, bodies, headersOf && bodies.map(headersOf)) };
}
