import { type Static, Type } from "@sinclair/typebox";
import { parseDuration } from "../../src/duration.js";
import type { Problem } from "../../src/errors.js";
import { readSettingsFile } from "../files/settings-file.js";
import { TABLES, type Table } from "../files/sheets/tables.js";

const DEFAULT_EVERY_MS = 10_000;
const MIN_EVERY_MS = 100;
/** The longest that a timer can wait. */
const MAX_EVERY_MS = 24 * 86_400_000;

const closed = { additionalProperties: false };
const feedSchema = Type.Object(
  {
    version: Type.Optional(Type.Literal(1)),
    every: Type.Optional(Type.String()),
    listen: Type.Optional(Type.String({ minLength: 1, maxLength: 63 })),
    queries: Type.Object(
      Object.fromEntries(TABLES.map(({ name }) => [name, Type.Optional(Type.String({ minLength: 1 }))])),
      closed,
    ),
  },
  closed,
);

export interface Feed {
  path: string;
  /** Between the end of one round and the start of the next. */
  everyMs: number;
  /** The channel on which a NOTIFY starts a round early. */
  listen?: string;
  queries: { table: Table; text: string }[];
}

type FeedFile = Static<typeof feedSchema>;

const everyMsOf = ({ every }: FeedFile): number =>
  every === undefined ? DEFAULT_EVERY_MS : (parseDuration(every) ?? 0);

function* problemsOf(file: FeedFile): Generator<Problem> {
  if (everyMsOf(file) < MIN_EVERY_MS || everyMsOf(file) > MAX_EVERY_MS) {
    yield { path: ["every"], message: `must be a time from ${MIN_EVERY_MS}ms to 24d, such as 10s, 5m or 1h` };
  }
  if (Object.keys(file.queries).length === 0)
    yield { path: ["queries"], message: "must have a query for at least one list" };
}

/** Fails with `unreadable_file`, and each problem has its `location`. */
export async function readFeedFile(path: string): Promise<Feed> {
  const file = await readSettingsFile("The feed file", path, feedSchema, problemsOf, "unreadable_file");
  const queries = TABLES.flatMap((table) => {
    const text = file.queries[table.name];
    return text === undefined ? [] : [{ table, text }];
  });
  return { path, everyMs: everyMsOf(file), listen: file.listen, queries };
}
