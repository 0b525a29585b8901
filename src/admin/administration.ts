import { createHash } from "node:crypto";
import { PolicyFileSource } from "../../data-sync/policy-file.js";
import { type CommitOptions, type Plan, Replica, type ReplicaState } from "../../data-sync/replica/replica.js";
import type { LiveAuthorizer } from "../authorizer/live-authorizer.js";
import { messageOf, PartyscopeError } from "../errors.js";
import type { Change } from "../model/records.js";
import { Pacer } from "../pacer.js";
import type { CascadeReport, ChangeRequest, Outcome, Preview, Shown } from "./change-schemas.js";
import { withGrantor } from "./committing/authority.js";
import { actorOf, proposal, refuseInheritedSets, type Settlement, settlement } from "./committing/pending.js";
import { Plannings } from "./committing/plan.js";
import { ShownCheck } from "./committing/shown.js";
import { isUrgent } from "./committing/urgency.js";
import { type PreviewOptions, previewOf } from "./previewing/preview.js";
import { PastReadings } from "./reading/past-readings.js";
import type { Reading } from "./reading/reading.js";
import { type Caller, refuseAuditor, requireReader } from "./rules/caller.js";
import type { Judge } from "./rules/judge.js";
import { notPermitted } from "./rules/refusals.js";
import { visibilityOf } from "./rules/visibility.js";
import { type Share, Shares } from "./shares.js";

/** Under a policy that reads any record, a large change set is in service only once a new engine is built. */
const IN_SERVICE_WAIT_MS = 120_000;

export interface SettlementRequest {
  id: string;
  action: Settlement;
  comment?: string;
  ifRevision?: string;
  ifShown?: string;
}

/** Changes the model that an authorizer follows, on behalf of the operator or of a party administrator. */
export class Administration {
  readonly authorizer: LiveAuthorizer;
  readonly judge: Judge;
  /** Undefined where the model comes from a file. */
  readonly replica: Replica | undefined;
  readonly past: PastReadings;
  readonly #shares = new Shares();

  constructor(authorizer: LiveAuthorizer, judge: Judge) {
    const { source } = authorizer;
    const data = source instanceof PolicyFileSource ? source.inner : source;
    this.authorizer = authorizer;
    this.judge = judge;
    this.replica = data instanceof Replica ? data : undefined;
    this.past = new PastReadings(authorizer, judge, this.replica);
  }

  get readOnly(): boolean {
    return !this.replica?.writable;
  }

  /** The pending sets that are the reader's concern, or only the one with that id. */
  async pendingFor(reading: Reading, signal: AbortSignal, id?: string): Promise<ReplicaState["pending"]> {
    const state = this.replica?.state;
    return state ? this.past.ownSets(reading, state, id, signal) : new Map();
  }

  /** The revision in service, for a caller who is the operator, or an administrator or an auditor in it. */
  read(caller: Caller): Reading {
    const { engine, state } = this.authorizer.view();
    const { model, policy } = engine;
    const nowMs = this.authorizer.nowMs ?? Date.now();
    const administrator = requireReader(engine, caller, nowMs);
    const visibility = visibilityOf(this.judge, model, administrator?.party, nowMs);
    return { engine, model, policy, revision: state.revision, nowMs, administrator, visibility };
  }

  /** Runs `work` within a share of the caller's party, or fails with `too_many_requests`. */
  inShare<T>(share: Share, caller: Caller, work: () => Promise<T>): Promise<T> {
    return this.#shares.within(share, caller.type === "operator" ? undefined : this.#sharerOf(caller.id, share), work);
  }

  /** The share that committing these changes counts against. */
  shareOf(caller: Caller, changes: Change[]): "reductions" | "commits" {
    const model = this.authorizer.source.state?.model;
    const party = caller.type === "user" ? model?.users.find(caller.id)?.party : undefined;
    return model && isUrgent(model, changes, party) ? "reductions" : "commits";
  }

  /** A dry run. It is judged as a commit is, but at the revision in service here. */
  async preview(reading: Reading, request: ChangeRequest, options: PreviewOptions): Promise<Shown<Preview>> {
    const { changes, ifRevision, onBehalfOf } = request;
    refuseAuditor(reading.administrator);
    if (onBehalfOf !== undefined && reading.administrator) throw notPermitted("operator_only");
    if (ifRevision !== undefined && ifRevision !== reading.revision) {
      throw new PartyscopeError("revision_mismatch", `The model has moved on: its revision is ${reading.revision}`);
    }
    return previewOf(reading, changes, options);
  }

