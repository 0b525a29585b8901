import { deepStrictEqual } from "node:assert";
import pg from "pg";
import { type Authorizer, createAuthorizer, type FilterRequest, type ModelDocument } from "../../src/library/index.js";
import { toPostgres } from "../../src/sql/index.js";
import { PostgresServer } from "../../test/support/postgres-server.js";
import { type Findings, figures, verdict } from "../report/findings.js";
import { freePort } from "../support/http.js";
import { progress, type Settings } from "../support/run.js";
import { interleave, millisecondsFor, percentile, ratios, repeatFor } from "../support/statistics.js";
import { ACCOUNT, generateModel } from "../workload/model.js";

const [DEPOSITORIES, ACCOUNTS_PER_PARTICIPANT, INSTRUCTIONS_PER_ACCOUNT] = [2, 50, 25];
const [PARTICIPANT, DEPOSITORY] = ["BANK0", "CSD0"] as const;
/** One of the participant's accounts, on which it and its depository are reduced. */
const PLEDGE = "A0";
const ACCOUNTS = 20_000;
const USERS_SAMPLED = 50;

/** What one would write without partyscope. It knows the hierarchy, and nothing of reductions. */
const BY_HAND: Record<typeof PARTICIPANT | typeof DEPOSITORY, string> = {
  [PARTICIPANT]: "a.organisation_id = $1",
  [DEPOSITORY]: "a.organisation_id IN (SELECT id FROM organisations WHERE parent = $1)",
};

const thirdPage = (condition: string): string =>
  `SELECT i.* FROM instructions i JOIN accounts a ON a.number = i.account WHERE ${condition}
   ORDER BY i.id DESC LIMIT 50 OFFSET 100`;

/** The planner can misjudge that join badly, and one who writes by hand would then write this. The faster one counts. */
const thirdPageByList = (condition: string): string =>
  `SELECT i.* FROM instructions i WHERE i.account = ANY(ARRAY(SELECT number FROM accounts a WHERE ${condition}))
   ORDER BY i.id + 0 DESC LIMIT 50 OFFSET 100`;

const requestOf = (id: string, name: string): FilterRequest => ({
  subject: { type: "user", id },
  action: { name },
  resource: { type: ACCOUNT },
  context: { deferApproval: true },
});

async function fill(database: pg.Client, accounts: number): Promise<void> {
  const participants = accounts / ACCOUNTS_PER_PARTICIPANT;
  await database.query(`
    CREATE TABLE organisations AS
      SELECT 'BANK' || n AS id, 'CSD' || n % ${DEPOSITORIES} AS parent FROM generate_series(0, ${participants - 1}) n;
    CREATE TABLE accounts AS
      SELECT 'A' || n AS number, 'BANK' || n % ${participants} AS organisation_id FROM generate_series(0, ${accounts - 1}) n;
    SELECT setseed(0.554);
    CREATE TABLE instructions AS
      SELECT n AS id, 'A' || floor(random() * ${accounts}) AS account, md5(n::text) AS reference
      FROM generate_series(1, ${accounts * INSTRUCTIONS_PER_ACCOUNT}) n;
    ALTER TABLE organisations ADD PRIMARY KEY (id); CREATE INDEX ON organisations (parent);
    ALTER TABLE accounts ADD PRIMARY KEY (number); CREATE INDEX ON accounts (organisation_id);
    ALTER TABLE instructions ADD PRIMARY KEY (id); CREATE INDEX ON instructions (account, id)`);
  await database.query("VACUUM ANALYZE");
}

/** The model lists one account. The others are known only to the database. */
function modelOf(participants: { id: string; parent: string }[]): ModelDocument {
  const pledge = { type: ACCOUNT, id: PLEDGE };
  return {
    privileges: [{ id: "view", objectTypes: [ACCOUNT], ownerInRequest: true }],
    parties: [...Array.from({ length: DEPOSITORIES }, (_, n) => ({ id: `CSD${n}` })), ...participants],
    users: [PARTICIPANT, DEPOSITORY].map((id) => ({ id, party: id })),
    objects: [{ ...pledge, owner: PARTICIPANT }],
    grants: [PARTICIPANT, DEPOSITORY].flatMap((id) => [
      { grantee: { type: "user" as const, id }, privilege: "view" },
      { grantee: { type: "party" as const, id }, privilege: "view" },
      { grantee: { type: "party" as const, id }, privilege: "view", on: pledge, deny: true },
    ]),
  };
}

