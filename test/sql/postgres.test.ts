import fc from "fast-check";
import pg from "pg";
import { afterAll, expect, test } from "vitest";
import { dataScopeFilter } from "../../src/authorizer/filter/data-scope.js";
import { filterFor } from "../../src/authorizer/filter/filter.js";
import { Workbench } from "../../src/engine/workbench.js";
import { loadModel } from "../../src/model/builder.js";
import { toPostgres } from "../../src/sql/index.js";
import { authorizerOn, EditableSource, runs } from "../authorizer/search/helpers.js";
import { histories, NOW } from "../reference/generators.js";
import { allObjects, allSubjects, applyChanges, recordsOf, referenceFor, UNLISTED } from "../reference/index.js";
import { startPostgres } from "../support/postgres.js";

const database = new pg.Client((await startPostgres()).url).on("error", () => {});
await database.connect();
afterAll(() => database.end());

const COLUMNS = { id: "t.id", owner: "t.owner" };
const lists = (owners = [], include = [], exclude = []) => ({ owners, include, exclude });

/** An application's rows: the listed objects and, where the privilege takes them, one more for each owner. */
function rowsOf(document, { ownerInRequest }, type) {
  const listed = allObjects(document).filter((object) => object.type === type);
  const owners = ownerInRequest && type !== "party" ? [...recordsOf(document, "party"), { id: "no party" }] : [];
  return [...listed, ...owners.map(({ id }, n) => ({ id: `${UNLISTED} ${n}`, owner: id }))];
}

test("on random models and changes, the rows selected equal the checks, which equal the reference model", async () => {
  const source = new EditableSource(await loadModel({}));
  const authorizer = await authorizerOn(source, { nowMs: NOW });
  const seen = { include: 0, exclude: 0, unlisted: 0 };

  async function compare(document) {
    source.set(await loadModel(document));
    await expect
      .poll(() => authorizer.view().engine.model === source.state.model, { interval: 1, timeout: 60_000 })
      .toBe(true);
    const [reference, bench] = [
      referenceFor(document),
      new Workbench(authorizer.view().engine.policy, source.state.model),
    ];
    for (const privilege of recordsOf(document, "privilege")) {
      for (const type of privilege.objectTypes ?? ["party"]) {
        const rows = rowsOf(document, privilege, type);
        const [conditions, values, expected] = [[], [rows.map(({ id }) => id), rows.map(({ owner }) => owner)], []];
        for (const subject of allSubjects(document)) {
          for (const context of [undefined, { deferApproval: true }]) {
            const request = { subject, action: { name: privilege.id }, resource: { type }, context };
            const asked = rows.map(({ id, owner }) => ({ ...request, resource: { type, id, properties: { owner } } }));
            const allowed = asked.map((each) => reference.decide(each, NOW).decision);
            expect(asked.map((each) => authorizer.check(each).decision)).toEqual(allowed);
            const { filter } = await filterFor(authorizer, request);
            if (context) {
              const scope = await dataScopeFilter(bench, { subject, privilege: privilege.id, type }, NOW);
              expect({ ...scope, exact: true }).toEqual(filter);
            }
            const condition = toPostgres(filter, { ...COLUMNS, firstParameter: values.length + 1 });
            conditions.push(condition.text);
            values.push(...condition.values);
            expected.push(allowed);
            seen.include += filter.include.length;
            seen.exclude += filter.exclude.length;
            seen.unlisted += rows.filter(({ id }, n) => allowed[n] && id.startsWith(UNLISTED)).length;
          }
        }
        const from = "unnest($1::text[], $2::text[]) WITH ORDINALITY t(id, owner, n)";
        const found = await database.query(
          `SELECT ARRAY[${conditions}]::bool[] AS hit FROM ${from} ORDER BY n`,
          values,
        );
        expect(expected.map((_, question) => found.rows.map(({ hit }) => hit[question]))).toEqual(expected);
      }
    }
  }

  await fc.assert(
    fc.asyncProperty(histories, async ({ document, steps }) => {
      await compare(document);
      await compare(steps.reduce((current, { changes }) => applyChanges(current, changes) ?? current, document));
    }),
    runs(40),
  );
  for (const count of Object.values(seen)) expect(count).toBeGreaterThan(20);
});

