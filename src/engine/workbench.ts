import { ownerInRequest, targetsCovering } from "../model/lookups.js";
import type { Model } from "../model/model.js";
import type { Entity, Grantee, Resource } from "../model/records.js";
import { type Decision, decisionIn } from "./decision.js";
import { type Instance, type Patch, resultOf } from "./instance.js";
import {
  attributesCell,
  grantsCell,
  membershipsCell,
  ownerCell,
  partyCell,
  privilegeCell,
  userCell,
} from "./layout.js";
import { type CompiledPolicy, ENTRYPOINTS } from "./policy.js";
import { type EvaluationRequest, inputFor } from "./request.js";
import { borrow, type Loan } from "./spare-instances.js";

const MAX_STOCKED = 100_000;

/**
 * A place for questions about a model that is not in service: a preview, or a half-applied change set.
 * It loads only the cells that each question can read, so its cost does not depend on the size of the model.
 */
export class Workbench {
  readonly #policy: CompiledPolicy;
  readonly #stocked = new Set<string>();
  #pending: Patch[] = [];
  #model: Model;
  #loan: Loan | undefined;

  constructor(policy: CompiledPolicy, model: Model) {
    this.#policy = policy;
    this.#model = model;
  }

  get model(): Model {
    return this.#model;
  }

  /** Forgets everything, and turns to another model. */
  reset(model: Model): void {
    this.#instance().clear();
    this.#forgetStock();
    this.#model = model;
  }

  decide(request: EvaluationRequest, nowMs?: number): Decision {
    return decisionIn(this.#ask(ENTRYPOINTS.decision, request, nowMs));
  }

  /** The value of any entrypoint whose input is an evaluation request. */
  evaluate(entrypoint: string, request: EvaluationRequest, nowMs?: number): unknown {
    return resultOf(this.#ask(entrypoint, request, nowMs), entrypoint);
  }

  /** The value of an entrypoint for any input, against what has been stocked since the last `await`. */
  evaluateStocked(entrypoint: string, input: unknown, nowMs?: number): unknown {
    this.#flush();
    return resultOf(this.#instance().evaluate(entrypoint, JSON.stringify(input), nowMs), entrypoint);
  }

  /** Loads all that the decision rule reads for this subject, privilege and object. */
  stock(subject: Entity, privilege: string, object?: Resource): void {
    const model = this.#model;
    // Now, so that what counts as stocked is still there.
    this.#instance();
    if (this.#isNew("privilege", privilege)) this.#pending.push(privilegeCell(model, privilege));
    const owner = object && ownerInRequest(model, privilege, object);
    if (object && owner !== undefined) this.#stockObject(object, owner);
    const targets = object ? targetsCovering(model, object, owner) : [];
    const user = subject.type === "user" ? model.users.find(subject.id) : undefined;
    if (user) {
      if (this.#isNew("user", user.id)) this.#pending.push(userCell(model, user.id));
      this.#stockHolder({ type: "user", id: user.id }, privilege, targets);
    }
    const party = subject.type === "party" ? subject.id : user?.party;
    if (party === undefined) return;
    for (const grantor of this.#stockHolder({ type: "party", id: party }, privilege, targets)) {
      this.#stockHolder({ type: "party", id: grantor }, privilege, targets);
    }
  }

  #stockParty(id: string): void {
    if (this.#isNew("party", id)) this.#pending.push(partyCell(this.#model, id));
  }

  #stockObject(object: Entity, owner: string): void {
    const model = this.#model;
    this.#stockParty(owner);
    if (!this.#isNew("object", object.type, object.id)) return;
    this.#pending.push(ownerCell(model, object), attributesCell(model, object), membershipsCell(model, object));
  }

  #ask(entrypoint: string, request: EvaluationRequest, nowMs: number | undefined): string {
    const input = inputFor(request);
    if (this.#stocked.size > MAX_STOCKED) this.reset(this.#model);
    // What is stocked must be what is asked, even if the request has getters.
    const { subject, action, resource, context }: EvaluationRequest = JSON.parse(input);
    this.stock(subject, action.name, resource);
    if (context?.approver !== undefined) this.stock({ type: "user", id: context.approver }, action.name, resource);
    this.#flush();
    return this.#instance().evaluate(entrypoint, input, nowMs);
  }

  /** Returns the parties that made the holder's extensions on these targets, since those can lapse. */
  #stockHolder(holder: Grantee, privilege: string, targets: Entity[]): Set<string> {
    const model = this.#model;
    const grantors = new Set<string>();
    if (holder.type === "party") this.#stockParty(holder.id);
    const roleGrants = [...model.roleGrants.range(holder.type, holder.id)];
    for (const given of [undefined, ...roleGrants]) {
      const grantee: Grantee = given ? { type: "role", id: given.role } : holder;
      if (!model.grants.has(grantee.type, grantee.id, privilege)) continue;
      for (const on of [undefined, ...targets]) {
        const key = [grantee.type, grantee.id, privilege, on?.type ?? "", on?.id ?? ""];
        if (!model.grants.has(...key)) continue;
        const grants = [...model.grants.range(...key)];
        if (this.#isNew("grants", ...key)) this.#pending.push(...grants.map((grant) => grantsCell(model, grant)));
        for (const grant of on ? grants : []) {
          const grantor = (given ?? grant).grantedBy;
          if (grantor !== undefined) grantors.add(grantor);
        }
      }
    }
    return grantors;
  }

  #isNew(...key: string[]): boolean {
    const before = this.#stocked.size;
    return this.#stocked.add(JSON.stringify(key)).size > before;
  }

  /** The instance on loan. If the last one was taken back, its stock went with it. */
  #instance(): Instance {
    const loan = borrow(this.#policy, this.#loan);
    if (loan !== this.#loan) this.#forgetStock();
    this.#loan = loan;
    return loan.instance;
  }

  #forgetStock(): void {
    this.#stocked.clear();
    this.#pending = [];
  }

  #flush(): void {
    this.#instance().patch(this.#pending.splice(0));
  }
}