const medianMs = (seconds: number, work: () => Promise<unknown>) => async (): Promise<number> =>
  percentile(await repeatFor(seconds, () => millisecondsFor(work)), 0.5);

async function measurePages(url: string, { rounds, roundSeconds }: Settings): Promise<Findings> {
  const database = new pg.Client(url).on("error", () => {});
  await database.connect();
  await fill(database, ACCOUNTS);
  const authorizer = await createAuthorizer({ data: modelOf((await database.query("TABLE organisations")).rows) });
  const found: Findings = { verdicts: [], figures: [] };
  for (const [who, id] of [
    ["a participant's user", PARTICIPANT],
    ["a depository's user", DEPOSITORY],
  ] as const) {
    const byHand = async (more = ""): Promise<unknown[]> =>
      (await database.query(thirdPage(BY_HAND[id] + more), [id])).rows;
    const filtered = async (): Promise<unknown[]> => {
      const filter = await authorizer.filter(requestOf(id, "view"));
      const { text, values } = toPostgres(filter, { id: "a.number", owner: "a.organisation_id" });
      return (await database.query(thirdPage(text), values)).rows;
    };
    const expected = await byHand(` AND a.number <> '${PLEDGE}'`);
    deepStrictEqual([expected.length, await filtered()], [50, expected]);
    const times = await interleave(rounds, {
      "filter and query": medianMs(roundSeconds / 2, filtered),
      "hand-written query": async () =>
        Math.min(
          await medianMs(roundSeconds / 4, byHand)(),
          await medianMs(roundSeconds / 4, () => database.query(thirdPageByList(BY_HAND[id]), [id]))(),
        ),
    });
    const ratio = ratios(times["filter and query"], times["hand-written query"]);
    found.verdicts.push(
      verdict(`A page of instructions for ${who}, against a hand-written query`, ratio, "at most", 2),
    );
    found.figures.push(...figures(`The third page of instructions, for ${who}`, "ms", times));
  }
  const [{ server_version: version }] = (await database.query("SHOW server_version")).rows;
  await Promise.all([database.end(), authorizer.close()]);
  return { ...found, versions: [`PostgreSQL ${version.split(" ")[0]}`] };
}

/** The mean time of a filter for participants' users who have a reduction, where the model lists every account. */
async function filterTimer(accounts: number, seconds: number, opened: Authorizer[]): Promise<() => Promise<number>> {
  progress(`loading ${accounts.toLocaleString("en")} accounts`);
  const { document, reductions } = generateModel(accounts);
  const authorizer = await createAuthorizer({ data: document, startTimeoutMs: 600_000 });
  opened.push(authorizer);
  const requests = reductions.slice(0, USERS_SAMPLED).map(({ user, privilege }) => requestOf(user, privilege));
  const time = medianMs(seconds, async () => {
    for (const request of requests) await authorizer.filter(request);
  });
  await time();
  return async () => (1000 * (await time())) / requests.length;
}

export async function measureListing(settings: Settings): Promise<Findings> {
  const { accounts, rounds, roundSeconds } = settings;
  const server = new PostgresServer(await freePort());
  const pages = await server
    .start()
    .then(({ url }) => measurePages(url, settings))
    .finally(() => server.remove());
  const opened: Authorizer[] = [];
  const [usual, large] = [accounts.usual, accounts.large].map((count) => `${count.toLocaleString("en")} accounts`) as [
    string,
    string,
  ];
  const times = await interleave(rounds, {
    [usual]: await filterTimer(accounts.usual, roundSeconds / 2, opened),
    [large]: await filterTimer(accounts.large, roundSeconds / 2, opened),
  });
  await Promise.all(opened.map((authorizer) => authorizer.close()));
  const growth = ratios(times[large] as number[], times[usual] as number[]);
  return {
    ...pages,
    verdicts: [
      ...pages.verdicts,
      verdict(`A participant's filter at ${large}, against ${usual}`, growth, "at most", 2),
    ],
    figures: [...pages.figures, ...figures("A participant's filter", "µs", times)],
  };
}
