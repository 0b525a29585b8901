// Objects that no relevant grant names differ only in their owner. So the policy is asked once for each owner, and
// once for each named object.
import type { EvaluationRequest, RequestEntity } from "../../engine/request.js";
import { ownerOf, unlistedObject, unlistedTypesOf } from "../../model/lookups.js";
import type { Model } from "../../model/model.js";
import { Pacer } from "../../pacer.js";
import { objectsNamedFor, ownersInReach } from "./reach.js";
import type { FilterLists } from "./types.js";

/** Answers about one model at one moment. */
export interface Oracle {
  model: Model;
  nowMs: number;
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

  const named = new Set<string>();
  for (const id of objectsNamedFor(frame, subject, type)) {
    if (id !== undefined) named.add(id);
    yield;
  }

  /** A listed object comes first, since an older bundle knows no other. */
  function* sampleOf(owner: string): Generator<undefined, RequestEntity | undefined> {
    for (const { id } of type === "party" ? [{ id: owner }] : model.objectsByOwner.range(owner, type)) {
      if (!named.has(id)) return { type, id, properties };
      yield;
    }
    const isAboutAnother = typeof properties?.owner === "string" && properties.owner !== owner;
    if (!takesUnlisted || isAboutAnother) return undefined;
    return { ...unlistedObject(type, owner), properties: { ...properties, owner } };
  }

  for (const owner of ownersInReach(frame, subject)) {
    const sample = owner === undefined ? undefined : yield* sampleOf(owner);
    if (sample && allows(sample)) lists.owners.push(owner as string);
    yield;
  }
  const owners = new Set(lists.owners);
  for (const id of named) {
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
