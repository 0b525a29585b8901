// Objects that no relevant grant names differ only in their owner, and owners only in the named parties above them. So
// the policy is asked once for each kind of owner, and once for each named object.
import type { EvaluationRequest, RequestEntity } from "../../engine/request.js";
import { ownerOf, unlistedObject, unlistedTypesOf } from "../../model/lookups.js";
import type { Model } from "../../model/model.js";
import { Pacer } from "../../pacer.js";
import { namedFor, nearestNamed, ownersInReach } from "./reach.js";
import type { FilterLists } from "./types.js";

/** Answers about one model at one moment. */
export interface Oracle {
  model: Model;
  nowMs: number;
  /** It may tell apart two owners that no grant does. */
  readsOwner?: boolean;
  allows(request: EvaluationRequest): boolean;
}

/** An evaluation request whose resource's id is of no account. */
export type Template = EvaluationRequest & { resource: RequestEntity };

function* listing(oracle: Oracle, template: Template): Generator<undefined, FilterLists> {
  const { model, nowMs } = oracle;
  const { subject, action, context } = template;
  const { type, properties } = template.resource;
  const frame = { model, nowMs, privilege: action.name };
  const lists: FilterLists = { owners: [], include: [], exclude: [] };
  if (model.privileges.find(action.name)?.objectTypes?.includes(type) === false) return lists;
  const takesUnlisted = unlistedTypesOf(model, action.name).includes(type);
  const allows = (resource: RequestEntity): boolean => oracle.allows({ subject, action, resource, context });

  const named = yield* namedFor(frame, subject, type);
  const given = typeof properties?.owner === "string" ? properties.owner : undefined;
  const kindOf =
    oracle.readsOwner || given !== undefined ? (owner: string): string => owner : nearestNamed(model, named);

  /** Asks once for each kind of owner. */
  function remembering(): (owner: string, sample: () => RequestEntity) => boolean {
    const verdicts = new Map<string, boolean>();
    return (owner, sample) => {
      const kind = kindOf(owner);
      if (!verdicts.has(kind)) verdicts.set(kind, allows(sample()));
      return verdicts.get(kind) as boolean;
    };
  }
  const [allowsUnlisted, allowsListed] = [remembering(), remembering()];

  function* reaches(owner: string): Generator<undefined, boolean> {
    const unlisted = (): RequestEntity => ({ ...unlistedObject(type, owner), properties: { ...properties, owner } });
    if (takesUnlisted && (given ?? owner) === owner && allowsUnlisted(owner, unlisted)) return true;
    // That no is not the last word, since an older bundle knows only listed objects.
    for (const { id } of type === "party" ? [{ id: owner }] : model.objectsByOwner.range(owner, type)) {
      if (!named.objects.has(id)) return allowsListed(owner, () => ({ type, id, properties }));
      yield;
    }
    return false;
  }

  for (const owner of ownersInReach(frame, subject)) {
    if (owner !== undefined && (yield* reaches(owner))) lists.owners.push(owner);
    yield;
  }
  const owners = new Set(lists.owners);
  for (const id of named.objects) {
    const isAllowed = allows({ type, id, properties });
    if (isAllowed !== owners.has(ownerOf(model, { type, id }) as string))
      lists[isAllowed ? "include" : "exclude"].push(id);
    yield;
  }
  return lists;
}

/**
 * The lists for what `oracle` allows, each sorted. `check` is called after each pause, and throws to stop the work.
 * Without it there are no pauses.
 */
export async function listsFor(oracle: Oracle, template: Template, check?: () => void): Promise<FilterLists> {
  const [steps, pacer] = [listing(oracle, template), new Pacer()];
  let step = steps.next();
  for (; !step.done; step = steps.next()) {
    if (!check || !pacer.due()) continue;
    await pacer.pause();
    check();
  }
  const { owners, include, exclude } = step.value;
  return { owners: owners.sort(), include: include.sort(), exclude: exclude.sort() };
}
