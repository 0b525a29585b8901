import { deepStrictEqual } from "node:assert/strict";
import { type Ref, type Reference, referenceFor } from "../../test/reference/index.js";
import type { Sidecar } from "../support/sidecar.js";
import { type Flip, flipsOf } from "./changes.js";
import { ACCOUNT, isObjectPrivilege } from "./model.js";
import { requestOf } from "./requests.js";
import type { Workload } from "./workload.js";

const SEARCH = "/access/v1/search/resource";
const PAGE_SIZE = 1000;
const PREVIEWS = 50;

/** Each call sends the next request of its kind. */
export type Operations = Record<"change" | "search" | "preview", () => Promise<unknown>>;

interface Preview {
  impact: { gained: unknown[]; lost: { user: string }[] };
}

function* cycle<T>(items: T[]): Generator<T, never> {
  for (;;) yield* items;
}

/** What is timed at each size besides a check. Every search and preview is first held against the reference model. */
export async function checkedOperations(sidecar: Sidecar, workload: Workload): Promise<Operations> {
  await sidecar.checked(workload);
  const reference = referenceFor(workload.document);
  const searches = cycle(await checkedSearches(sidecar, workload, reference));
  const flips = flipsOf(workload);
  const reductions = Array.from({ length: 2 * PREVIEWS }, () => flips.next().value).filter((flip) => !flip.decision);
  for (const reduction of reductions) await checkPreview(sidecar, workload, reference, reduction);
  const previews = cycle(reductions);
  return {
    change: () => sidecar.commit(flips.next().value.changes),
    search: () => sidecar.client.send(SEARCH, searches.next().value),
    preview: () => sidecar.preview(previews.next().value.changes),
  };
}

/** The first page of the accounts of each CSD's user: the scope grows with the model, and the page does not. */
async function checkedSearches(sidecar: Sidecar, workload: Workload, reference: Reference): Promise<string[]> {
  const bodies: string[] = [];
  for (const { id, party, privileges } of workload.csdUsers) {
    const privilege = privileges.find(isObjectPrivilege) as string;
    const body = JSON.stringify({ ...requestOf(id, privilege, ""), resource: { type: ACCOUNT } });
    const { results } = await sidecar.client.send<{ results: Ref[] }>(SEARCH, body);
    const allowed = results.filter(
      (found) => reference.decide(requestOf(id, privilege, found.id), Date.now()).decision,
    );
    const scope = workload.participants.flatMap(({ csd, accounts }) => (csd === party ? accounts : []));
    const expected = Math.min(PAGE_SIZE, scope.length);
    const counts = [results.length, new Set(allowed.map((found) => found.id)).size];
    deepStrictEqual(counts, [expected, expected], `The search's page is wrong: ${body}`);
    bodies.push(body);
  }
  return bodies;
}

/** Those of the reduced party's users who reach the account must lose it, and nobody who does not reach it. */
async function checkPreview(sidecar: Sidecar, workload: Workload, reference: Reference, flip: Flip): Promise<void> {
  const { subject, action, resource } = flip.request;
  const reaches = (user: string): boolean =>
    reference.decide(requestOf(user, action.name, resource.id), Date.now()).decision;
  const colleagues = workload.participants.find(({ users }) => users.some(({ id }) => id === subject.id))?.users ?? [];
  const { impact } = await sidecar.preview<Preview>(flip.changes);
  const losers = impact.lost.map(({ user }) => user);
  const missed = colleagues.filter(({ id }) => reaches(id) && !losers.includes(id));
  const wrong = [...missed, ...losers.filter((user) => !reaches(user)), ...impact.gained];
  deepStrictEqual(wrong, [], `The preview is wrong: ${JSON.stringify(flip.changes)}`);
}
