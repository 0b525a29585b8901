import { ADMIN_ENTRYPOINTS } from "../../engine/policy.js";
import { passedOnWithFourEyes } from "../../model/cautions/four-eyes.js";
import { deletionOf } from "../../model/changes/dependents.js";
import { Draft } from "../../model/changes/draft.js";
import { subtreeOf, unlistedObject, unlistedTypesOf } from "../../model/lookups.js";
import type { Model, TableRow } from "../../model/model.js";
import type { Grant, Grantee, RecordChange, Resource } from "../../model/records.js";
import { Pacer } from "../../pacer.js";
import { dormantGrants, type Granting } from "../rules/dormancy.js";
import { hasExpired } from "../rules/facts.js";
import type { Judge } from "../rules/judge.js";

export type Skipped = Granting & { reason: "would_widen_scope" | "would_drop_four_eyes" };

export interface CascadeOutcome {
  deleted: Granting[];
  skipped: Skipped[];
}

/** A denial or a need for four eyes, and whom it binds. */
interface Guard {
  holder: Grantee;
  grant: Grant;
}

const deletionOfGranting = ({ kind, record }: Granting): RecordChange =>
  deletionOf({ table: kind, row: record } as TableRow);

function carriedBy(model: Model, { kind, record }: Granting, nowMs: number): Grant[] {
  if (hasExpired(record, nowMs)) return [];
  if (kind === "grant") return [record];
  return [...model.grants.range("role", record.role)].filter((grant) => !hasExpired(grant, nowMs));
}

/** The guards that would go with a dormant grant. A role's own dormant grant gives nothing to anyone who has the role. */
function guardsOf(model: Model, granting: Granting, nowMs: number): Guard[] {
  const holder = granting.record.grantee;
  if (holder.type === "role") return [];
  const carried = carriedBy(model, granting, nowMs);
  const guards = carried.filter((grant) => grant.deny || grant.fourEyes).map((grant): Guard => ({ holder, grant }));
  const lost = new Set(carried.filter((grant) => !grant.on && !grant.deny).map((grant) => grant.privilege));
  if (holder.type !== "party" || lost.size === 0) return guards;
  return [
    ...guards,
    ...[...passedOnWithFourEyes(model, holder.id, nowMs)].filter(({ grant }) => lost.has(grant.privilege)),
  ];
}

/** The objects that a grant bears on. Undefined stands for the privilege as a whole. */
function* objectsUnder(model: Model, { privilege, on }: Grant): Generator<Resource | undefined> {
  if (on?.type === "group") yield* model.members.range(on.id);
  else if (on?.type !== "owned_by") yield on;
  else {
    for (const party of subtreeOf(model, on.id)) {
      for (const type of unlistedTypesOf(model, privilege)) yield unlistedObject(type, party);
      for (const type of model.privileges.find(privilege)?.objectTypes ?? []) {
        yield* type === "party" ? [{ type, id: party }] : model.objectsByOwner.range(party, type);
      }
    }
  }
}

/** Deletes dormant grants from a draft, party by party, as far as the losses go. */
export class Cascade {
  readonly #judge: Judge;
  readonly #draft: Draft;
  readonly #nowMs: number;
  readonly #pacer = new Pacer();

  constructor(judge: Judge, draft: Draft, nowMs: number) {
    this.#judge = judge;
    this.#draft = draft;
    this.#nowMs = nowMs;
  }

  /** `position` is the cascade's place in its change set. */
  async from(start: string, position: number): Promise<CascadeOutcome> {
    const deleted: Granting[] = [];
    const skipped = new Map<object, Skipped>();
    const waiting = new Set([start]);
    for (const party of waiting) {
      // A party that loses something after its turn gets another.
      waiting.delete(party);
      for (const { granting, guards } of await this.#dormantOf(party)) {
        const reason = guards.length > 0 ? await this.#harmOfDeleting(granting, guards) : undefined;
        if (reason) skipped.set(granting.record, { ...granting, reason });
        else {
          await this.#draft.apply(deletionOfGranting(granting), position);
          deleted.push(granting);
          skipped.delete(granting.record);
          if (granting.record.grantee.type === "party") waiting.add(granting.record.grantee.id);
        }
        if (this.#pacer.due()) await this.#pacer.pause();
      }
    }
    return { deleted, skipped: [...skipped.values()] };
  }

  /** Those with guards come last: what they guard may be dormant too, and gone by then. */
  async #dormantOf(party: string): Promise<{ granting: Granting; guards: Guard[] }[]> {
    const model = this.#draft.unchecked();
    const found = [];
    for await (const { kind, record } of dormantGrants(this.#judge, model, [party], this.#nowMs)) {
      const granting = { kind, record } as Granting;
      found.push({ granting, guards: guardsOf(model, granting, this.#nowMs) });
    }
    return [...found.filter(({ guards }) => guards.length === 0), ...found.filter(({ guards }) => guards.length > 0)];
  }

  async #harmOfDeleting(granting: Granting, guards: Guard[]): Promise<Skipped["reason"] | undefined> {
    const before = this.#draft.unchecked();
    const trial = new Draft(before);
    await trial.apply(deletionOfGranting(granting));
    const after = trial.unchecked();
    for (const { holder, grant } of guards) {
      const ask = (entrypoint: string, model: Model, object?: Resource): boolean => {
        const resource = object && { type: object.type, id: object.id, properties: object.properties };
        const request = { subject: holder, action: { name: grant.privilege }, resource };
        return this.#judge.holds(entrypoint, model, request, this.#nowMs);
      };
      if (this.#pacer.due(true)) await this.#pacer.pause();
      if (!ask(ADMIN_ENTRYPOINTS.reaches, after)) continue;
      // Whatever a denial covers today, its group may grow and the holder's scope with it.
      if (grant.deny) return "would_widen_scope";
      for (const object of objectsUnder(after, grant)) {
        const isExposed = ask(ADMIN_ENTRYPOINTS.exposed, after, object);
        if (isExposed && ask(ADMIN_ENTRYPOINTS.guarded, before, object)) return "would_drop_four_eyes";
        if (this.#pacer.due()) await this.#pacer.pause();
      }
    }
    return undefined;
  }
}
