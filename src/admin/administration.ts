import { sha256 } from "../../data-sync/format/revision.js";
import { PolicyFileSource } from "../../data-sync/policy-file.js";
import { type Plan, Replica, type ReplicaState } from "../../data-sync/replica/replica.js";
import type { LiveAuthorizer } from "../authorizer/live-authorizer.js";
import { messageOf, PartyscopeError } from "../errors.js";
import type { RecordChange } from "../model/records.js";
import type { CascadeReport, ChangeRequest, Outcome, Preview } from "./change-schemas.js";
import { actorOf, proposal, type Settlement, settlement } from "./committing/pending.js";
import { planChanges } from "./committing/plan.js";
import { type PreviewOptions, previewOf } from "./previewing/preview.js";
import type { Reading } from "./reading/reading.js";
import { type Caller, requireAdministrator } from "./rules/caller.js";
import type { Judge } from "./rules/judge.js";
import { visibilityOf } from "./rules/visibility.js";

/** A large change set is in service only once a new engine has been built aside. */
const IN_SERVICE_WAIT_MS = 120_000;

export interface SettlementRequest {
  id: string;
  action: Settlement;
  comment?: string;
  ifRevision?: string;
}

/** Changes the model that an authorizer follows, on behalf of the operator or of a party administrator. */
export class Administration {
  readonly authorizer: LiveAuthorizer;
  readonly judge: Judge;
  /** Undefined where the model comes from a file. */
  readonly replica: Replica | undefined;

  constructor(authorizer: LiveAuthorizer, judge: Judge) {
    const { source } = authorizer;
    const data = source instanceof PolicyFileSource ? source.inner : source;
    this.authorizer = authorizer;
    this.judge = judge;
    this.replica = data instanceof Replica ? data : undefined;
  }

  get readOnly(): boolean {
    return !this.replica?.writable;
  }

  get pending(): ReplicaState["pending"] {
    return this.replica?.state?.pending ?? new Map();
  }

  /** The revision in service, for a caller who is the operator or an administrator in it. */
  read(caller: Caller): Reading {
    const { engine, state } = this.authorizer.view();
    const { model, policy } = engine;
    const nowMs = this.authorizer.nowMs ?? Date.now();
    const administrator = requireAdministrator(engine, caller, nowMs);
    const visibility = visibilityOf(this.judge, model, administrator?.party, nowMs);
    return { engine, model, policy, revision: state.revision, nowMs, administrator, visibility };
  }

  /** A dry run. It is judged as a commit is, but at the revision in service here. */
  async preview(reading: Reading, { changes, ifRevision }: ChangeRequest, options: PreviewOptions): Promise<Preview> {
    if (ifRevision !== undefined && ifRevision !== reading.revision) {
      throw new PartyscopeError("revision_mismatch", `The model has moved on: its revision is ${reading.revision}`);
    }
    return previewOf(reading, changes, options);
  }

  /** `changes` come from `parseChanges`. With four eyes they are only stored, as a pending set. */
  commit(caller: Caller, request: ChangeRequest, idempotencyKey?: string): Promise<Outcome> {
    const { changes, comment } = request;
    return this.#append(caller, request, idempotencyKey, async (head) => {
      const common = { kind: "changes", origin: "admin", comment } as const;
      // The store checks the result in any case, and the operator needs no other check.
      if (caller.type === "operator" && changes.every(({ op }) => op !== "cascade")) {
        return changes.length === 0 ? undefined : { ...common, author: caller, changes: changes as RecordChange[] };
      }
      await this.#catchUp(caller, head);
      const { administrator, nowMs } = this.read(caller);
      if (changes.length === 0) return undefined;
      const planned = await planChanges(head.model, changes, administrator, nowMs);
      if (administrator && planned.needsApproval) return proposal(head.pending, administrator, changes, comment);
      return { ...common, author: actorOf(administrator), changes: planned.changes, result: planned.cascade };
    });
  }

  /** Approves, rejects or withdraws a pending set. */
  settle(caller: Caller, request: SettlementRequest, idempotencyKey?: string): Promise<Outcome> {
    return this.#append(caller, request, idempotencyKey, async (head) => {
      await this.#catchUp(caller, head);
      return settlement(this.judge, { ...this.read(caller), model: head.model }, head.pending, request);
    });
  }

  /**
   * Waits until the engine has the data and the policy of `head`, so that they say who is an administrator. If it has
   * moved further still, `head` is no longer the store's head, and whatever is planned on it is planned again.
   */
  async #catchUp(caller: Caller, head: ReplicaState): Promise<void> {
    if (caller.type === "operator") return;
    const pushed = this.authorizer.source.state?.policyRevision;
    // Briefly: a policy that this sidecar rejects never comes, and other commits wait behind this one.
    if (pushed !== undefined) await this.authorizer.reach(pushed);
    await this.authorizer.reach(head.revision, IN_SERVICE_WAIT_MS);
  }

  async #append(
    caller: Caller,
    request: { ifRevision?: string },
    key: string | undefined,
    planner: (head: ReplicaState) => Promise<Plan | undefined>,
  ): Promise<Outcome> {
    if (!this.replica || this.readOnly) {
      throw new PartyscopeError("read_only", "This model comes from a file. Edit the file, or serve it with --store");
    }
    const idempotency =
      key === undefined
        ? undefined
        : {
            caller: caller.type === "user" ? `user:${caller.id}` : caller.type,
            key,
            fingerprint: sha256(JSON.stringify(request)),
          };
    const { revision, pending, result, entry, replayed } = await this.replica.commit(planner, {
      ifRevision: request.ifRevision,
      idempotency,
    });
    if (!entry && !replayed) return { revision };
    await this.authorizer.reach(revision, IN_SERVICE_WAIT_MS).catch((cause) => {
      const message = `It is committed as revision ${revision}, but is not in service here. ${messageOf(cause)}`;
      throw new PartyscopeError("revision_unavailable", message, { cause });
    });
    if (pending !== undefined) return { pending, revision };
    return result === undefined ? { revision } : { revision, cascade: result as CascadeReport };
  }
}
