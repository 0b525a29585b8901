// Generated clients send `null` for a field that has no value. Within `properties`, and in a caller's own context
// fields, `null` is a value like any other, and stays.
import { isPlainObject } from "../../model/json.js";

type Body = Record<string, unknown>;

function dropNull(holder: unknown, field: string): void {
  if (isPlainObject(holder) && holder[field] === null) delete holder[field];
}

function dropInQuestion(value: unknown): void {
  if (typeof value !== "object" || value === null) return;
  const question = value as Record<string, Body | null | undefined>;
  // Read by name, since this is on the path of every decision.
  const { subject, action, resource, context } = question;
  if (subject === null) delete question.subject;
  else if (subject?.properties === null) delete subject.properties;
  if (action === null) delete question.action;
  else if (action?.properties === null) delete action.properties;
  if (resource === null) delete question.resource;
  else if (resource?.properties === null) delete resource.properties;
  if (context === null) delete question.context;
  if (context?.approver === null) delete context.approver;
  if (context?.deferApproval === null) delete context.deferApproval;
}

/** Removes each optional field of a decision route's body that is `null`. */
export function withoutNulls(body: Body): Body {
  const { evaluations, options, page, input, inputs } = body;
  dropInQuestion(body);
  if (input) dropInQuestion(input);
  if (isPlainObject(inputs)) Object.values(inputs).forEach(dropInQuestion);
  if (Array.isArray(evaluations)) evaluations.forEach(dropInQuestion);
  if (evaluations === null) delete body.evaluations;
  if (options === null) delete body.options;
  if (page === null) delete body.page;
  dropNull(options, "evaluations_semantic");
  dropNull(options, "inexact");
  dropNull(page, "limit");
  dropNull(page, "token");
  return body;
}
