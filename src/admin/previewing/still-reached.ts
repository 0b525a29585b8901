import { membersOf } from "../../authorizer/search/id-sets.js";
import { partiesReaching } from "../../authorizer/search/subject-candidates.js";
import type { Reason } from "../../engine/decision.js";
import type { CompiledPolicy } from "../../engine/policy.js";
import { Workbench } from "../../engine/workbench.js";
import { unlistedObject, unlistedTypesOf } from "../../model/lookups.js";
import type { Model } from "../../model/model.js";
import type { Entity, Resource } from "../../model/records.js";
import { Pacer } from "../../pacer.js";
import type { StillReached, Triple } from "./impact-types.js";

const MAX_PARTIES = 20;

export interface StillReachedOptions {
  nowMs?: number;
  /** Applied before the list is cut. */
  visible?: (party: string, object: Entity) => boolean;
  signal?: AbortSignal;
  /** On the monotonic clock. After it, each list of parties is marked as incomplete. */
  deadline?: number;
}

/**
 * For each object that a user loses because the user's party is reduced, the parties that still have it. A reduction
 * binds one party, so whoever means to shut an account off needs to see the others.
 */
export async function stillReached(
  policy: CompiledPolicy,
  after: Model,
  lost: Triple[],
  { nowMs = Date.now(), visible = () => true, signal, deadline = Number.POSITIVE_INFINITY }: StillReachedOptions = {},
): Promise<StillReached[]> {
  if (lost.length === 0) return [];
  const workbench = new Workbench(policy, after);
  const pacer = new Pacer();
  const found = new Map<string, StillReached>();

  const reasonFor = (id: string, name: string, resource: Resource): Reason =>
    workbench.decide({ subject: { type: "party", id }, action: { name }, resource }, nowMs).context.reason;

  async function pause(): Promise<void> {
    await pacer.pause();
    signal?.throwIfAborted();
  }

  for (const { user, privilege, object } of lost) {
    if (pacer.due()) await pause();
    const party = after.users.find(user)?.party;
    const key = JSON.stringify([privilege, object]);
    if (!object || party === undefined || found.has(key)) continue;
    const [type = ""] = unlistedTypesOf(after, privilege);
    const resource = object.type === "owned_by" ? unlistedObject(type, object.id) : object;
    if (reasonFor(party, privilege, resource) !== "party_scope_reduced") continue;
    const parties: string[] = [];
    let isOutOfTime = false;
    for (const id of membersOf(partiesReaching({ model: after, privilege, nowMs }, resource))) {
      if (pacer.due()) await pause();
      isOutOfTime = performance.now() > deadline;
      if (isOutOfTime) break;
      if (id === undefined || !visible(id, object) || reasonFor(id, privilege, resource) !== "allowed") continue;
      if (parties.push(id) > MAX_PARTIES) break;
    }
    found.set(key, {
      privilege,
      object,
      parties: parties.slice(0, MAX_PARTIES),
      complete: parties.length <= MAX_PARTIES && !isOutOfTime && !policy.hasOwnRule,
    });
  }
  return [...found.values()];
}
