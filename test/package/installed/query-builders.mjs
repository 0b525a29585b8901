// Every filter over a few ids, through Prisma and through the recipes in filters.md, on a real PostgreSQL.
import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { PrismaPg } from "@prisma/adapter-pg";
import { PrismaClient } from "@prisma/client";
import { and, gt } from "drizzle-orm";
import { drizzle } from "drizzle-orm/node-postgres";
import { integer, pgTable } from "drizzle-orm/pg-core";
import { Kysely, PostgresDialect } from "kysely";
import { toPostgres, toPrisma } from "partyscope/sql";
import pg from "pg";
import { PostgresServer } from "./postgres-server.mjs";

/** The function that the manual gives, as it stands there. */
async function recipe(name) {
  const blocks = readFileSync("filters.md", "utf8").split("```");
  const [code] = blocks.find((block) => block.includes(`function ${name}`)).match(/^import.*?^}$/ms);
  writeFileSync(`${name}.mjs`, `${code}\nexport default ${name};`);
  return (await import(`./${name}.mjs`)).default;
}

const uuid = (n) => `00000000-0000-0000-0000-00000000000${n}`;
const subsets = (items) => items.reduce((all, item) => all.flatMap((some) => [some, [...some, item]]), [[]]);
const rows = ["a", "b'", null]
  .flatMap((number) => ["X", "Y", null].map((owner) => ({ number, owner })))
  .map((row, n) => ({ ...row, n: n + 1, serial: `${n}`, holder: uuid(n % 2) }));
const SHAPES = [
  { names: { id: "number", owner: "owner" }, ids: ["a", "b'"], owners: ["X", "Y"] },
  {
    names: { id: "serial", owner: "holder", idType: "bigint", ownerType: "uuid" },
    ids: ["0", "7", "003"],
    owners: [uuid(0), "X"],
  },
];

const probe = createServer().listen(0, "127.0.0.1");
await once(probe, "listening");
const { port } = probe.address();
await once(probe.close(), "close");
const server = await new PostgresServer(port).start();
const pool = new pg.Pool({ connectionString: server.url });
const prisma = new PrismaClient({ adapter: new PrismaPg({ connectionString: server.url }) });
try {
  await pool.query('CREATE TABLE "Account" (n int PRIMARY KEY, number text, owner text, serial bigint, holder uuid)');
  await prisma.account.createMany({ data: rows.map((row) => ({ ...row, serial: BigInt(row.serial) })) });
  await pool.query('CREATE TABLE "Instruction" AS SELECT n FROM "Account"');
  const [toDrizzle, toKysely] = [await recipe("toDrizzle"), await recipe("toKysely")];
  const [table, kysely] = [
    pgTable("Account", { n: integer() }),
    new Kysely({ dialect: new PostgresDialect({ pool }) }),
  ];
  const WAYS = {
    Prisma: (filter, names) => prisma.account.findMany({ where: { AND: [{ n: { gt: 0 } }, toPrisma(filter, names)] } }),
    "Prisma, through a relation": (filter, { id, owner, ...types }) =>
      prisma.instruction.findMany({
        where: toPrisma(filter, { id: `account.${id}`, owner: `account.${owner}`, ...types }),
      }),
    Drizzle: (filter, names) =>
      drizzle(pool)
        .select()
        .from(table)
        .where(and(gt(table.n, 0), toDrizzle(toPostgres(filter, names)))),
    Kysely: (filter, names) =>
      kysely
        .selectFrom("Account")
        .select("n")
        .where("n", ">", 0)
        .where(toKysely(toPostgres(filter, names)))
        .execute(),
  };
  for (const { names, ids, owners } of SHAPES) {
    const filters = subsets(owners).flatMap((some) =>
      subsets(ids).flatMap((include) => subsets(ids).map((exclude) => ({ owners: some, include, exclude }))),
    );
    for (const filter of filters) {
      const matches = ({ [names.id]: id, [names.owner]: owner }) =>
        id !== null &&
        owner !== null &&
        (filter.owners.includes(owner) || filter.include.includes(id)) &&
        !filter.exclude.includes(id);
      const expected = rows.filter(matches).map(({ n }) => n);
      for (const [way, select] of Object.entries(WAYS)) {
        assert.deepEqual(
          (await select(filter, names)).map(({ n }) => n).sort(),
          expected,
          `${way}: ${JSON.stringify(filter)}`,
        );
      }
    }
  }
  const longest = { owners: ["X"], include: [], exclude: Array.from({ length: 31_999 }, (_, n) => (n ? `${n}` : "a")) };
  assert.deepEqual(
    (await WAYS.Prisma(longest, SHAPES[0].names)).map(({ n }) => n),
    [4],
  );
} finally {
  await Promise.all([prisma.$disconnect(), pool.end()]);
  await server.remove();
}
