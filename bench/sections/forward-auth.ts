import { writeFileSync } from "node:fs";
import { type Findings, figures, verdict } from "../report/findings.js";
import { EMPTY, startEmptyServer } from "../support/empty-server.js";
import type { Headers } from "../support/http.js";
import { saturate, targetOf } from "../support/load.js";
import { progress, type Settings, scratchPath } from "../support/run.js";
import { Sidecar } from "../support/sidecar.js";
import { interleave, ratios } from "../support/statistics.js";
import { tokensFor } from "../support/tokens.js";
import { ACCOUNT } from "../workload/model.js";
import { type BenchRequest, generateRequests } from "../workload/requests.js";
import { answersOf, compare, type Workload, workloadOf } from "../workload/workload.js";

const PATH = "/forward-auth";
const USERS = 1000;

/** As many requests as other sections have, from the first thousand users who ask. */
function requestsOfFewUsers(workload: Workload): BenchRequest[] {
  const { length } = workload.requests;
  const many = generateRequests(workload, Math.ceil(Math.max(1, workload.document.users.length / USERS) * length));
  const users = new Set([...new Set(many.map(({ subject }) => subject.id))].slice(0, USERS));
  return many.filter(({ subject }) => users.has(subject.id)).slice(0, length);
}

/** One route for each privilege. */
function routesFile({ document }: Workload): string {
  const routes = document.privileges.map(({ id }) => ({
    method: "POST",
    path: `/accounts/{id}/${id}`,
    privilege: id,
    resource: { type: ACCOUNT, id: "{id}" },
  }));
  const path = scratchPath("routes.json");
  writeFileSync(path, JSON.stringify({ dialect: "nginx", routes }));
  return path;
}

export async function measureForwardAuth({ accounts, rounds, roundSeconds }: Settings): Promise<Findings> {
  const workload = await workloadOf(accounts.usual);
  const requests = requestsOfFewUsers(workload);
  const { flags, tokens } = await tokensFor(new Set(requests.map(({ subject }) => subject.id)));
  const checks = requests.map(
    ({ subject, action, resource }): Headers => ({
      "X-Original-Method": "POST",
      "X-Original-URI": `/accounts/${resource.id}/${action.name}`,
      Authorization: `Bearer ${tokens.get(subject.id)}`,
      Accept: "application/json",
      "User-Agent": "bench",
    }),
  );
  const source = ["--data", workload.modelPath, "--routes", routesFile(workload)];
  const sidecar = await Sidecar.start([...source, ...flags], { core: "server" });

  progress("checking the answers of forward auth");
  const expected = answersOf(workload.document, requests).map(({ decision }) => (decision ? 200 : 403));
  compare("forward auth", requests, expected, await sidecar.client.statusesOf(PATH, checks));
  const target = targetOf(sidecar.port, PATH, Array(checks.length).fill(""), checks);
  const empty = await startEmptyServer(target);

  progress("timing forward auth at full load");
  const rates = await interleave(rounds, {
    [EMPTY]: () => saturate(empty, roundSeconds),
    partyscope: () => saturate({ ...target, deniesByStatus: true }, roundSeconds),
  });
  // wrk cannot tell a denial from a fault, so the sidecar's own counts are asked.
  const metrics = await sidecar.metrics();
  const total = (name: RegExp): number =>
    [...metrics].reduce((sum, [key, value]) => sum + (name.test(key) ? value : 0), 0);
  const [errors, denials] = [total(/^partyscope_request_errors_total/), total(/_decisions_total\{reason="(?!allowed)/)];
  if (errors !== denials) throw new Error(`${errors - denials} checks failed`);

  const title = `Forward auth with ${tokens.size.toLocaleString("en")} users' RS256 tokens`;
  return {
    verdicts: [verdict(`${title}, against an ${EMPTY}`, ratios(rates.partyscope, rates[EMPTY]), "at least", 0.5)],
    figures: figures(title, "a second", rates),
  };
}
