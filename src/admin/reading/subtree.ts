import { PartyscopeError } from "../../errors.js";
import { lineageOf, TOP } from "../../model/lookups.js";
import type { Model } from "../../model/model.js";
import type { Party } from "../../model/records.js";

function* downFrom(model: Model, party: Party): Generator<Party> {
  yield party;
  for (const child of model.partiesByParent.range(party.id)) yield* downFrom(model, child);
}

export function isWithin(model: Model, party: string, root: string): boolean {
  const lineage = lineageOf(model, party);
  return root === TOP ? lineage.length > 0 : lineage.includes(root);
}

/** A subtree, each party before those below it. It starts at `from` without walking the parties before that. */
export function* partiesWithin(model: Model, root: string, from?: string): Generator<Party> {
  if (from !== undefined && !isWithin(model, from, root)) {
    throw new PartyscopeError("bad_page_token", "The party that this page starts at has moved. Start the list again");
  }
  let party = model.parties.find(from ?? root);
  if (!party && root === TOP) for (const top of model.partiesByParent.range(TOP)) yield* downFrom(model, top);
  if (party) yield* downFrom(model, party);
  while (party && party.id !== root) {
    const parent: string = party.parent ?? TOP;
    for (const sibling of model.partiesByParent.rangeAfter([parent], party.id)) yield* downFrom(model, sibling);
    party = model.parties.find(parent);
  }
}