async function selected(rows, filter, types = {}, around = (text) => text) {
  const { text, values } = toPostgres(filter, { ...COLUMNS, ...types });
  const found = await database.query(
    `SELECT n FROM (VALUES ${rows}) t(n, id, owner) WHERE ${around(text)} ORDER BY n`,
    values,
  );
  return found.rows.map(({ n }) => n);
}

test("NULL never matches, and the text is safe beside AND, OR and NOT", async () => {
  const rows = "(1, 'a', 'X'), (2, 'b', 'Y'), (3, NULL, 'X'), (4, 'b', NULL), (5, 'c', 'X'), (6, 'd', 'Z')";
  const filter = lists(["X"], ["b"], ["c"]);
  expect(await selected(rows, filter)).toEqual([1, 2]);
  expect(await selected(rows, lists(["X"]))).toEqual([1, 5]);
  expect(await selected(rows, filter, {}, (text) => `NOT ${text}`)).toEqual([3, 4, 5, 6]);
  expect(await selected(rows, filter, {}, (text) => `n = 1 AND ${text} OR n = 6`)).toEqual([1, 6]);
  expect(await selected(rows, lists([], [], ["c"]))).toEqual([]);
});

test("ids stay text, and their case counts whatever the column says", async () => {
  await database.query(`CREATE EXTENSION citext;
    CREATE COLLATION blind (provider = icu, locale = 'und-u-ks-level2', deterministic = false)`);
  for (const cast of ["::citext", " COLLATE blind", "::varchar(9)"]) {
    const rows = ["1, 'a'_, 'x'_", "2, 'b'_, 'X'_", "3, 'C'_, 'z'_", "4, 'D'_, 'x'_"].map(
      (row) => `(${row.replaceAll("_", cast)})`,
    );
    expect(await selected(rows, lists(["x"], ["c"], ["d"])), cast).toEqual([1, 4]);
  }
  const rows = `(1, 'NULL', 'o'), (2, '"},{''; --\\', 'o'), (3, '\ufffd', 'o')`;
  expect(await selected(rows, lists([], ["NULL", `"},{'; --\\`, "\ud800", "\0"]))).toEqual([1, 2]);
});

test("an id that is not how a bigint or a uuid prints matches nothing", async () => {
  const uuid = "0b8e5c3a-7d1f-4c2e-9a6b-5f4e3d2c1b0a";
  const rows = `(1, 7::bigint, '${uuid}'::uuid), (2, 0, '${uuid}'), (3, -9223372036854775808, '${uuid}')`;
  const found = (filter) => selected(rows, filter, { idType: "bigint", ownerType: "uuid" });
  const strays = ["007", "abc", "+7", " 7", "7.0", "7\n", "-0", "9223372036854775808", ""];
  expect(await found(lists([uuid.toUpperCase(), uuid.replaceAll("-", ""), "BANK1"], strays))).toEqual([]);
  expect(await found(lists([uuid], [], [...strays, "0"]))).toEqual([1, 3]);
  expect(await found(lists([], ["-9223372036854775808"]))).toEqual([3]);
});

test.each(["text", 'text COLLATE "C"', "bigint", "uuid"])("it uses the indexes of %s columns", async (column) => {
  const [type] = column.split(" ");
  const value = (n) => (type === "uuid" ? `md5((${n})::text)::uuid` : `(${n})::${type}`);
  await database.query(`DROP TABLE IF EXISTS t; CREATE TABLE t (id ${column} PRIMARY KEY, owner ${column});
    INSERT INTO t SELECT ${value("n")}, ${value("n / 5")} FROM generate_series(1, 10000) n; CREATE INDEX ON t (owner); ANALYZE t`);
  const [{ id, owner }] = (await database.query("SELECT * FROM t LIMIT 1")).rows;
  const { text, values } = toPostgres(lists([owner], [id], [id]), { ...COLUMNS, idType: type, ownerType: type });
  const plan = JSON.stringify((await database.query(`EXPLAIN SELECT * FROM t WHERE ${text}`, values)).rows);
  expect(plan).toMatch(/t_owner_idx.*t_pkey/);
});

test("100,000 ids travel as one parameter", async () => {
  const many = Array.from({ length: 100_000 }, (_, n) => `id ${n}`);
  expect(await selected("(1, 'id 99999', 'X'), (2, 'other', 'X')", lists(["X"], [], many))).toEqual([2]);
});
