import type { Actor } from "../../../data-sync/format/entries.js";
import type { Engine } from "../../engine/engine.js";
import { notPermitted } from "./refusals.js";

/** Whoever a request was authenticated as. A user need not be an administrator, nor exist. */
export type Caller =
  // `actor` is for the history, where that is not the operator token.
  { type: "operator"; actor?: Actor } | { type: "user"; id: string; confirm?: Confirm };
/** Fails unless the issuer of the caller's token speaks for that user in this model. */
type Confirm = (model: Engine["model"]) => void;

/** A user whom the policy in force allows to administer the user's own party. */
export interface Administrator {
  id: string;
  party: string;
  /** The administrator's changes wait for a second one. */
  fourEyes: boolean;
  /** Present if the administrator may also maintain parties and objects. */
  referenceData?: { fourEyes: boolean };
}

/** Undefined if the user is not an administrator in the engine's model. */
export function administratorIn(engine: Engine, id: string, nowMs: number): Administrator | undefined {
  const party = engine.model.users.find(id)?.party;
  const allowed = (name: string): { fourEyes: boolean } | undefined => {
    const request = { subject: { type: "user", id }, action: { name }, context: { deferApproval: true } };
    const { decision, context } = engine.decide(request, nowMs);
    return decision ? { fourEyes: context.fourEyes === true } : undefined;
  };
  if (party === undefined) return undefined;
  const administers = allowed("ARM_AdministerParty");
  return administers && { id, party, ...administers, referenceData: allowed("RDM_MaintainReferenceData") };
}

/** Undefined for the operator. Anyone else must be an administrator. */
export function requireAdministrator(engine: Engine, caller: Caller, nowMs: number): Administrator | undefined {
  if (caller.type === "operator") return undefined;
  caller.confirm?.(engine.model);
  const administrator = administratorIn(engine, caller.id, nowMs);
  if (!administrator) throw notPermitted("not_an_administrator");
  return administrator;
}
