import { existsSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import { type Static, type TObject, type TProperties, Type } from "@sinclair/typebox";
import { type DataFile, readDataFile } from "../../data-sync/files/read-data.js";
import { type ReadOptions, readModelFile } from "../../data-sync/files/read-model.js";
import { REASONS } from "../engine/decision.js";
import { hasCode, type Problem } from "../errors.js";
import { loadModel } from "../model/builder.js";
import type { Model } from "../model/model.js";
import { splitEntity } from "../model/records.js";
import { documentSchema } from "../model/schema.js";
import { shapeProblems } from "../model/shape.js";
import { parseTime } from "../model/time.js";
import type { Warning } from "../model/warnings/warning.js";
import { refusal } from "../problems.js";

const strict = <P extends TProperties>(properties: P): TObject<P> =>
  Type.Object(properties, { additionalProperties: false });
const optional = Type.Optional;
const text = optional(Type.String());
const anyObject = Type.Unsafe<Record<string, unknown>>({ type: "object" });

const expectationSchema = strict({
  user: text,
  party: text,
  privilege: text,
  object: text,
  owner: text,
  context: optional(anyObject),
  request: optional(anyObject),
  decision: optional(Type.Unsafe<boolean | "undecidable">({ enum: [true, false, "undecidable"] })),
  reason: text,
  fourEyes: optional(Type.Boolean()),
  restrictions: optional(Type.Array(Type.String())),
});
const stepSchema = strict({
  note: text,
  at: text,
  changes: optional(Type.Array(Type.Unknown())),
  expect: optional(Type.Array(expectationSchema)),
});
const scenarioSchema = strict({ title: Type.String(), steps: Type.Array(stepSchema, { minItems: 1 }) });
const listSchema = Type.Array(scenarioSchema, { minItems: 1 });
const fileSchema = strict({
  version: optional(Type.Literal(1)),
  model: optional(Type.Unknown()),
  at: text,
  scenarios: listSchema,
});
/** Tells the YAML reader where text is expected, in a whole file and in a bare list alike. */
const YAML_SHAPE = {
  properties: { ...fileSchema.properties, model: { properties: documentSchema.properties } },
  items: scenarioSchema,
};
const reasonSchema = { type: "string", enum: REASONS };
const DEFAULT_MODELS = ["model.yaml", "model.json"];

export type Expectation = Static<typeof expectationSchema>;
export type Scenario = Static<typeof scenarioSchema>;
type Path = Problem["path"];

export interface ScenarioFile {
  path: string;
  model: Model;
  at: string | undefined;
  scenarios: Scenario[];
  /** `file:line:column` of a path that starts at the list of scenarios. */
  locate(path: Path): string;
}

export const isScenarioFile = (name: string): boolean => /(^|[/._-])scenarios?\.(json|ya?ml)$/.test(name);

function faultOfExpectation(expectation: Expectation): string | undefined {
  const { user, party, privilege, object, owner, context, request, decision, reason } = expectation;
  if (decision === undefined && reason === undefined) return 'it expects nothing: give "reason" or "decision"';
  if (request) {
    const isMixed = [user, party, privilege, object, owner, context].some((field) => field !== undefined);
    return isMixed ? 'give either "request", or "user" and "privilege"' : undefined;
  }
  if ((user === undefined) === (party === undefined)) return 'give one of "user" and "party"';
  if (privilege === undefined) return 'the field "privilege" is missing';
  if (owner !== undefined && object === undefined) return '"owner" needs an "object"';
  return object === undefined || splitEntity(object) ? undefined : '"object" must be TYPE:ID';
}

function* timeProblems(at: string | undefined, path: Path): Generator<Problem> {
  if (at === undefined || parseTime(at) !== undefined) return;
  yield {
    path: [...path, "at"],
    message: "must be a date, or a time with an offset such as 2027-03-01T10:00:00+01:00",
  };
}

function* scenarioProblems({ steps }: Scenario, path: Path, anyReason: boolean): Generator<Problem> {
  if (!steps.some((step) => step.expect?.length)) yield { path, message: "it expects nothing" };
  for (const [position, step] of steps.entries()) {
    yield* timeProblems(step.at, [...path, "steps", position]);
    for (const [place, expectation] of (step.expect ?? []).entries()) {
      const at = [...path, "steps", position, "expect", place];
      const message = faultOfExpectation(expectation);
      if (message) yield { path: at, message };
      if (anyReason || expectation.reason === undefined) continue;
      for (const problem of shapeProblems(reasonSchema, expectation.reason))
        yield { ...problem, path: [...at, "reason"] };
    }
  }
}

function refuse(file: DataFile, problems: Problem[]): never {
  const placed = problems.map((problem) => ({ ...problem, location: file.locate(problem.path) }));
  throw refusal("unreadable_file", "The scenario file", placed);
}

async function modelOf(file: DataFile, folder: string, model: unknown, options: ReadOptions): Promise<Model> {
  const name = model ?? DEFAULT_MODELS.find((candidate) => existsSync(join(folder, candidate)));
  if (name === undefined)
    refuse(file, [{ path: [], message: `it names no model, and has no ${DEFAULT_MODELS[0]} beside it` }]);
  if (typeof name === "string") return readModelFile(isAbsolute(name) ? name : join(folder, name), options);
  const onWarnings = (warnings: Warning[]): void =>
    options.onWarnings?.(
      warnings.map((warning) => {
        const path = ["model", ...warning.path];
        return { ...warning, path, location: file.locate(path) };
      }),
    );
  return loadModel(model, { onWarnings }).catch((error) => {
    if (!hasCode(error, "invalid_model")) throw error;
    return refuse(
      file,
      error.problems.map((problem) => ({ ...problem, path: ["model", ...problem.path] })),
    );
  });
}

/** Reads and checks a scenario file, with its model. `anyReason` is for a changed rule, which may have its own. */
export async function readScenarioFile(
  path: string,
  options: ReadOptions & { anyReason: boolean },
): Promise<ScenarioFile> {
  const file = await readDataFile(path, YAML_SHAPE);
  const isList = Array.isArray(file.value);
  const faults = shapeProblems(isList ? listSchema : fileSchema, file.value);
  if (faults.length > 0) refuse(file, faults);
  const { model, at, scenarios } = (isList ? { scenarios: file.value } : file.value) as Static<typeof fileSchema>;
  const root = isList ? [] : ["scenarios"];
  const problems = [
    ...timeProblems(at, []),
    ...scenarios.flatMap((scenario, position) => [
      ...scenarioProblems(scenario, [...root, position], options.anyReason),
    ]),
  ];
  if (problems.length > 0) refuse(file, problems);
  const locate = (place: Path): string => file.locate([...root, ...place]);
  return { path, model: await modelOf(file, dirname(path), model, options), at, scenarios, locate };
}
