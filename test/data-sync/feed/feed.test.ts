import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import pg from "pg";
import { beforeAll, expect, test } from "vitest";
import { readFeedFile } from "../../../data-sync/feed/feed-file.js";
import { syncFeed } from "../../../data-sync/feed/keep-fed.js";
import { readFeed } from "../../../data-sync/feed/read-feed.js";
import { packageFile } from "../../../src/package-files.js";
import { toDocument } from "../../support/documents.js";
import { type PostgresServer, startPostgres } from "../../support/postgres.js";
import { runCli, spawnCli, tempDir } from "../../support/processes.js";
import { eventually, startRedis } from "../../support/redis.js";
import { change, FolderSite, failure, RedisSite } from "../stores/backends.js";

let database: PostgresServer;
beforeAll(async () => {
  database = await startPostgres();
  await database.query(
    "alter database postgres set timezone = 'Asia/Kathmandu'; alter database postgres set datestyle = 'German'",
  );
});

function saved(feed: object | string) {
  const path = join(tempDir(), "feed.yaml");
  writeFileSync(path, typeof feed === "string" ? feed : JSON.stringify({ version: 1, ...feed }));
  return path;
}
const feedOf = (queries: object) => readFeedFile(saved({ queries }));
const read = async (queries: object) => toDocument((await readFeed(await feedOf(queries), database.url)).rows);

test("values mean what they say, whatever the database's zone and style", async () => {
  const found = await read({
    privileges: `select 'P' as id, array['a,b', 'NULL', 'c"d'] as object_types, 'ALL' as default_scope;`,
    parties: "select 9007199254740993::int8 as id, 12.50::numeric as parent, 'bank'::char(8) as type, ' 007 ' as name",
    users: `select 'A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11'::uuid as id, 7 as party, null as name,
      '2027-03-04 09:00:00.123+01'::timestamptz as locked_from, '{"limits": [1, null]}'::jsonb as attributes -- last`,
    groups: "select 'g' as id, 7 as owner, 'a' as object_type, array[2, 1] as members",
    members: "select 'g' as \"group\", 3 as member",
    grants: `select 'user' as grantee_type, 'u' as grantee_id, 'P' as privilege, null as on_type, null as on_id, true as deny,
      null::bool as admin, date '2027-03-04' as valid_from, 'infinity'::timestamptz as expires_at`,
  });
  expect(found).toMatchObject({
    privileges: [{ id: "P", objectTypes: ["a,b", "NULL", 'c"d'], defaultScope: "all" }],
    parties: [{ id: "9007199254740993", parent: "12.50", type: "bank", name: " 007 " }],
    groups: [{ id: "g", members: ["1", "2", "3"] }],
  });
  expect([...found.users, ...found.grants]).toEqual([
    {
      id: "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11",
      party: "7",
      lockedFrom: "2027-03-04T08:00:00.123Z",
      attributes: { limits: [1, null] },
    },
    { grantee: { type: "user", id: "u" }, privilege: "P", deny: true, validFrom: "2027-03-04" },
  ]);
});

test.each([
  [
    "select 'u' as id, 'p' as party, now()::timestamp as locked_from",
    /query "users", column "locked_from".*without a time zone/,
  ],
  ["select 1.5::float8 as id, 'p' as party", /column "id".*double precision/],
  ["select 'u' as id, 'p' as party, true as lockd_from", /column "lockd_from".*did you mean "lockedFrom"/],
  ["select 'u' as id where false", /query "users".*"party" is missing/],
  [
    "select n as id, nullif(n, 7001) as party from generate_series(1, 8000) n",
    /query "users", row 7001, column "party".*NULL/,
  ],
  ["select n % 3 as id, 'p' as party from generate_series(1, 4) n", /row 4.*same key as .*row 1/],
  ["select n as id, 1 / (6000 - n) as party from generate_series(1, 8000) n", /query "users".*division by zero/],
  ["select * from nowhere", /query "users".*"nowhere" does not exist/],
  ["select 1 as id, 1 as party; commit", /multiple commands/],
  [
    "select n as id, case when n = 6000 then pg_terminate_backend(pg_backend_pid())::text else 'p' end as party from generate_series(1, 12000) n",
    /database failed.*Nothing was synced/,
  ],
])("%s is refused", async (users, cause) => {
  await expect(read({ users })).rejects.toThrow(cause);
});

