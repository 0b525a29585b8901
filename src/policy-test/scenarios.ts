import { planChanges } from "../admin/committing/plan.js";
import type { Decision } from "../engine/decision.js";
import { Engine } from "../engine/engine.js";
import type { CompiledPolicy } from "../engine/policy.js";
import type { EvaluationRequest } from "../engine/request.js";
import { hasCode, messageOf } from "../errors.js";
import { parseChanges } from "../model/changes/parse-changes.js";
import { splitEntity } from "../model/records.js";
import { parseTime } from "../model/time.js";
import { type Answered, findMistypedName } from "./mistyped-names.js";
import type { TestResult } from "./results.js";
import type { Expectation, Scenario, ScenarioFile } from "./scenario-file.js";

type Outcome = Pick<Expectation, "decision" | "reason" | "fourEyes" | "restrictions">;

function requestOf({ request, user, party, privilege, object, owner, context }: Expectation): EvaluationRequest {
  if (request) return request as unknown as EvaluationRequest;
  const entity = object === undefined ? undefined : splitEntity(object);
  return {
    subject: user === undefined ? { type: "party", id: party as string } : { type: "user", id: user },
    action: { name: privilege as string },
    resource: entity && { ...entity, ...(owner !== undefined && { properties: { owner } }) },
    context,
  };
}

function requestInWords({ subject, action, resource, context }: EvaluationRequest): string {
  const owner = resource?.properties?.owner;
  const object = resource
    ? ` on ${resource.type}:${resource.id}${typeof owner === "string" ? ` of ${owner}` : ""}`
    : "";
  return `${subject.type} ${subject.id}, ${action.name}${object}${context ? `, with ${JSON.stringify(context)}` : ""}`;
}

function outcomeInWords({ decision, reason, fourEyes, restrictions }: Outcome): string {
  const verdict = reason ?? (typeof decision === "boolean" ? (decision ? "allowed" : "denied") : decision);
  const contradicts = reason !== undefined && decision !== undefined && decision !== (reason === "allowed");
  return [
    verdict,
    contradicts && `yet with the decision ${decision}`,
    restrictions && `by ${restrictions.join(", ") || "no restriction"}`,
    fourEyes !== undefined && `${fourEyes ? "with" : "without"} four eyes`,
  ]
    .filter(Boolean)
    .join(" ");
}

function meets({ decision, context }: Decision, expected: Outcome): boolean {
  const codes = (list: string[] = []): string => JSON.stringify([...new Set(list)].sort());
  return (
    (expected.decision ?? decision) === decision &&
    (expected.reason ?? context.reason) === context.reason &&
    (expected.fourEyes === undefined || expected.fourEyes === (context.fourEyes ?? false)) &&
    (expected.restrictions === undefined || codes(expected.restrictions) === codes(context.restrictions))
  );
}

/** The failure in words, or else the request and the answer that was expected. */
function tryOut(engine: Engine, expected: Expectation, nowMs: number): string | Answered {
  const request = requestOf(expected);
  let found: string;
  try {
    const answer = engine.decide(request, nowMs);
    if (meets(answer, expected)) return { request, reason: answer.context.reason };
    found = outcomeInWords(answer.context);
  } catch (error) {
    if (!hasCode(error, "engine_fault")) return `The request is malformed: ${messageOf(error)}`;
    if (expected.decision === "undecidable") return { request };
    found = `undecidable. ${error.message}`;
  }
  return `${requestInWords(request)}\n  expected  ${outcomeInWords(expected)}\n  but got   ${found}`;
}

async function failuresOf(
  engine: Engine,
  file: ScenarioFile,
  { steps }: Scenario,
  position: number,
): Promise<string[]> {
  const failures: string[] = [];
  const met: { heading: () => string; expected: Expectation; answered: Answered }[] = [];
  const models = new Set([file.model]);
  let at = file.at;
  await engine.catchUp(file.model);
  for (const [number, step] of steps.entries()) {
    const heading = (...path: (string | number)[]): string =>
      `${file.locate([position, "steps", number, ...path])}${step.note ? `: ${step.note}` : ""}`;
    at = step.at ?? at;
    const nowMs = at === undefined ? Date.now() : (parseTime(at) as number);
    try {
      const { model } = await planChanges(engine.model, parseChanges(step.changes ?? []), undefined, nowMs);
      await engine.catchUp(model);
      models.add(model);
    } catch (error) {
      if (!hasCode(error, "invalid_model", "malformed_changes")) throw error;
      return [...failures, `${heading(...(error.problems[0]?.path ?? ["changes"]))}\n${error.message}`];
    }
    for (const [place, expected] of (step.expect ?? []).entries()) {
      const outcome = tryOut(engine, expected, nowMs);
      if (typeof outcome === "string") failures.push(`${heading("expect", place)}\n${outcome}`);
      else met.push({ heading: () => heading("expect", place), expected, answered: outcome });
    }
  }
  // Only now, since a step may ask about a record that a later one makes.
  for (const { heading, expected, answered } of met) {
    const slip = findMistypedName([...models], answered, expected.reason);
    if (slip) failures.push(`${heading()}\n${requestInWords(answered.request)}\n  ${slip}`);
  }
  return failures;
}

/** Runs each scenario from the file's model, on the engine that a sidecar uses. */
export async function runScenarios(policy: CompiledPolicy, file: ScenarioFile): Promise<TestResult[]> {
  const engine = await Engine.build(policy, file.model);
  const results: TestResult[] = [];
  for (const [position, scenario] of file.scenarios.entries()) {
    const start = performance.now();
    const failures = await failuresOf(engine, file, scenario, position);
    const status = failures.length > 0 ? "failed" : "passed";
    results.push({
      file: file.path,
      name: scenario.title,
      status,
      failures,
      seconds: (performance.now() - start) / 1000,
    });
  }
  return results;
}
