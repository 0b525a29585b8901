import { PartyscopeError } from "../errors.js";
import { findJsonFault, MAX_DEPTH } from "../model/json.js";
import { pathInWords } from "../problems.js";

export type Properties = Record<string, unknown>;

/** A subject or a resource. */
export interface RequestEntity {
  type: string;
  id: string;
  properties?: Properties;
}

/** An AuthZEN evaluation request. */
export interface EvaluationRequest {
  /** A `user`, or a `party`. */
  subject: RequestEntity;
  /** The privilege. */
  action: { name: string; properties?: Properties };
  /** May be left out for a system privilege. */
  resource?: RequestEntity;
  context?: {
    /** The second user, where four eyes are needed. */
    approver?: string;
    /** Says that the caller collects the second approval itself. */
    deferApproval?: boolean;
    [attribute: string]: unknown;
  };
}

/** Text that stands in JSON as it is. */
const NEEDS_NO_ESCAPE = /^[ !#-[\]-\ud7ff]*$/;

function refuse(place: string, cause: string): never {
  throw new PartyscopeError("bad_request", `${place} ${cause}`);
}

function object(value: unknown, place: string): Properties {
  if (typeof value === "object" && value !== null && !Array.isArray(value)) return value as Properties;
  return refuse(place, value === undefined ? "is missing" : "must be an object");
}

function json(value: unknown, place: string, depthLeft: number): string {
  const fault = findJsonFault(value, depthLeft);
  if (fault?.tooDeep) throw new PartyscopeError("too_deep", `${place} ${fault.message}`);
  if (fault) refuse(pathInWords([...place.split("."), ...fault.path]), fault.message);
  return JSON.stringify(value);
}

function text(value: unknown, place: string): string {
  if (typeof value !== "string") refuse(place, value === undefined ? "is missing" : "must be a string");
  return NEEDS_NO_ESCAPE.test(value) ? `"${value}"` : json(value, place, 0);
}

function properties(value: unknown, place: string): string {
  return value === undefined ? "" : `,"properties":${json(object(value, place), place, MAX_DEPTH - 2)}`;
}

/** Checks a request's context, and writes it as JSON. */
export function contextText(value: unknown): string {
  const { approver, deferApproval } = object(value, "context");
  if (approver !== undefined && typeof approver !== "string") refuse("context.approver", "must be a user id");
  if (deferApproval !== undefined && typeof deferApproval !== "boolean")
    refuse("context.deferApproval", "must be true or false");
  return json(value, "context", MAX_DEPTH - 1);
}

function context(value: unknown): string {
  return value === undefined ? "" : `,"context":${contextText(value)}`;
}

function resource(value: unknown): string {
  if (value === undefined) return "";
  const { type, id, properties: extra } = object(value, "resource");
  return `,"resource":{"type":${text(type, "resource.type")},"id":${text(id, "resource.id")}${properties(extra, "resource.properties")}}`;
}

/**
 * Checks a request and writes it as the policy's `input`, in one pass. Unknown fields are dropped. It is written by
 * hand because it is on the path of every decision. Fails with `bad_request` or `too_deep`.
 */
export function inputFor(request: unknown): string {
  const fields = object(request, "The request");
  const subject = object(fields.subject, "subject");
  const action = object(fields.action, "action");
  return (
    `{"subject":{"type":${text(subject.type, "subject.type")},"id":${text(subject.id, "subject.id")}` +
    `${properties(subject.properties, "subject.properties")}},"action":{"name":${text(action.name, "action.name")}` +
    `${properties(action.properties, "action.properties")}}${resource(fields.resource)}${context(fields.context)}}`
  );
}
