import { Type } from "@sinclair/typebox";
import { readSettingsFile } from "../../../data-sync/files/settings-file.js";
import { DIALECT_NAMES, type Dialect } from "./dialects.js";
import { routeProblems } from "./route-problems.js";
import { RouteTable } from "./route-table.js";

const strict = { additionalProperties: false };
const text = Type.String({ minLength: 1 });

const routeSchema = Type.Object(
  {
    method: Type.Unsafe<string>({ enum: ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"] }),
    path: text,
    public: Type.Optional(Type.Boolean()),
    privilege: Type.Optional(text),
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
  /** Of the service's tokens, where that is not the administrators' audience. */
  audience: string | undefined;
  table: RouteTable;
}

/** Reads the file of `--routes`, or fails with each problem and its line. */
export async function readRoutesFile(path: string): Promise<ForwardAuthRules> {
  const { dialect, audience, routes } = await readSettingsFile("The routes file", path, fileSchema, routeProblems);
  return { dialect, audience, table: new RouteTable(routes) };
}
