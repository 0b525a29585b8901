import type { Static, TSchema } from "@sinclair/typebox";
import type { Problem } from "../../src/errors.js";
import { shapeProblems } from "../../src/model/shape.js";
import { refusal } from "../../src/problems.js";
import { readDataFile } from "./read-data.js";

/** A JSON or YAML file that fits `schema` and has no other problems. Fails with each problem and its line. */
export async function readSettingsFile<Schema extends TSchema>(
  what: string,
  path: string,
  schema: Schema,
  problemsOf: (content: Static<Schema>) => Iterable<Problem>,
  code: "bad_usage" | "unreadable_file" = "bad_usage",
): Promise<Static<Schema>> {
  const { value, locate } = await readDataFile(path, schema);
  const misshapen = shapeProblems(schema, value);
  const problems = misshapen.length > 0 ? misshapen : [...problemsOf(value)];
  if (problems.length === 0) return value;
  const located = problems.map((problem) => ({ ...problem, location: locate(problem.path) }));
  throw refusal(code, what, located);
}