test("the queries of a round see one moment, and cannot write", async () => {
  await database.query("create table late (id text); create sequence counter");
  const blocker = new pg.Client(database.url);
  await blocker.connect();
  await blocker.query("select pg_advisory_lock(1)");
  const round = read({
    parties: "select 'p' as id from pg_advisory_lock(1)",
    users: "select id, 'p' as party from late",
  });
  await eventually(async () =>
    expect((await blocker.query("select from pg_locks where not granted")).rowCount).toBe(1),
  );
  await blocker.query("insert into late values ('u')").finally(() => blocker.end());
  expect(await round).toMatchObject({ parties: [{ id: "p" }], users: [] });
  await expect(read({ parties: "select nextval('counter') as id" })).rejects.toThrow(/read-only transaction/);
});

test("a reference that the store cannot resolve names its row, and nothing is applied", async () => {
  const replica = await new FolderSite().seeded();
  const { revision } = replica.state;
  const sync = async (queries) => syncFeed(replica, await feedOf(queries), database.url, { maxRemovals: () => 1000 });
  await expect(
    sync({ roles: "select * from (values ('new', 'BANK1'), ('bad', 'BANK9')) as t (id, owner)" }),
  ).rejects.toMatchObject(failure("invalid_model", /query "roles", row 2, column "owner".*no party "BANK9"/));
  await expect(sync({ members: `select 'none' as "group", 'x' as member` })).rejects.toMatchObject(
    failure("invalid_model", /query "members", row 1, column "group"/),
  );
  expect(replica.state.revision).toBe(revision);
});

test.each([
  ["version: 1\nevery: 10\nqueries: { users: x }", /feed.yaml:2:.*must be a time/],
  ["version: 1\nqueries: { user: x }", /did you mean "users"/],
  ["version: 1\nqueries: {}", /at least one list/],
])("the feed file %j is refused", async (text, cause) => {
  await expect(readFeedFile(saved(text))).rejects.toThrow(cause);
});

test("the documented set-up: a watch waits for a model, follows a NOTIFY, and outlasts a restart of either database", async () => {
  const manual = readFileSync(packageFile("docs/feeds.md"), "utf8");
  const blocks = (language: string) =>
    [...manual.matchAll(new RegExp(`\`\`\`${language}\\n(.*?)\`\`\``, "gs"))].map(([, text]) => text);
  await database.query(blocks("sql")[0]);
  const redis = await startRedis({ config: ["appendonly yes", "appendfsync always"] });
  const site = new RedisSite(redis);
  const [base, feed] = blocks("yaml");
  const command = [
    "sync",
    "--feed",
    saved(feed.replace("every: 10s", "every: 1h").replace("listen: access", "listen: Access")),
    ...site.flags,
  ];
  const watch = spawnCli([...command, "--watch"], { PARTYSCOPE_FEED_URL: database.url });
  await eventually(() => expect(watch.output.stderr).toContain("holds no model"));
  expect(await runCli(["sync", saved(base), ...site.flags])).toMatchObject({ status: 0 });
  const replica = await site.source({ follow: true, writable: true });
  const hasAccount = (id: string) =>
    eventually(() => expect(replica.state.model.objects.has("account", id)).toBe(true));
  const open = (id: number) => database.query(`insert into accounts values (${id}, 'BANK1'); notify access`);
  await hasAccount("4711");

  await change(replica, {
    op: "put",
    kind: "grant",
    record: {
      grantee: { type: "party", id: "BANK1" },
      privilege: "instruct",
      on: { type: "account", id: "4712" },
      deny: true,
    },
  });
  await database.query("delete from accounts where number = 4712; notify access");
  await eventually(() => expect(watch.output.stdout).toMatch(/Held back.*- object account "4712"/s));

  await database.stop();
  await database.start();
  await open(1);
  await hasAccount("1");
  await redis.kill();
  await open(2);
  await eventually(() => expect(watch.output.stderr).toContain("is unavailable"));
  await redis.start();
  await hasAccount("2");
  expect(await watch.stop()).toBe(0);

  const urlFile = saved(`${database.url}\n`);
  const { stdout } = await runCli([...command, "--json"], { env: { PARTYSCOPE_FEED_URL_FILE: urlFile } });
  expect(JSON.parse(stdout)).toMatchObject({
    committed: false,
    cautions: [],
    held: [{ cautions: [{ code: "denial_removed" }] }],
  });
  const away = await runCli(command, { env: { PARTYSCOPE_FEED_URL: database.url.replace(/postgres$/, "other") } });
  expect([away.status, away.stderr]).toEqual([2, expect.stringContaining('"other" does not exist')]);
  expect(JSON.stringify([watch.output, away])).not.toContain("hunter2");
});
