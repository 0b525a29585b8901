import { decisionIn } from "../engine/decision.js";
import type { Engine } from "../engine/engine.js";
import { engineFault } from "../engine/instance.js";
import { ENTRYPOINTS } from "../engine/policy.js";
import type { EvaluationRequest } from "../engine/request.js";
import { findRow, type Model } from "../model/model.js";
import type { Entity, Grantee } from "../model/records.js";
import type { ExplainedGrant, ExplainedSide, Explanation, GrantStatus, Standing } from "./explanation.js";

interface ReportedGrant {
  source: string;
  deny: boolean;
  on?: Entity;
  grant: { granted_by?: string };
  status: GrantStatus;
}

interface ReportedSide {
  id: string;
  standing: Standing;
  by_default: boolean;
  grants: ReportedGrant[];
}

interface Report {
  answer: unknown;
  details: { owner?: string; party?: ReportedSide; user?: ReportedSide };
}

/** The policy's own account of a decision, with the stored record put in place of each grant that it names. */
export function explain(
  { engine }: { engine: Pick<Engine, "model" | "evaluate"> },
  request: EvaluationRequest,
  nowMs?: number,
): Explanation {
  const { answer, details } = engine.evaluate(ENTRYPOINTS.explanation, request, nowMs) as Report;
  const sideOf = (type: Grantee["type"], side: ReportedSide): ExplainedSide => ({
    id: side.id,
    standing: side.standing,
    byDefault: side.by_default,
    grants: side.grants
      .map((reported) => withRecords(engine.model, { type, id: side.id }, request.action.name, reported))
      // WASM lists a set in hash order.
      .sort((a, b) => engine.model.grantsByTarget.compare(a.grant, b.grant)),
  });
  return {
    ...decisionIn(JSON.stringify([{ result: answer }])),
    ...(details.owner !== undefined && { owner: details.owner }),
    ...(details.party && { party: sideOf("party", details.party) }),
    ...(details.user && { user: sideOf("user", details.user) }),
  };
}

function withRecords(model: Model, holder: Grantee, privilege: string, reported: ReportedGrant): ExplainedGrant {
  const { source, deny, on, status } = reported;
  const grantee = source.startsWith("role:") ? { type: "role", id: source.slice("role:".length) } : holder;
  const grant = findRow(model, "grant", { grantee, privilege, on, deny, grantedBy: reported.grant.granted_by });
  if (!grant) throw engineFault("the policy's explanation names a grant that does not exist");
  const roleGrant = grantee === holder ? undefined : model.roleGrants.find(holder.type, holder.id, grantee.id);
  const via: ExplainedGrant["via"] = [roleGrant ? "role" : "direct"];
  if (on?.type === "group" || on?.type === "owned_by") via.push(on.type);
  // Copies, since the caller owns the answer and the model's records must never change.
  return structuredClone({ grant, ...(roleGrant && { roleGrant }), via, status });
}
