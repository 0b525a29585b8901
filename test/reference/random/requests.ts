import {
  allObjects,
  allSubjects,
  type Context,
  type Document,
  type Ref,
  type Request,
  type Resource,
  recordsOf,
  refTo,
  sameRef,
} from "../document.js";
import { Dice, seeds } from "./dice.js";
import { AWKWARD_IDS, OBJECT_TYPES } from "./values.js";

const UNKNOWN = "no such id";

export const requestSeeds = seeds(1, 60);

/** Well-formed requests, each with a resource, mostly about things that the document has. */
export function randomRequests(document: Document, list: number[]): Request[] {
  return list.map((seed) => randomRequest(new Dice(seed), document));
}

function randomRequest(dice: Dice, document: Document): Request {
  const stray = (types: string[]): Ref => ({ type: dice.pick(types), id: dice.pick(AWKWARD_IDS) });
  const isStray = (known: unknown[]) => known.length === 0 || dice.chance(0.04);
  const [subjects, privileges, objects] = [
    allSubjects(document),
    recordsOf(document, "privilege"),
    allObjects(document),
  ];

  const subject = isStray(subjects)
    ? stray(["user", "party", "role", "__proto__"])
    : dice.pick([...subjects, ...subjects.filter(({ type }) => type === "user")]);
  const privilege = isStray(privileges) ? undefined : dice.prefer(privileges, ({ objectTypes }) => objectTypes);
  const resource = isStray(objects)
    ? stray([...OBJECT_TYPES, "party", "group", "owned_by"])
    : refTo(dice.prefer(objects, ({ type }) => privilege?.objectTypes?.includes(type)));
  const request = {
    subject,
    action: { name: privilege?.id ?? dice.pick(AWKWARD_IDS) },
    resource: dice.chance(privilege?.ownerInRequest ? 0.6 : 0.05) ? withOwner(dice, document, resource) : resource,
  };
  return dice.chance(0.25) ? request : { ...request, context: randomContext(dice, document, subject) };
}

/** The object or an unlisted one of its type, with its own owner, another party, or something that is no party. */
function withOwner(dice: Dice, document: Document, object: Ref): Resource {
  const parties = recordsOf(document, "party").map(({ id }) => id);
  const own = allObjects(document).find((listed) => sameRef(listed, object))?.owner;
  const owner = dice.pick([own ?? null, own ?? 7, ...parties, UNKNOWN]);
  return { ...object, ...dice.maybe(0.6, { id: UNKNOWN }), properties: { owner } };
}

function randomContext(dice: Dice, document: Document, subject: Ref): Context {
  const users = recordsOf(document, "user");
  const party = users.find(({ id }) => id === subject.id)?.party;
  const colleagues = users.filter((user) => user.party === party && user.id !== subject.id).map(({ id }) => id);
  const approver = dice.prefer([...users.map(({ id }) => id), UNKNOWN], (id) => colleagues.includes(id));
  return { ...dice.maybe(0.75, { approver }), ...dice.maybe(0.6, { deferApproval: dice.chance(0.75) }) };
}

/**
 * Every subject, privilege and object, and an unknown one of each, under each of the contexts. The default is no
 * context, which still shows every need for four eyes, as `approval_required`.
 */
export function allRequests(document: Document, contexts: (Context | undefined)[] = [undefined]): Request[] {
  const subjects = [...allSubjects(document), { type: "user", id: UNKNOWN }];
  const names = [...recordsOf(document, "privilege").map(({ id }) => id), UNKNOWN];
  const resources = [...allObjects(document).map(refTo), { type: "party", id: UNKNOWN }];
  return subjects.flatMap((subject) =>
    names.flatMap((name) =>
      resources.flatMap((resource) =>
        contexts.map((context) => ({ subject, action: { name }, resource, ...(context && { context }) })),
      ),
    ),
  );
}

/** No context, approval deferred, and each user as the approver. */
export function allContexts(document: Document): (Context | undefined)[] {
  return [undefined, { deferApproval: true }, ...recordsOf(document, "user").map(({ id }) => ({ approver: id }))];
}
