// Every list is found by asking about every candidate, and comes in the document's order: compare through `sorted`.
import { referenceFor } from "./decide.js";
import { allObjects, allSubjects, type Document, type Ref, type Request, recordsOf, refTo } from "./document.js";

export type Triple = { user: string; privilege: string; object: Ref | null };
type SearchFor<Field extends keyof Request> = Omit<Request, Field> & Record<Field, { type: string }>;

export function searchResources(document: Document, request: SearchFor<"resource">, nowMs: number): Ref[] {
  const reference = referenceFor(document);
  return allObjects(document)
    .map(refTo)
    .filter(({ type }) => type === request.resource.type)
    .filter((resource) => reference.decide({ ...request, resource }, nowMs).decision);
}

export function searchSubjects(document: Document, request: SearchFor<"subject">, nowMs: number): Ref[] {
  const reference = referenceFor(document);
  return allSubjects(document)
    .filter(({ type }) => type === request.subject.type)
    .filter((subject) => reference.decide({ ...request, subject }, nowMs).decision);
}

export function searchActions(document: Document, request: Omit<Request, "action">, nowMs: number): { name: string }[] {
  const reference = referenceFor(document);
  return recordsOf(document, "privilege")
    .map(({ id }) => ({ name: id }))
    .filter((action) => reference.decide({ ...request, action }, nowMs).decision);
}

/** For a system privilege, which has no objects, the scope is `[null]` or empty. */
export function dataScope(document: Document, subject: Ref, privilege: string, nowMs: number): (Ref | null)[] {
  const reference = referenceFor(document);
  const takesObjects = recordsOf(document, "privilege").some(({ id, objectTypes }) => id === privilege && objectTypes);
  const request = { subject, action: { name: privilege }, context: { deferApproval: true } };
  return (takesObjects ? allObjects(document).map(refTo) : [null]).filter(
    (object) => reference.decide({ ...request, resource: object ?? undefined }, nowMs).decision,
  );
}

export function impact(before: Document, after: Document, nowMs: number): { gained: Triple[]; lost: Triple[] } {
  const was = allTriples(before, nowMs);
  const is = allTriples(after, nowMs);
  const [wasUnlisted, isUnlisted] = [unlistedTriples(before, nowMs), unlistedTriples(after, nowMs)];
  return {
    gained: [...without(is, was), ...byOwner(without(isUnlisted, wasUnlisted))],
    lost: [...without(was, is), ...byOwner(without(wasUnlisted, isUnlisted))],
  };
}

/** No generated document lists it. */
export const UNLISTED = "an unlisted id";

/** One for each type and owner. The object's id is its owner's. */
function unlistedTriples(document: Document, nowMs: number): Triple[] {
  const reference = referenceFor(document);
  const triples: Triple[] = [];
  for (const { id: privilege, ownerInRequest, objectTypes = [] } of recordsOf(document, "privilege")) {
    for (const type of ownerInRequest ? objectTypes : []) {
      for (const { id: owner } of recordsOf(document, "party")) {
        for (const { id: user } of recordsOf(document, "user")) {
          const request = {
            subject: { type: "user", id: user },
            action: { name: privilege },
            resource: { type, id: UNLISTED, properties: { owner } },
            context: { deferApproval: true },
          };
          if (reference.decide(request, nowMs).decision) triples.push({ user, privilege, object: { type, id: owner } });
        }
      }
    }
  }
  return triples;
}

function byOwner(triples: Triple[]): Triple[] {
  const merged = triples.map((triple) => ({
    ...triple,
    object: { type: "owned_by", id: triple.object?.id as string },
  }));
  return [...new Map(merged.map((triple) => [canonicalText(triple), triple])).values()];
}

function allTriples(document: Document, nowMs: number): Triple[] {
  return recordsOf(document, "user").flatMap(({ id: user }) =>
    recordsOf(document, "privilege").flatMap(({ id: privilege }) =>
      dataScope(document, { type: "user", id: user }, privilege, nowMs).map((object) => ({ user, privilege, object })),
    ),
  );
}

function without(triples: Triple[], others: Triple[]): Triple[] {
  const excluded = new Set(others.map(canonicalText));
  return triples.filter((triple) => !excluded.has(canonicalText(triple)));
}

/** A copy in an order that depends on the contents alone. Duplicates stay, so that a comparison notices them. */
export function sorted<T>(items: readonly T[]): T[] {
  return items
    .map((item) => ({ item, text: canonicalText(item) }))
    .sort((a, b) => Number(a.text > b.text) - Number(a.text < b.text))
    .map(({ item }) => item);
}

function canonicalText(value: unknown): string {
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const fields = Object.entries(value).map(([name, field]) => `${JSON.stringify(name)}:${canonicalText(field)}`);
  return `{${fields.sort().join()}}`;
}
