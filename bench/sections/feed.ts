import { writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { PostgresServer } from "../../test/support/postgres-server.js";
import { type Findings, figures, verdict } from "../report/findings.js";
import { freePort } from "../support/http.js";
import { RedisServer, redisVersion } from "../support/redis.js";
import { progress, type Settings, scratchPath } from "../support/run.js";
import { partyscope, startCommand } from "../support/sidecar.js";

const POLL_MS = 20;
const QUERIES = {
  parties: "select id, parent_id as parent, name from organisations",
  users: "select login as id, organisation_id as party from people",
  objects: "select 'account' as type, number as id, organisation_id as owner from accounts",
};

const tablesOf = (accounts: number): string => `
  drop table if exists organisations, people, accounts;
  create table organisations as select 'BANK' || n as id, nullif('BANK0', 'BANK' || n) as parent_id, 'Bank ' || n as name
    from generate_series(0, ${accounts / 200}) n;
  create table people as select 'user' || n as login, 'BANK' || (1 + n / 10) as organisation_id from generate_series(0, ${accounts / 20 - 1}) n;
  create table accounts as select 100000000 + n as number, 'BANK' || (1 + n / 200) as organisation_id from generate_series(0, ${accounts - 1}) n`;

interface Round {
  seconds: number;
  peakMiB: number;
}

export async function measureFeed({ accounts: sizes }: Settings): Promise<Findings> {
  const [database, redis] = await Promise.all([new PostgresServer(await freePort()).start(), RedisServer.start()]);
  try {
    const [usual, large] = [await roundsAt(sizes.usual, database, redis), await roundsAt(sizes.large, database, redis)];
    const [few, many] = [sizes.usual, sizes.large].map((count) => `${count.toLocaleString("en")} accounts`);
    const of = (rounds: Record<string, Round>, field: keyof Round): Record<string, number[]> =>
      Object.fromEntries(Object.entries(rounds).map(([name, round]) => [name, [round[field]]]));
    const growth = Math.max(
      ...Object.entries(large).map(([name, { seconds }]) => seconds / (usual[name] as Round).seconds),
    );
    const { rows } = await database.query("show server_version");
    return {
      verdicts: [
        verdict(
          `A feed round at ${many}, against ${few}: the worst of three kinds`,
          [growth],
          "at most",
          sizes.large / sizes.usual,
        ),
        verdict(
          `Peak memory of a feed round at ${many}`,
          [Math.max(...Object.values(large).map(({ peakMiB }) => peakMiB))],
          "under",
          1024,
          "MiB",
        ),
      ],
      figures: [
        ...figures(`Feed round at ${few}`, "s", of(usual, "seconds")),
        ...figures(`Feed round at ${many}`, "s", of(large, "seconds")),
        ...figures(`Its peak memory at ${many}`, "MiB", of(large, "peakMiB")),
      ],
      versions: [redisVersion(), `PostgreSQL ${rows[0].server_version.split(" ")[0]}`],
    };
  } finally {
    await database.remove();
  }
}

async function roundsAt(
  accounts: number,
  database: PostgresServer,
  redis: RedisServer,
): Promise<Record<string, Round>> {
  const [feed, base] = [scratchPath("feed.json"), scratchPath("base.json")];
  writeFileSync(feed, JSON.stringify({ version: 1, queries: QUERIES }));
  writeFileSync(base, JSON.stringify({ privileges: [{ id: "instruct", objectTypes: ["account"] }] }));
  const store = ["--store", redis.url, "--namespace", `feed-${accounts}`];
  await database.query(tablesOf(accounts));
  await partyscope(["sync", base, ...store]);

  async function round(expected: string): Promise<Round> {
    progress(`a round of ${accounts.toLocaleString("en")} accounts, for "${expected}"`);
    const start = performance.now();
    const child = startCommand(["sync", "--feed", feed, "--limit", "1", ...store], {
      env: { PARTYSCOPE_FEED_URL: database.url },
    });
    let peakMiB = 0;
    for (; child.process.exitCode === null && child.process.signalCode === null; await sleep(POLL_MS)) {
      // An ended process that is not yet reaped reports no memory.
      peakMiB = child.memoryMiB().peak || peakMiB;
    }
    const output = await child.finished();
    if (!output.includes(expected)) throw new Error(`The round did something else: ${output}`);
    return { seconds: (performance.now() - start) / 1000, peakMiB };
  }

  const rows = accounts + accounts / 20 + accounts / 200 + 1;
  const first = await round(`${rows.toLocaleString("en")} added`);
  const idle = await round("already holds");
  await database.query("update accounts set organisation_id = 'BANK0' where number % 100 = 0");
  const changed = await round(`0 added, ${(accounts / 100).toLocaleString("en")} changed`);
  return { "every row is new": first, "nothing has changed": idle, "1% of accounts have moved": changed };
}
