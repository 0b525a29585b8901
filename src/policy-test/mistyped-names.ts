// Whatever names nothing is denied, so an expected denial proves nothing unless its names are real.
import type { EvaluationRequest } from "../engine/request.js";
import { type Model, primaryIndex } from "../model/model.js";
import type { Entity } from "../model/records.js";
import { didYouMean } from "../problems.js";

const NEIGHBOURS = 500;

export interface Answered {
  request: EvaluationRequest;
  /** Absent if the request could not be decided. */
  reason?: string;
}

interface Name {
  noun: string;
  kind: "user" | "party" | "privilege" | "object";
  key: string[];
}

const nameOf = (kind: Name["kind"], id: string): Name => ({ noun: kind, kind, key: [id] });

const objectName = ({ type, id }: Entity): Name =>
  type === "party" ? nameOf(type, id) : { noun: type, kind: "object", key: [type, id] };

/** Undefined if one of the models has it. */
function lacking(models: Model[], { noun, kind, key }: Name): { cause: string; hint: string } | undefined {
  const indexes = models.map((model) => primaryIndex(model, kind));
  if (indexes.some((rows) => rows.find(...key))) return undefined;
  const near = indexes.flatMap((rows) => Array.from(rows.around(key, NEIGHBOURS), (row) => rows.keyOf(row).join(":")));
  const cause = `there is no ${noun} ${JSON.stringify(key.at(-1))} at any step of this scenario`;
  return { cause, hint: didYouMean(key.join(":"), near) };
}

function* namesIn(models: Model[], { request, reason }: Answered): Generator<[Name, reason: string]> {
  const { subject, action, resource } = request;
  yield [nameOf(subject.type === "party" ? "party" : "user", subject.id), "unknown_subject"];
  yield [nameOf("privilege", action.name), "unknown_privilege"];
  const takesObject = models.some(({ privileges }) => privileges.find(action.name)?.objectTypes);
  // An object that comes with its owner need not be listed.
  const mayBeUnlisted = typeof resource?.properties?.owner === "string" && reason !== "unknown_object";
  if (resource && takesObject && !mayBeUnlisted) yield [objectName(resource), "unknown_object"];
}

/** Why an expectation that was met must fail all the same: it has a name that none of its scenario's models has. */
export function findMistypedName(models: Model[], answered: Answered, expectedReason?: string): string | undefined {
  const { request, reason } = answered;
  if (reason === "allowed" || expectedReason?.startsWith("unknown_")) return undefined;
  const { type } = request.subject;
  if (reason === "unknown_subject" && type !== "user" && type !== "party") {
    return `a subject is a user or a party, not a ${JSON.stringify(type)}\n  If that is the point, expect the reason ${reason}`;
  }
  for (const [name, itsReason] of namesIn(models, answered)) {
    const found = lacking(models, name);
    if (found) return `${found.cause}${found.hint}\n  If that is the point, expect the reason ${itsReason}`;
  }
  const approver = request.context?.approver;
  const found =
    reason === "approver_not_allowed" && approver !== undefined && lacking(models, nameOf("user", approver));
  // No reason is kept for an unknown approver, so one that is like nobody's name may be meant.
  if (!found || (expectedReason !== undefined && !found.hint)) return undefined;
  return `${found.cause}${found.hint}\n  If that is the point, expect the reason ${reason}, with a name that is like no user's`;
}
