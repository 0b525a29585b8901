import type { View } from "../../authorizer/live-engine.js";
import { badRequest, hasCode, PartyscopeError } from "../../errors.js";
import { MAX_DECISION_BODY, MIB } from "../http/body.js";
import type { Origin } from "../monitoring/decision-log.js";
import type { Decider } from "./decider.js";
import { decisionText } from "./decision-text.js";
import type { Body } from "./endpoint.js";

export const MAX_EVALUATIONS = 1000;
/** Without this, one body with a large default and a thousand empty items would be a gigabyte of work. */
const MAX_REPEATED_DEFAULTS = 2 * MAX_DECISION_BODY;
const FIELDS = ["subject", "action", "resource", "context"] as const;

/** The decision that ends the list, under each semantic. */
export const SEMANTICS = new Map<unknown, boolean | undefined>([
  ["execute_all", undefined],
  ["deny_on_first_deny", false],
  ["permit_on_first_permit", true],
]);

export function isObject(value: unknown): value is Body {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function requireFewEnough(count: number): void {
  if (count <= MAX_EVALUATIONS) return;
  throw new PartyscopeError(
    "too_many_evaluations",
    `A batch holds at most ${MAX_EVALUATIONS} evaluations, not ${count}`,
  );
}

/** AuthZEN needs a resource even for a system privilege. */
function withResource(request: Body): Body {
  if (request.resource === undefined && request.subject && request.action) throw badRequest("resource is missing");
  return request;
}

export function evaluate(decider: Decider, body: Body, origin: Origin): string {
  return decisionText(decider.decide(withResource(body), origin));
}

function endingDecision({ options = {} }: Body): boolean | undefined {
  if (!isObject(options)) throw badRequest("options must be an object");
  const { evaluations_semantic: semantic = "execute_all" } = options;
  if (SEMANTICS.has(semantic)) return SEMANTICS.get(semantic);
  throw badRequest(`options.evaluations_semantic must be one of ${[...SEMANTICS.keys()].join(", ")}`);
}

function checkDefaults(body: Body, items: unknown[]): void {
  let repeated = 0;
  for (const field of FIELDS) {
    if (body[field] === undefined) continue;
    if (!isObject(body[field])) throw badRequest(`${field} must be an object`);
    const size = JSON.stringify(body[field]).length;
    for (const item of items) if ((item as Body | null)?.[field] === undefined) repeated += size;
  }
  if (repeated <= MAX_REPEATED_DEFAULTS) return;
  const limit = `${MAX_REPEATED_DEFAULTS / MIB} MiB`;
  throw new PartyscopeError("body_too_large", `The defaults, repeated for each item, are over the limit of ${limit}`);
}

function withDefaults(item: unknown, body: Body): Body {
  if (!isObject(item)) throw badRequest("An evaluation must be an object");
  const { subject = body.subject, action = body.action, resource = body.resource, context = body.context } = item;
  return withResource({ subject, action, resource, context });
}

/** A malformed item is a denial that says why. An item that cannot be decided fails the whole batch. */
export function evaluateAll(decider: Decider, currentView: () => View, body: Body, origin: Origin): string {
  const { evaluations: items = [] } = body;
  if (!Array.isArray(items)) throw badRequest("evaluations must be a list");
  const ending = endingDecision(body);
  if (items.length === 0) return evaluate(decider, body, origin);
  requireFewEnough(items.length);
  checkDefaults(body, items);

  const view = currentView();
  const answers: string[] = [];
  for (const item of items) {
    let allowed = false;
    try {
      const decision = decider.decide(withDefaults(item, body), origin, view);
      answers.push(decisionText(decision));
      allowed = decision.decision;
    } catch (thrown) {
      if (!hasCode(thrown, "bad_request")) throw thrown;
      const { code, status, message } = thrown;
      const error = { status, message: message.slice(0, 300) };
      answers.push(JSON.stringify({ decision: false, context: { reason: code, error } }));
    }
    if (allowed === ending) break;
  }
  return `{"evaluations":[${answers.join(",")}]}`;
}
