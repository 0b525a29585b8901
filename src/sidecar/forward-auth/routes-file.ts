import { type Static, Type } from "@sinclair/typebox";
import { readDataFile } from "../../../data-sync/files/read-data.js";
import { shapeProblems } from "../../model/shape.js";
import { refusal } from "../../problems.js";
import { DIALECT_NAMES, type Dialect } from "./dialects.js";
import { RouteTable, routeProblems } from "./route-table.js";

const strict = { additionalProperties: false };
const text = Type.String({ minLength: 1 });

const routeSchema = Type.Object(
  {
    method: Type.Unsafe<string>({ enum: ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"] }),
    path: text,
    privilege: text,
    resource: Type.Optional(Type.Object({ type: text, id: text }, strict)),
    deferApproval: Type.Optional(Type.Boolean()),
  },
  strict,
);

const fileSchema = Type.Object(
  {
    version: Type.Optional(Type.Literal(1)),
    dialect: Type.Unsafe<Dialect>({ enum: DIALECT_NAMES }),
    audience: Type.Optional(text),
    routes: Type.Array(routeSchema, { minItems: 1 }),
  },
  strict,
);

export interface ForwardAuthRules {
  dialect: Dialect;
  /** Of the service's tokens, where that is not the administrators' `--audience`. */
  audience: string | undefined;
  table: RouteTable;
}

/** Reads the file of `--routes`, or fails with each problem and its line. */
export async function readRoutesFile(path: string): Promise<ForwardAuthRules> {
  const file = await readDataFile(path, fileSchema);
  const content = file.value as Static<typeof fileSchema>;
  const problems = shapeProblems(fileSchema, content);
  if (problems.length === 0) {
    for (const problem of routeProblems(content.routes))
      problems.push({ ...problem, path: ["routes", ...problem.path] });
  }
  if (problems.length > 0) {
    const located = problems.map((problem) => ({ ...problem, location: file.locate(problem.path) }));
    throw refusal("bad_usage", "The routes file", located);
  }
  return { dialect: content.dialect, audience: content.audience, table: new RouteTable(content.routes) };
}
