// Four-eyes change sets.
import type { Actor, PendingSet, Plan, ReplicaState } from "../../../data-sync/replica/replica.js";
import { ADMIN_ENTRYPOINTS } from "../../engine/policy.js";
import { hasCode, PartyscopeError } from "../../errors.js";
import type { Change } from "../../model/records.js";
import type { List, PendingItem, Shown } from "../change-schemas.js";
import { PREVIEW_BUDGET_MS, type PreviewOptions, previewOf } from "../previewing/preview.js";
import { keyIn, tokenOf } from "../reading/page-token.js";
import type { Reading } from "../reading/reading.js";
import { type Administrator, administratorIn } from "../rules/caller.js";
import type { Judge } from "../rules/judge.js";
import { notPermitted, type RefusalReason } from "../rules/refusals.js";
import type { Plannings } from "./plan.js";
import type { ShownCheck } from "./shown.js";

/** Every sidecar holds every pending set in memory. */
export const MAX_PENDING_PER_PARTY = 100;

export type Settlement = "approve" | "reject" | "withdraw";
type Pending = ReplicaState["pending"];

export function actorOf(administrator: Administrator | undefined): Actor {
  return administrator ? { type: "user", id: administrator.id, party: administrator.party } : { type: "operator" };
}

/** `changes` already name their grantor. */
export function proposal(pending: Pending, author: Administrator, changes: Change[], comment?: string): Plan {
  const { party } = author;
  if ([...pending.values()].filter((set) => set.party === party).length >= MAX_PENDING_PER_PARTY) {
    const message = `Your party already has ${MAX_PENDING_PER_PARTY} pending change sets; settle some of them first`;
    throw new PartyscopeError("too_many_pending", message);
  }
  return { kind: "propose", party, changes, author: actorOf(author), comment };
}

function verdictOn(
  judge: Judge,
  { administrator }: Reading,
  { author }: PendingSet,
  action: Settlement | "read",
): string {
  return judge.ask(ADMIN_ENTRYPOINTS.pending, { action, caller: actorOf(administrator), author }) as string;
}

function setFor(judge: Judge, reading: Reading, pending: Pending, id: string, action: Settlement | "read"): PendingSet {
  const set = pending.get(id);
  const verdict = set && verdictOn(judge, reading, set, action);
  if (set && verdict === "permitted") return set;
  if (verdict !== undefined && verdict !== "unseen") throw notPermitted(verdict as RefusalReason);
  const message = `There is no pending change set ${JSON.stringify(id)}; it may have been settled already`;
  throw new PartyscopeError("not_found", message);
}

/** Call it before any `await`, while the engine is still that of the reading. */
function authorOf({ engine, nowMs }: Reading, { author, party }: PendingSet): Administrator | undefined {
  const administrator = author.type === "user" ? administratorIn(engine, author.id, nowMs) : undefined;
  return administrator?.party === party ? administrator : undefined;
}

/** An approval checks every change again, for the author and for the approver, against the model as it now is. */
export async function settlement(
  judge: Judge,
  plannings: Plannings,
  reading: Reading,
  pending: Pending,
  { id, action, comment }: { id: string; action: Settlement; comment?: string },
  shown?: ShownCheck,
): Promise<Plan> {
  const { model, policy, administrator, nowMs } = reading;
  const set = setFor(judge, reading, pending, id, action);
  if (action !== "approve") return { kind: action, pending: id, author: actorOf(administrator), comment };
  const author = authorOf(reading, set);
  if (!author) throw notPermitted("author_not_an_administrator");
  const asAuthor = await plannings.plan(model, set.changes, author, nowMs);
  const changes = await plannings.plan(model, set.changes, administrator, nowMs);
  await shown?.demand(policy, set.changes, asAuthor, nowMs);
  const approval = { approver: actorOf(administrator), approverComment: comment };
  const attribution = { author: set.author, comment: set.comment, ...approval };
  return { kind: "changes", origin: "admin", changes, settles: id, ...attribution, result: changes.cascade };
}

async function withImpact(
  reading: Reading,
  set: PendingSet,
  author: Administrator | undefined,
  options: PreviewOptions,
): Promise<Shown<PendingItem>> {
  try {
    if (!author) throw notPermitted("author_not_an_administrator");
    // A colleague sees what the author sees, and the operator everything.
    const audience = reading.administrator ? undefined : reading.visibility;
    const preview = await previewOf({ ...reading, administrator: author }, set.changes, options, audience);
    const { changes, changesComplete, needsApproval: _, ...consequences } = preview;
    return { ...set, ...consequences, resolved: changes, resolvedComplete: changesComplete };
  } catch (error) {
    if (!hasCode(error, "not_permitted", "invalid_model", "over_budget")) throw error;
    return { ...set, cautions: [], refusal: { code: error.code, reason: error.reason, detail: error.message } };
  }
}

export function pendingItem(
  judge: Judge,
  reading: Reading,
  pending: Pending,
  id: string,
  options: PreviewOptions,
): Promise<Shown<PendingItem>> {
  const set = setFor(judge, reading, pending, id, "read");
  return withImpact(reading, set, authorOf(reading, set), options);
}

/** Oldest first. A page token is a time and an id, so it outlives the set that it was made from. */
export async function pendingList(
  judge: Judge,
  reading: Reading,
  pending: Pending,
  page: { limit: number; after?: string },
  options: PreviewOptions,
): Promise<List<PendingItem>> {
  // Times have one length, so these sort by time.
  const placeOf = ({ time, id }: PendingSet): string => time + id;
  const [after = ""] = page.after === undefined ? [] : keyIn(page.after, 1);
  const sets = [...pending.values()]
    .filter((set) => placeOf(set) > after && verdictOn(judge, reading, set, "read") === "permitted")
    .sort((a, b) => (placeOf(a) < placeOf(b) ? -1 : 1));
  const listed = sets.slice(0, page.limit).map((set) => ({ set, author: authorOf(reading, set) }));
  const items: PendingItem[] = [];
  const each = { ...options, budgetMs: PREVIEW_BUDGET_MS / listed.length };
  for (const { set, author } of listed) {
    const { shown: _, ...item } = await withImpact(reading, set, author, each);
    items.push(item);
  }
  return { items, next: sets.length > page.limit ? tokenOf([placeOf(sets[page.limit - 1] as PendingSet)]) : null };
}

/** The sets that a deleted party has left would count against a new one of its id, which can neither see nor settle them. */
export function refuseInheritedSets({ model, pending }: ReplicaState, plan: Plan | undefined): void {
  if (plan?.kind !== "changes" || Array.isArray(plan.changes)) return;
  for (const { party } of pending.values()) {
    if (model.parties.has(party) || !plan.changes.model.parties.has(party)) continue;
    throw new PartyscopeError("invalid_model", `The party id ${JSON.stringify(party)} is taken. Choose another`);
  }
}
