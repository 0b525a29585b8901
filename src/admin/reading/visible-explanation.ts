import { explain } from "../../authorizer/explain.js";
import type { ExplainedSide, Explanation } from "../../authorizer/explanation.js";
import { type EvaluationRequest, inputFor } from "../../engine/request.js";
import { notPermitted } from "../rules/refusals.js";
import type { Reading } from "./reading.js";

/** No record has it. Whatever is unseen is asked about under this id, so that its answer cannot differ. */
const NOTHING = "";

/** An explanation as far as the caller may see. Call it before any `await`, while the engine is that of the reading. */
export function visibleExplanation(reading: Reading, request: EvaluationRequest): Explanation {
  const { model, nowMs, visibility } = reading;
  if (visibility.party === undefined) return explain(reading, request, nowMs);
  // Refuses a malformed request before it is taken apart.
  inputFor(request);
  const { subject, resource, context } = request;
  if (subject.type === "party" && !visibility.inSubtree(subject.id)) throw notPermitted("outside_subtree");
  const userSeen = (id: string): string => (visibility.sees("user", model.users.find(id) ?? {}) ? id : NOTHING);
  const nameable = resource === undefined || resource.type === "party" || visibility.seesObject(resource);
  const asked = {
    ...request,
    subject: subject.type === "user" ? { ...subject, id: userSeen(subject.id) } : subject,
    resource: nameable ? resource : { ...resource, id: NOTHING },
    context: context?.approver === undefined ? context : { ...context, approver: userSeen(context.approver) },
  };
  const explanation = explain(reading, asked, nowMs);
  const filtered = (side: ExplainedSide | undefined): ExplainedSide | undefined =>
    side && { ...side, grants: side.grants.filter(({ grant }) => visibility.sees("grant", grant)) };
  return { ...explanation, party: filtered(explanation.party), user: filtered(explanation.user) };
}
