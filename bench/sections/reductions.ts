// How long a reduction takes while others commit in bulk, on two sidecars that share a Redis.
import { setTimeout as sleep } from "node:timers/promises";
import type { Answer, Change, Kind } from "../../test/reference/index.js";
import { type Findings, figures, verdict } from "../report/findings.js";
import { stopChildren } from "../support/children.js";
import { Client, type Headers } from "../support/http.js";
import { PacedLoad } from "../support/load.js";
import { RedisServer, redisVersion } from "../support/redis.js";
import { progress, type Settings, scratchPath } from "../support/run.js";
import { EVALUATION, partyscope, Sidecar } from "../support/sidecar.js";
import { millisecondsFor, percentile } from "../support/statistics.js";
import { tokensFor } from "../support/tokens.js";
import { writeModel } from "../workload/files.js";
import { ACCOUNT, isObjectPrivilege } from "../workload/model.js";
import { type Workload, workloadOf } from "../workload/workload.js";

const LOAD = { rate: 200, seconds: 900, spin: false };
const PAUSE_MS = 100;
const WARM_UP_MS = 4000;
const IDLE_MS = 4000;
/** What a change leaves to the engine and the garbage collector counts as part of it. */
const AFTERMATH_MS = 2000;

const put = (kind: Kind, record: object): Change => ({ op: "put", kind, record });

export async function measureReductions({ accounts }: Settings): Promise<Findings> {
  const findings: Findings = { verdicts: [], figures: [], versions: [redisVersion()] };
  for (const size of [accounts.usual, accounts.large]) {
    await measureAt(await workloadOf(size), Math.min(1, accounts.usual / 100_000), findings);
    await stopChildren();
  }
  return findings;
}

/** `share` scales the bulk changes down, for a quick run. */
async function measureAt(workload: Workload, share: number, findings: Findings): Promise<void> {
  const at = `at ${workload.document.objects.length.toLocaleString("en")} accounts`;
  const { id: administrator, party: csd } = workload.csdUsers[0] as Workload["csdUsers"][number];
  const { flags, tokens } = await tokensFor(new Set([administrator]));
  const asTenant = { authorization: `Bearer ${tokens.get(administrator)}` };
  const redis = await RedisServer.start();
  progress(`loading a store, and two sidecars from it, ${at}`);
  await partyscope(["sync", workload.modelPath, "--store", redis.url]);
  const sidecars = await Promise.all([0, 1].map(() => Sidecar.start(["--store", redis.url, ...flags])));
  const first = sidecars[0] as Sidecar;
  await first.commit(
    ["ARM_AdministerParty", "RDM_MaintainReferenceData"].flatMap((privilege) => [
      put("privilege", { id: privilege }),
      put("grant", { grantee: { type: "party", id: csd }, privilege }),
      put("grant", { grantee: { type: "user", id: administrator }, privilege }),
    ]),
  );
  const loads: PacedLoad[] = [];
  for (const sidecar of sidecars) loads.push(new PacedLoad(await sidecar.checked(workload), { pinned: false }));
  const bulk = await bulkChanges(
    workload,
    csd,
    share,
    redis,
    (body) => new Client(first.port).send("/admin/v1/changes", body, asTenant),
    first,
  );
  const denials = denialsIn(workload, csd, 0);

  /** The times of the reductions, and of the slowest decision, while `work` goes on. */
  async function during(
    work: () => Promise<unknown>,
  ): Promise<{ times: number[]; decisionMs: number; seconds: number }> {
    const times: number[] = [];
    let isOver = false;
    const deciding = loads.map((load) => load.run(LOAD));
    const reducing = sidecars.map(async (sidecar) => {
      for (; !isOver; await sleep(PAUSE_MS))
        times.push(await reductionMs(sidecar, sidecars, denials.next().value, asTenant));
    });
    const seconds = (await millisecondsFor(work)) / 1000;
    await sleep(AFTERMATH_MS);
    isOver = true;
    await Promise.all(reducing);
    for (const load of loads) load.end();
    const results = await Promise.all(deciding);
    const failure = results.find(({ failed }) => failed > 0);
    if (failure) throw new Error(`A decision failed: ${failure.firstFailure}`);
    return { times, decisionMs: Math.max(...results.map(({ maxMs }) => maxMs)), seconds };
  }

  await during(() => sleep(WARM_UP_MS));
  const idleMs = percentile((await during(() => sleep(IDLE_MS))).times, 0.5);
  const measured: Record<"reduction" | "decision" | "seconds", Record<string, number[]>> = {
    reduction: {},
    decision: {},
    seconds: {},
  };
  for (const [name, work] of Object.entries(bulk)) {
    progress(`${name}, beside steady reductions`);
    const { times, decisionMs, seconds } = await during(work);
    [measured.reduction[name], measured.decision[name], measured.seconds[name]] = [
      [Math.max(...times)],
      [decisionMs],
      [seconds],
    ];
  }
  const worst = (of: Record<string, number[]>): number => Math.max(...Object.values(of).flat());
  findings.verdicts.push(
    verdict(
      `The slowest reduction beside bulk changes ${at}, against the idle median`,
      [worst(measured.reduction) / idleMs],
      "at most",
      50,
    ),
    verdict(`The longest wait of a decision meanwhile, ${at}`, [worst(measured.decision)], "at most", 100, "ms"),
  );
  findings.figures.push(
    ...figures(`A reduction, until it is in force on two sidecars, ${at}`, "ms", { "idle, the median": [idleMs] }),
    ...figures(`The slowest ${at}, beside`, "ms", measured.reduction),
    ...figures(`The slowest decision ${at}, beside`, "ms", measured.decision),
    ...figures(`Until the bulk change has landed, ${at}`, "s", measured.seconds),
  );
}

