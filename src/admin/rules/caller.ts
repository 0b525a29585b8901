import type { Actor } from "../../../data-sync/format/entries.js";
import type { Engine } from "../../engine/engine.js";
import { notPermitted } from "./refusals.js";

/** Whoever a request was authenticated as. A user need not be an administrator, nor exist. */
export type Caller =
  // `actor` is for the history, where that is not the operator token.
  { type: "operator"; actor?: Actor } | { type: "user"; id: string; confirm?: Confirm };
/** Fails unless the issuer of the caller's token speaks for that user in this model. */
type Confirm = (model: Engine["model"]) => void;

export const ADMINISTER = "ARM_AdministerParty";

/** A user whom the policy in force allows to administer the user's own party, or else to audit it. */
export interface Administrator {
  id: string;
  party: string;
  /** The administrator's changes wait for a second one. */
  fourEyes: boolean;
  /** Present if the administrator may also maintain parties and objects. */
  referenceData?: { fourEyes: boolean };
  /** The user reads what an administrator reads, and changes nothing. */
  auditor?: true;
}

/** Undefined unless the user is allowed the system privilege. */
export function permissionOf(
  engine: Pick<Engine, "decide">,
  id: string,
  name: string,
  nowMs: number,
): { fourEyes: boolean } | undefined {
  const request = { subject: { type: "user", id }, action: { name }, context: { deferApproval: true } };
  const { decision, context } = engine.decide(request, nowMs);
  return decision ? { fourEyes: context.fourEyes === true } : undefined;
}

/** Undefined if the user is not an administrator in the engine's model. */
export function administratorIn(
  engine: Pick<Engine, "decide" | "model">,
  id: string,
  nowMs: number,
): Administrator | undefined {
  const party = engine.model.users.find(id)?.party;
  if (party === undefined) return undefined;
  const administers = permissionOf(engine, id, ADMINISTER, nowMs);
  if (!administers) return undefined;
  return { id, party, ...administers, referenceData: permissionOf(engine, id, "RDM_MaintainReferenceData", nowMs) };
}

/** Undefined for the operator. Anyone else must be an administrator or an auditor. */
export function requireReader(engine: Engine, caller: Caller, nowMs: number): Administrator | undefined {
  if (caller.type === "operator") return undefined;
  caller.confirm?.(engine.model);
  const { id } = caller;
  const administrator = administratorIn(engine, id, nowMs);
  if (administrator) return administrator;
  const party = engine.model.users.find(id)?.party;
  if (party === undefined || !permissionOf(engine, id, "ARQ_AuditParty", nowMs)) {
    throw notPermitted("not_an_administrator");
  }
  return { id, party, fourEyes: false, auditor: true };
}

export function refuseAuditor(reader: Administrator | undefined): void {
  if (reader?.auditor) throw notPermitted("not_an_administrator");
}
