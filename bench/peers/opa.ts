import { spawnSync } from "node:child_process";
import { packageFile } from "../../src/package-files.js";
import type { Answer } from "../../test/reference/index.js";
import { Child, type Core } from "../support/children.js";
import { Client, freePort, type Target, waitUntil } from "../support/http.js";
import { targetOf } from "../support/load.js";
import { progress, scratchPath } from "../support/run.js";
import { partyscope } from "../support/sidecar.js";
import { checkWholeRule, type Workload } from "../workload/workload.js";

const MODULE = "github.com/open-policy-agent/opa@v1.23.2";
const DECISION = "/v1/data/partyscope/decision";

/** A current OPA. The 0.70 that may compile the policy will not do, and is passed over. */
export async function currentOpa(): Promise<{ path: string; version: string }> {
  const installed = packageFile(".tools", "opa");
  for (const path of [process.env.OPA_BIN ?? "opa", installed]) {
    const version = versionOf(path);
    if (version && !version.startsWith("0.")) return { path, version: `OPA ${version}` };
  }
  progress(`installing ${MODULE} into .tools/, which needs Go; or set OPA_BIN`);
  await new Child("go", ["install", MODULE], { env: { GOBIN: packageFile(".tools") } }).finished();
  return { path: installed, version: `OPA ${versionOf(installed)}` };
}

function versionOf(path: string): string | undefined {
  return spawnSync(path, ["version"], { encoding: "utf8" }).stdout?.match(/^Version: (\S+)/)?.[1];
}

/** A stock OPA server with partyscope's own Rego and data, its answers checked. */
export async function startOpa(workload: Workload, core?: Core): Promise<{ child: Child; target: Target }> {
  progress("starting the OPA server, and checking its answers");
  const port = await freePort();
  const bundle = scratchPath(`bundle-${port}.tar.gz`);
  await partyscope(["bundle", "--data", workload.modelPath, "-o", bundle]);
  const options = ["--optimize-store-for-read-speed", "--skip-version-check", "--log-level=error"];
  const args = ["run", "--server", `--addr=127.0.0.1:${port}`, ...options, "--bundle", bundle];
  const child = new Child((await currentOpa()).path, args, { core });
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