  /** `changes` come from `parseChanges`. With four eyes they are only stored, as a pending set. */
  async commit(caller: Caller, request: ChangeRequest, idempotencyKey?: string): Promise<Outcome> {
    const { changes, comment, ifShown, onBehalfOf } = request;
    if (onBehalfOf !== undefined && caller.type !== "operator") throw notPermitted("operator_only");
    const urgent = this.shareOf(caller, changes) === "reductions";
    const plannings = new Plannings(this.judge, { urgent });
    const shown = ifShown === undefined ? undefined : new ShownCheck(ifShown);
    const stamped = new Map<string, Change[]>();
    return this.#append(caller, request, { idempotencyKey, urgent }, async (head) => {
      await this.#catchUp(caller, head);
      // The operator needs no engine, and so can commit while this one is stale or its policy rejected.
      const { administrator, nowMs = this.authorizer.nowMs ?? Date.now() } =
        caller.type === "user" ? this.read(caller) : {};
      refuseAuditor(administrator);
      if (changes.length === 0) return undefined;
      const planned = await plannings.plan(head.model, changes, administrator, nowMs);
      await shown?.demand(this.authorizer.view().engine.policy, changes, planned, nowMs);
      if (administrator && planned.needsApproval) {
        const { party } = administrator;
        if (!stamped.has(party))
          stamped.set(
            party,
            changes.map((change) => withGrantor(change, party)),
          );
        return proposal(head.pending, administrator, stamped.get(party) as Change[], comment);
      }
      const isEmpty = planned.parts.every((part) => part.changes.length === 0);
      if (isEmpty && !planned.cascade && idempotencyKey === undefined) return undefined;
      const author = caller.type === "operator" && caller.actor ? caller.actor : actorOf(administrator);
      return {
        kind: "changes",
        origin: "admin",
        author,
        comment,
        onBehalfOf,
        changes: planned,
        result: planned.cascade,
      };
    });
  }

  /** Approves, rejects or withdraws a pending set. */
  settle(caller: Caller, request: SettlementRequest, idempotencyKey?: string): Promise<Outcome> {
    const urgent = this.shareOfSettling(caller, request.id) === "reductions";
    const plannings = new Plannings(this.judge, { urgent });
    const shown = request.ifShown === undefined ? undefined : new ShownCheck(request.ifShown);
    return this.#append(caller, request, { idempotencyKey, urgent }, async (head) => {
      await this.#catchUp(caller, head);
      const pending = await this.past.ownSets(this.read(caller), head, request.id);
      const reading = { ...this.read(caller), model: head.model };
      refuseAuditor(reading.administrator);
      return settlement(this.judge, plannings, reading, pending, request, shown);
    });
  }

  /** A reduction that needs four eyes is no less urgent at its approval. */
  shareOfSettling(caller: Caller, id: string): "reductions" | "commits" {
    return this.shareOf(caller, this.replica?.state?.pending.get(id)?.changes ?? []);
  }

  /** Resolves once a revision that has just been committed is in force here. */
  async inService(revision: string): Promise<void> {
    await this.authorizer.reach(revision, IN_SERVICE_WAIT_MS).catch((cause) => {
      const message = `It is committed as revision ${revision}, but is not in service here. ${messageOf(cause)}`;
      throw new PartyscopeError("revision_unavailable", message, { cause });
    });
  }

  /** Only administrators can use up what their party needs for a change. Whoever may not even read has shares alone. */
  #sharerOf(id: string, share: Share): string {
    try {
      const { party, auditor } = this.read({ type: "user", id }).administrator ?? {};
      return `${auditor && share !== "history" && share !== "audits" ? "auditors" : "party"} ${party}`;
    } catch {
      return `user ${id}`;
    }
  }

  /**
   * Waits until the engine has the data and the policy of `head`, so that they say who is an administrator. If it has
   * moved further still, `head` is no longer the store's head, and whatever is planned on it is planned again.
   */
  async #catchUp(caller: Caller, head: ReplicaState): Promise<void> {
    if (caller.type === "operator") return;
    const pushed = this.authorizer.source.state?.policyRevision;
    // Briefly: a policy that this sidecar rejects never comes.
    if (pushed !== undefined) await this.authorizer.reach(pushed);
    await this.authorizer.reach(head.revision, IN_SERVICE_WAIT_MS);
  }

  async #append(
    caller: Caller,
    request: { ifRevision?: string },
    { idempotencyKey: key, urgent }: { idempotencyKey: string | undefined; urgent: boolean },
    planner: (head: ReplicaState) => Promise<Plan | undefined>,
  ): Promise<Outcome> {
    if (!this.replica || this.readOnly) {
      throw new PartyscopeError("read_only", "This model comes from a file. Edit the file, or serve it with --store");
    }
    const options: CommitOptions = { ifRevision: request.ifRevision, urgent };
    if (key !== undefined) {
      const name = caller.type === "user" ? `user:${caller.id}` : caller.type;
      options.idempotency = { caller: name, key, fingerprint: await fingerprintOf(request) };
    }
    const { revision, pending, result, entry, replayed } = await this.replica.commit(async (head) => {
      const plan = await planner(head);
      if (caller.type === "user") refuseInheritedSets(head, plan);
      return plan;
    }, options);
    if (!entry && !replayed) return { revision };
    await this.inService(revision);
    if (pending !== undefined) return { pending, revision };
    return result === undefined ? { revision } : { revision, cascade: result as CascadeReport };
  }
}

/** The SHA-256 of the request as JSON, whose `changes` come first and are taken a few at a time. */
async function fingerprintOf(request: { changes?: Change[]; ifRevision?: string }): Promise<string> {
  const hash = createHash("sha256");
  const outline = JSON.stringify(request.changes ? { ...request, changes: [] } : request);
  const gap = request.changes ? outline.indexOf("[]") + 1 : 0;
  const pacer = new Pacer();
  hash.update(outline.slice(0, gap));
  for (const [position, change] of (request.changes ?? []).entries()) {
    hash.update(`${position > 0 ? "," : ""}${JSON.stringify(change)}`);
    if (pacer.due()) await pacer.pause();
  }
  return hash.update(outline.slice(gap)).digest("hex");
}
