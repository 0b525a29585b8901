// Scopes as tables. Indexes choose the rows and columns, and every cell is the policy's own explanation, abridged.
import { explain } from "../../authorizer/explain.js";
import { allOf, column, type IdSet, unionOf } from "../../authorizer/search/id-sets.js";
import { usersReaching } from "../../authorizer/search/subject-candidates.js";
import type { Engine } from "../../engine/engine.js";
import type { Workbench } from "../../engine/workbench.js";
import { PartyscopeError } from "../../errors.js";
import { TOP, unlistedObject, unlistedTypesOf } from "../../model/lookups.js";
import type { Entity, Grantee, User } from "../../model/records.js";
import { Pacer } from "../../pacer.js";
import type { List } from "../change-schemas.js";
import type { Cell, Grid, ObjectItem, Reachers } from "./browse-schemas.js";
import { otherPartiesReaching } from "./given.js";
import { grantsOf, type ObjectSelection, pageOfObjects } from "./objects.js";
import { idListing, indexListing, mapPage, type PageRequest, pageOf } from "./page.js";
import { deciderFor, type Reading } from "./reading.js";
import { requireObject, requirePrivilege, requireSeen } from "./seen.js";
import { partiesWithin } from "./subtree.js";

interface GridRequest extends PageRequest {
  party: string;
  privilege: string;
  /** Leaves out the objects that no reduction or extension names. */
  named?: boolean;
  users: PageRequest;
}

type CellOf = (subject: Grantee, object: ObjectItem | Entity | null | undefined) => Cell;

const MAX_UNLISTED_OWNERS = 20;

function cellsFor(engine: Engine | Workbench, privilege: string, nowMs: number): CellOf {
  return (subject, object) => {
    const listed = object ? { type: object.type, id: object.id } : undefined;
    const resource = object?.id === "" && "owner" in object ? unlistedObject(object.type, object.owner) : listed;
    const request = { subject, action: { name: privilege }, resource, context: { deferApproval: true } };
    const { decision, context, party, user } = explain({ engine }, request, nowMs);
    return {
      reason: context.reason,
      ...(decision && resource && !(user ?? party)?.byDefault && { extension: true }),
      ...(context.fourEyes && { fourEyes: true }),
      ...(user?.standing === "in_scope" && party?.standing !== "in_scope" && { blocked: true }),
    };
  };
}

function selectionFor(reading: Reading, request: GridRequest, holders: Grantee[]): ObjectSelection {
  const { model, visibility } = reading;
  const { objectTypes: types = [], defaultScope } = requirePrivilege(reading, request.privilege);
  const named = grantsOf(model, holders, request.privilege);
  if (request.named) return { types, root: undefined, named };
  if (defaultScope !== "all") return { types, root: request.party, named };
  if (visibility.party === undefined) return { types, root: TOP, named: [] };
  // Everything is in the default scope, so the rows are all that the caller sees.
  return { types, root: visibility.party, named: grantsOf(model, [{ type: "party", id: visibility.party }]) };
}

/** A row for the unlisted objects of the party, and of each owner that a grant to one of the columns names. */
function unlistedRows({ model, visibility }: Reading, request: GridRequest, { named }: ObjectSelection): ObjectItem[] {
  if (request.after !== undefined || request.search) return [];
  const types = unlistedTypesOf(model, request.privilege);
  const owners = new Set(request.named ? [] : [request.party]);
  for (const key of types.length > 0 ? named : []) {
    for (const grant of model.grants.range(...key, "owned_by")) {
      if (owners.size === MAX_UNLISTED_OWNERS) break;
      if (visibility.sees("grant", grant)) owners.add(grant.on?.id as string);
    }
  }
  return [...owners].flatMap((owner) => types.map((type) => ({ type, id: "", owner })));
}

export async function gridOf(reading: Reading, request: GridRequest): Promise<Grid> {
  const { model, nowMs } = reading;
  requireSeen(reading, "party", request.party);
  const { objectTypes } = requirePrivilege(reading, request.privilege);
  const users = await pageOf(indexListing(model.usersByParty, [request.party], 1), request.users);
  const partySubject = { type: "party" as const, id: request.party };
  const userSubjects = users.items.map(({ id }) => ({ type: "user" as const, id }));
  const selection = selectionFor(reading, request, [partySubject, ...userSubjects]);
  const rows: List<ObjectItem | null> = objectTypes
    ? await pageOfObjects(reading, selection, request)
    : { items: [null], next: null };

  const cellOf = cellsFor(deciderFor(reading), request.privilege, nowMs);
  const pacer = new Pacer();
  const items: Grid["items"] = [];
  for (const object of [...unlistedRows(reading, request, selection), ...rows.items]) {
    const cells: Cell[] = [];
    for (const subject of userSubjects) {
      cells.push(cellOf(subject, object));
      if (pacer.due(true)) await pacer.pause();
    }
    items.push({ object, party: cellOf(partySubject, object), users: cells });
    if (pacer.due(true)) await pacer.pause();
    request.signal?.throwIfAborted();
  }
  return { users: mapPage(users, ({ id, party, name }) => ({ id, party, name })), ...rows, items };
}

export function usersSeen({ model, visibility }: Reading): IdSet {
  const { party: own } = visibility;
  if (own === undefined) return column(model.users);
  function* branches(root: string): Generator<IdSet> {
    for (const { id } of partiesWithin(model, root)) yield column(model.usersByParty, id);
  }
  const isSeen = (id: string): boolean => visibility.inSubtree((model.users.find(id) as User).party);
  return allOf(column(model.users), unionOf(branches(own), isSeen));
}

/** The users that the caller sees who have the object in their data scope, whatever restrictions may then say. */
export async function reachersOf(
  reading: Reading,
  request: PageRequest & { privilege: string } & Partial<Entity>,
): Promise<Reachers> {
  const { model, policy, nowMs, visibility } = reading;
  const { privilege, type, id } = request;
  let object: Entity | undefined;
  if (requirePrivilege(reading, privilege).objectTypes) {
    if (type === undefined || id === undefined) {
      throw new PartyscopeError("bad_request", "An object privilege needs the object's type and id");
    }
    object = { type, id };
    requireObject(reading, object);
  }
  const decider = deciderFor(reading);
  const cellOf = cellsFor(decider, privilege, nowMs);
  const partyReaches = (party: string): boolean =>
    decider.decide({ subject: { type: "party", id: party }, action: { name: privilege }, resource: object }, nowMs)
      .decision;
  const candidates = policy.hasOwnRule
    ? column(model.users)
    : usersReaching({ model, privilege, nowMs }, object, partyReaches);
  const listing = idListing(allOf(usersSeen(reading), candidates), (user) => {
    const record = model.users.find(user) as User;
    const { party, name } = record;
    const cell = cellOf({ type: "user", id: user }, object);
    const isInScope = cell.reason === "allowed" || cell.reason === "restricted";
    return isInScope && visibility.sees("user", record) ? { id: user, party, name, cell } : undefined;
  });
  const otherParties = object && (await otherPartiesReaching(reading, privilege, object));
  return { ...(await pageOf(listing, request)), otherParties };
}