interface Denial {
  grantee: { type: string; id: string };
  privilege: string;
  on: { type: string; id: string };
  deny: true;
}

/** Distinct reductions of a depository's participants, on the even or the odd ones of their accounts. */
function* denialsIn({ participants }: Workload, csd: string, parity: number): Generator<Denial, never> {
  for (let turn = 0; ; turn++) {
    for (const { id, accounts, privileges } of participants.filter((party) => party.csd === csd)) {
      const usable = privileges.filter(isObjectPrivilege);
      for (const account of accounts.filter((_, position) => position % 2 === parity)) {
        yield {
          grantee: { type: "party", id },
          privilege: usable[turn % usable.length] as string,
          on: { type: ACCOUNT, id: account },
          deny: true,
        };
      }
    }
  }
}

async function reductionMs(writer: Sidecar, sidecars: Sidecar[], record: Denial, asTenant: Headers): Promise<number> {
  const request = JSON.stringify({ subject: record.grantee, action: { name: record.privilege }, resource: record.on });
  return millisecondsFor(async () => {
    const headers = { "x-min-revision": await writer.commit([put("grant", record)], asTenant) };
    const answers = await Promise.all(sidecars.map(({ client }) => client.send<Answer>(EVALUATION, request, headers)));
    if (answers.some(({ context }) => context.reason !== "party_scope_reduced"))
      throw new Error(`Not enforced: ${request}`);
  });
}

/** All is prepared beforehand, so that this process is free to time the reductions. */
async function bulkChanges(
  workload: Workload,
  csd: string,
  share: number,
  redis: RedisServer,
  commit: (body: string) => Promise<unknown>,
  sidecar: Sidecar,
): Promise<Record<string, () => Promise<unknown>>> {
  const { objects } = workload.document;
  const owner = workload.participants.find((party) => party.csd === csd)?.id as string;
  const opened = Array.from({ length: 25_000 * share }, (_, n) => ({ type: ACCOUNT, id: `NEW${n}`, owner }));
  const denials = denialsIn(workload, csd, 1);
  const accounts = JSON.stringify({ changes: opened.slice(0, 5000 * share).map((record) => put("object", record)) });
  const reductions = JSON.stringify({
    changes: Array.from({ length: 10_000 * share }, () => put("grant", denials.next().value)),
  });
  const members = objects.slice(0, 45_000 * share).map(({ id }) => id);
  const group = [put("group", { id: "large", owner: csd, objectType: ACCOUNT, members })];
  const file = scratchPath("accounts.json");
  await writeModel({ objects: [...objects, ...opened] }, file);
  return {
    "a tenant's 5,000 accounts": () => commit(accounts),
    "a tenant's 10,000 denials": () => commit(reductions),
    "a group of 45,000": () => sidecar.commit(group),
    "a partial sync of 20,000 more accounts": () =>
      partyscope(["sync", file, "--only", "objects", "--limit", "1", "--store", redis.url]),
  };
}
