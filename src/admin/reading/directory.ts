// The records of the model, a page at a time, as far as the caller sees them.
import { anyOf, column } from "../../authorizer/search/id-sets.js";
import { lineageOf, TOP } from "../../model/lookups.js";
import type { GroupHead } from "../../model/model.js";
import type { Grant, Grantee, Party, User } from "../../model/records.js";
import type { List } from "../change-schemas.js";
import type { ObjectItem, PartyItem, PrivilegeItem, RoleItem, UserItem } from "./browse-schemas.js";
import { grantsOf, pageOfObjects } from "./objects.js";
import { idListing, indexListing, type Listing, mapPage, type PageRequest, pageOf } from "./page.js";
import { deciderFor, type Reading } from "./reading.js";
import { usersSeen } from "./scopes.js";
import { requirePrivilege, requireSeen } from "./seen.js";
import { partiesWithin } from "./subtree.js";

const GRANT_KEY_AFTER_GRANTEE = 5;

interface PartyFilter {
  id?: string;
  top?: boolean;
  parent?: string;
}

function partyListing({ model, visibility }: Reading, filter: PartyFilter): Listing<Party> {
  const root = visibility.party ?? TOP;
  const only = filter.id ?? (filter.top ? visibility.party : undefined);
  const parent = filter.top ? TOP : filter.parent;
  if (only === undefined && parent !== undefined) return indexListing(model.partiesByParent, [parent], 1);
  if (only !== undefined) return indexListing(model.parties, [only], 0, ({ id }) => visibility.inSubtree(id));
  return {
    keyLength: 1,
    keyOf: ({ id }) => [id],
    *after(key) {
      for (const party of partiesWithin(model, root, key?.[0])) if (party.id !== key?.[0]) yield party;
    },
  };
}

export async function listParties(reading: Reading, request: PageRequest & PartyFilter): Promise<List<PartyItem>> {
  const { model, visibility } = reading;
  if (request.parent !== undefined) requireSeen(reading, "party", request.parent);
  return mapPage(await pageOf(partyListing(reading, request), request), ({ id, name, type }) => ({
    id,
    name,
    type,
    above: lineageOf(model, id)
      .slice(1)
      .filter((party) => visibility.inSubtree(party))
      .reverse(),
    hasChildren: model.partiesByParent.first(id) !== undefined,
  }));
}

export async function listPrivileges(
  reading: Reading,
  request: PageRequest & { party?: string },
): Promise<List<PrivilegeItem>> {
  const { model, nowMs } = reading;
  const { party } = request;
  if (party === undefined) return pageOf(indexListing(model.privileges, [], 1), request);
  requireSeen(reading, "party", party);
  const decider = deciderFor(reading);
  const listing = idListing(column(model.privileges), (name) => {
    const { context } = decider.decide({ subject: { type: "party", id: party }, action: { name } }, nowMs);
    return { ...requirePrivilege(reading, name), held: context.reason !== "party_lacks_privilege" };
  });
  return pageOf(listing, request);
}

export async function listUsers(
  reading: Reading,
  request: PageRequest & { party?: string; id?: string },
): Promise<List<UserItem>> {
  const { model, visibility } = reading;
  const { party, id } = request;
  if (party !== undefined) requireSeen(reading, "party", party);
  const isListed = (user: User): boolean => (party ?? user.party) === user.party && visibility.sees("user", user);
  let listing: Listing<User>;
  if (id !== undefined) listing = indexListing(model.users, [id], 0, isListed);
  else if (party !== undefined) listing = indexListing(model.usersByParty, [party], 1, isListed);
  else listing = idListing(usersSeen(reading), (user) => [model.users.find(user) as User].find(isListed));
  return mapPage(await pageOf(listing, request), (user) => ({
    ...user,
    roleGrants: [...model.roleGrants.range("user", user.id)].filter((given) => visibility.sees("roleGrant", given)),
  }));
}

export function listRoles(reading: Reading, request: PageRequest & { party: string }): Promise<List<RoleItem>> {
  const { model, visibility } = reading;
  const { party } = request;
  requireSeen(reading, "party", party);
  const ids = anyOf(column(model.rolesByOwner, party), column(model.roleGrants, "party", party));
  const listing = idListing(ids, (id) => {
    const [role, given] = [model.roles.find(id), model.roleGrants.find("party", party, id)];
    const seen = role && visibility.sees("role", role) ? role : undefined;
    const roleGrant = given && visibility.sees("roleGrant", given) ? given : undefined;
    return seen || roleGrant ? { id, ...seen, roleGrant } : undefined;
  });
  return pageOf(listing, request);
}

export function listGrants(reading: Reading, request: PageRequest & Grantee): Promise<List<Grant>> {
  const { model, visibility } = reading;
  const { type, id } = request;
  requireSeen(reading, type, id);
  const isSeen = (grant: Grant): boolean => visibility.sees("grant", grant);
  return pageOf(indexListing(model.grants, [type, id], GRANT_KEY_AFTER_GRANTEE, isSeen), request);
}

/** What a party owns within its subtree, and then what grants to it name. The party is the caller's if none is given. */
export function listObjects(
  reading: Reading,
  request: PageRequest & { type: string; party?: string },
): Promise<List<ObjectItem>> {
  const { model, visibility } = reading;
  const party = request.party ?? visibility.party;
  if (party !== undefined) requireSeen(reading, "party", party);
  const named = party === undefined ? [] : grantsOf(model, [{ type: "party", id: party }]);
  return pageOfObjects(reading, { types: [request.type], root: party ?? TOP, named }, request);
}

export function listGroups(
  reading: Reading,
  request: PageRequest & { privilege?: string; party?: string },
): Promise<List<GroupHead>> {
  const { model, visibility } = reading;
  const { privilege, party } = request;
  const types = privilege === undefined ? undefined : (requirePrivilege(reading, privilege).objectTypes ?? []);
  if (party !== undefined) requireSeen(reading, "party", party);
  const listing: Listing<GroupHead> = {
    keyLength: 2,
    keyOf: ({ owner, id }) => [owner, id],
    *after([lastOwner, lastId] = []) {
      for (const { id: owner } of partiesWithin(model, party ?? visibility.party ?? TOP, lastOwner)) {
        yield undefined;
        for (const group of model.groupsByOwner.rangeAfter([owner], owner === lastOwner ? lastId : undefined)) {
          yield !types || types.includes(group.objectType) ? group : undefined;
        }
      }
    },
  };
  return pageOf(listing, request);
}
