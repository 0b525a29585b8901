// Cedar, Cerbos and CASL hold no data: their caller looks it up. That work is done here, and not timed.
import { type GeneratedDocument, isObjectPrivilege } from "../workload/model.js";
import type { BenchRequest } from "../workload/requests.js";

/** What a user or a party has, of the requested privilege only. Targets are ids of accounts and groups. */
export interface HolderFacts {
  id: string;
  /** Those of its roles that have the privilege. */
  roles: string[];
  reductions: string[];
  extensions: string[];
}

export interface Facts {
  privilege: string;
  isSystem: boolean;
  user: HolderFacts;
  party: HolderFacts;
  /** `owners` are the owner and the parties above it. */
  account: { id: string; groups: string[]; owners: string[] };
}

function listsByKey<T>(pairs: (readonly [string, T])[]): (key: string) => T[] {
  const lists = new Map<string, T[]>();
  for (const [key, value] of pairs) lists.set(key, [...(lists.get(key) ?? []), value]);
  return (key) => lists.get(key) ?? [];
}

export interface FactFinder {
  partyOf(user: string): string;
  /** Those that a user or a party has by its roles. */
  privilegesOf(holder: string): string[];
  holderFacts(holder: string, privilege: string): HolderFacts;
  factsOf(request: BenchRequest): Facts;
}

export function factsOf(document: GeneratedDocument, requests: BenchRequest[]): Facts[] {
  return requests.map(factFinder(document).factsOf);
}

export function factFinder(document: GeneratedDocument): FactFinder {
  const rolesOf = listsByKey(document.roleGrants.map(({ grantee, role }) => [grantee.id, role]));
  const grantsTo = listsByKey(document.grants.map((grant) => [grant.grantee.id, grant]));
  const groupsOf = listsByKey(document.groups.flatMap(({ id, members }) => members.map((member) => [member, id])));
  // The generator never gives one id to two records.
  const above = new Map([
    ...document.users.map(({ id, party }) => [id, party] as const),
    ...document.objects.map(({ id, owner }) => [id, owner] as const),
    ...document.parties.map(({ id, parent }) => [id, parent] as const),
  ]);
  const allAbove = (id: string): string[] => {
    const next = above.get(id);
    return next ? [next, ...allAbove(next)] : [];
  };

  function holderFacts(id: string, privilege: string): HolderFacts {
    const targets = (deny: boolean): string[] =>
      grantsTo(id).flatMap((grant) =>
        grant.on && grant.privilege === privilege && !grant.deny !== deny ? grant.on.id : [],
      );
    const roles = rolesOf(id).filter((role) => grantsTo(role).some((grant) => grant.privilege === privilege));
    return { id, roles, reductions: targets(true), extensions: targets(false) };
  }

  const partyOf = (user: string): string => above.get(user) as string;
  return {
    partyOf,
    privilegesOf: (id) => [...new Set(rolesOf(id).flatMap((role) => grantsTo(role).map((grant) => grant.privilege)))],
    holderFacts,
    factsOf: ({ subject, action, resource }) => ({
      privilege: action.name,
      isSystem: !isObjectPrivilege(action.name),
      user: holderFacts(subject.id, action.name),
      party: holderFacts(partyOf(subject.id), action.name),
      account: { id: resource.id, groups: groupsOf(resource.id), owners: allAbove(resource.id) },
    }),
  };
}
