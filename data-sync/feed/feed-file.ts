import { Type } from "@sinclair/typebox";
import { parseDuration } from "../../src/duration.js";
import type { Problem } from "../../src/errors.js";
import { shapeProblems } from "../../src/model/shape.js";
import { refusal } from "../../src/problems.js";
import { readDataFile } from "../files/read-data.js";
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

/** Fails with `unreadable_file`, and each problem has its `location`. */
export async function readFeedFile(path: string): Promise<Feed> {
  const { value, locate } = await readDataFile(path, feedSchema);
  const refuse = (problems: Problem[]): never => {
    throw refusal(
      "unreadable_file",
      "The feed file",
      problems.map((problem) => ({ ...problem, location: locate(problem.path) })),
    );
  };
  const problems = shapeProblems(feedSchema, value);
  if (problems.length > 0) refuse(problems);
  const {
    every,
    listen,
    queries: texts,
  } = value as { every?: string; listen?: string; queries: Record<string, string> };
  const everyMs = every === undefined ? DEFAULT_EVERY_MS : (parseDuration(every) ?? 0);
  if (everyMs < MIN_EVERY_MS || everyMs > MAX_EVERY_MS) {
    refuse([{ path: ["every"], message: `must be a time from ${MIN_EVERY_MS}ms to 24d, such as 10s, 5m or 1h` }]);
  }
  const queries = TABLES.flatMap((table) =>
    table.name in texts ? [{ table, text: texts[table.name] as string }] : [],
  );
  if (queries.length === 0) refuse([{ path: ["queries"], message: "must have a query for at least one list" }]);
  return { path, everyMs, listen, queries };
}
