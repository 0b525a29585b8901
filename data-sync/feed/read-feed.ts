import type pg from "pg";
import { PartyscopeError, type Problem } from "../../src/errors.js";
import { ModelBuilder } from "../../src/model/builder.js";
import type { Model } from "../../src/model/model.js";
import type { PartialModel } from "../../src/model/partial-model.js";
import type { WarningOptions } from "../../src/model/warnings/warning.js";
import { Pacer } from "../../src/pacer.js";
import { didYouMean, refusal } from "../../src/problems.js";
import type { Reading } from "../files/sheets/cell-values.js";
import { type Column, named } from "../files/sheets/tables.js";
import { readerFor } from "./column-values.js";
import { connect, hangUp, isFaultOfQuery, unavailable } from "./database.js";
import type { Feed } from "./feed-file.js";

const ROWS_PER_FETCH = 5000;
const BEGIN =
  "begin isolation level repeatable read read only; set local timezone = 'UTC'; set local datestyle = 'ISO'; set local cursor_tuple_fraction = 1";

type Query = Feed["queries"][number];
interface Field {
  /** As the query names it. */
  label: string;
  column: Column;
  read(text: string): Reading;
}

export interface RoundOptions extends WarningOptions {
  /** The store's model, whose records are used again where they are equal. */
  previous?: Model;
  signal?: AbortSignal;
  onProgress?(doing: string): void;
}

/**
 * Runs a feed's queries in one read-only transaction, a batch of rows at a time. Fails with `feed_unavailable`, with
 * `unreadable_file` for a query or a column, and with `invalid_model` for rows.
 */
export async function readFeed(
  feed: Feed,
  url: string,
  { previous, signal, onProgress, onWarnings }: RoundOptions = {},
): Promise<PartialModel> {
  const fieldsByList = new Map<unknown, Field[]>();
  const locate = ([list, position, name, part]: Problem["path"]): string => {
    const fits = ({ column: { path } }: Field): boolean => path[0] === name && (!path[1] || !part || path[1] === part);
    const label = fieldsByList.get(list)?.find(fits)?.label;
    return `${placeOf(feed, String(list))}, row ${Number(position) + 1}${label === undefined ? "" : `, column "${label}"`}`;
  };
  const only = new Set(feed.queries.map(({ table }) => table.kind));
  const builder = new ModelBuilder({ only, previous, locate, onWarnings });
  onProgress?.("Connecting to the feed's database");
  const client = await connect(url);
  const stop = (): void => hangUp(client);
  signal?.addEventListener("abort", stop);
  let running: Query | undefined;
  try {
    await client.query(BEGIN);
    for (running of feed.queries) {
      const { table } = running;
      const pacer = new Pacer();
      let count = 0;
      onProgress?.(`Reading ${table.name}`);
      for await (const { rows, fields: described } of batchesOf(client, running)) {
        const fields = fieldsByList.get(table.name) ?? (await fieldsOf(client, feed, running, described));
        fieldsByList.set(table.name, fields);
        if (table.kind !== "member")
          builder.declare(
            table.kind,
            fields.map(({ column }) => column.path[0]),
          );
        for (const row of rows) {
          builder.add(table.kind, ...recordOf(row, fields, table.kind === "group"));
          if (pacer.due()) await pacer.pause();
        }
        count += rows.length;
        onProgress?.(`Reading ${table.name}: ${count.toLocaleString("en")} rows`);
        if (builder.isFull) return await builder.finishPartial();
      }
    }
    await client.query("commit");
  } catch (error) {
    if (error instanceof PartyscopeError) throw error;
    if (!running || !isFaultOfQuery(error)) throw unavailable(error);
    throw refusal("unreadable_file", "The feed", [
      { location: placeOf(feed, running.table.name), path: [], message: error.message },
    ]);
  } finally {
    signal?.removeEventListener("abort", stop);
    stop();
  }
  return builder.finishPartial();
}

const placeOf = ({ path }: Feed, list: string): string => `${path}, query "${list}"`;

/** At least one batch, which may be empty. */
async function* batchesOf(client: pg.Client, { text }: Query): AsyncGenerator<pg.QueryArrayResult<(string | null)[]>> {
  // The extended protocol takes one statement only, so no query can end the transaction.
  await client.query({ text: `declare feed no scroll cursor for ${text}`, queryMode: "extended" } as pg.QueryConfig);
  for (let isFull = true; isFull; ) {
    const batch = await client.query<(string | null)[]>({
      text: `fetch ${ROWS_PER_FETCH} from feed`,
      rowMode: "array",
    });
    isFull = batch.rows.length === ROWS_PER_FETCH;
    yield batch;
  }
  await client.query("close feed");
}

async function fieldsOf(client: pg.Client, feed: Feed, { table }: Query, described: pg.FieldDef[]): Promise<Field[]> {
  const { rows: types } = await client.query<{ id: string; name: string; category: string }>(
    "select oid as id, format_type(oid, null) as name, typcategory as category from pg_catalog.pg_type where oid = any($1)",
    [described.map(({ dataTypeID }) => dataTypeID)],
  );
  const names = table.columns.map(({ name }) => name);
  const fields: Field[] = [];
  const problems: Problem[] = [];
  const location = placeOf(feed, table.name);
  for (const { name: label, dataTypeID: id } of described) {
    const column = named(table.columns, label);
    const type = types.find((found) => Number(found.id) === id);
    const read = !column
      ? `unknown column${didYouMean(label, names) || `; the columns are ${names.join(", ")}`}`
      : fields.some((field) => field.column === column)
        ? `the column "${column.name}" appears twice`
        : readerFor(column, { id, name: type?.name ?? "unknown", isArray: type?.category === "A" });
    if (typeof read === "string")
      problems.push({ location: `${location}, column "${label}"`, path: [], message: read });
    else fields.push({ label, column: column as Column, read });
  }
  for (const { name, required } of problems.length > 0 ? [] : table.columns) {
    if (required && !fields.some(({ column }) => column.name === name))
      problems.push({ location, path: [], message: `the column "${name}" is missing` });
  }
  if (problems.length > 0) throw refusal("unreadable_file", "The feed", problems);
  return fields;
}

function recordOf(row: (string | null)[], fields: Field[], isGroup: boolean): [Record<string, unknown>, Problem[]] {
  const record: Record<string, unknown> = isGroup ? { members: [] } : {};
  const faults: Problem[] = [];
  for (const [position, { column, read }] of fields.entries()) {
    const text = row[position] as string | null;
    const reading =
      text === null ? (column.required ? { fault: "must not be NULL" } : { value: undefined }) : read(text);
    const [field, part] = column.path;
    if ("fault" in reading) faults.push({ path: column.path as string[], message: reading.fault });
    else if (reading.value !== undefined)
      record[field] = part ? { ...(record[field] as object), [part]: reading.value } : reading.value;
  }
  return [record, faults];
}
