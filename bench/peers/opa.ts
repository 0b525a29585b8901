import { execFileSync } from "node:child_process";
import { packageFile } from "../../src/package-files.js";
import type { Answer } from "../../test/reference/index.js";
import { Child, type Core } from "../support/children.js";
import { Client, freePort, type Target, waitUntil } from "../support/http.js";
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

/** A stock OPA server with partyscope's own Rego and data, its answers checked. */
export async function startOpa(workload: Workload, core?: Core): Promise<{ child: Child; target: Target }> {
  progress("starting the OPA server, and checking its answers");
  const port = await freePort();
  const bundle = scratchPath(`bundle-${port}.tar.gz`);
  await partyscope(["bundle", "--data", workload.modelPath, "-o", bundle]);
  const options = ["--optimize-store-for-read-speed", "--skip-version-check", "--log-level=error"];
  const args = ["run", "--server", `--addr=127.0.0.1:${port}`, ...options, "--bundle", bundle];
  const child = new Child(currentOpa().path, args, { core });
  const client = new Client(port);
  await waitUntil("OPA is ready", child, () => client.send("/health?bundles"));

  const bodies = workload.requests.map((input) => JSON.stringify({ input }));
  const answers = await client.sendAll<{ result: Answer }>(DECISION, bodies);
  checkWholeRule(
    "OPA",
    workload,
    answers.map((answer) => answer.result),
  );
  return { child, target: targetOf(port, DECISION, bodies) };
}
