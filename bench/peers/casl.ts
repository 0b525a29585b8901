// CASL holds no data. Its caller looks up the grants of the user and the party, and the account's groups and owners.
// That is not timed.
import { createMongoAbility, type MongoAbility, type RawRuleOf, subject } from "@casl/ability";
import { type GeneratedDocument, isObjectPrivilege } from "../workload/model.js";
import type { BenchRequest } from "../workload/requests.js";
import type { Checks } from "./checks.js";
import { type FactFinder, factFinder, type HolderFacts } from "./facts.js";

type Rule = RawRuleOf<MongoAbility>;
const ACCOUNT = "Account";

/** What a user or a party has been given. */
interface Grants {
  id: string;
  privileges: Set<string>;
  /** Only for the privileges that have a reduction or an extension. */
  exceptions: Map<string, HolderFacts>;
}

function grantsOf(id: string, { privilegesOf, holderFacts }: FactFinder): Grants {
  const privileges = privilegesOf(id);
  const all = privileges.map((privilege) => [privilege, holderFacts(id, privilege)] as const);
  const exceptions = all.filter(([, { reductions, extensions }]) => reductions.length + extensions.length > 0);
  return { id, privileges: new Set(privileges), exceptions: new Map(exceptions) };
}

function rule(action: Rule["action"], conditions?: Rule["conditions"], inverted = false): Rule {
  return { action, subject: ACCOUNT, conditions, inverted };
}

/** A later rule beats an earlier one. */
function abilityOf(user: Grants, party: Grants): MongoAbility {
  const held = [...user.privileges].filter((privilege) => party.privileges.has(privilege));
  const onObjects = held.filter(isObjectPrivilege);
  const extended: Rule[] = [];
  const reduced: Rule[] = [];
  for (const privilege of onObjects) {
    const [own, ofParty] = [user.exceptions.get(privilege), party.exceptions.get(privilege)];
    if (!own && !ofParty) continue;
    const reductions = [...(own?.reductions ?? []), ...(ofParty?.reductions ?? [])];
    if (reductions.length > 0) reduced.push(rule(privilege, { targets: { $in: reductions } }, true));
    if (!own?.extensions.length) continue;
    extended.push(rule(privilege, { targets: { $in: own.extensions } }));
    extended.push(rule(privilege, { targets: { $nin: ofParty?.extensions ?? [] } }, true));
  }
  const system = held.filter((privilege) => !isObjectPrivilege(privilege));
  return createMongoAbility([rule(system), ...extended, rule(onObjects, { owners: party.id }), ...reduced]);
}

/** With `kept`, each user's ability is built once, and is never out of date. Otherwise each check builds one. */
export function caslChecks(document: GeneratedDocument, requests: BenchRequest[], kept: boolean): Checks {
  const finder = factFinder(document);
  const holders = [...document.users, ...document.parties];
  const grants = new Map(holders.map(({ id }) => [id, grantsOf(id, finder)]));
  const build = (user: string): MongoAbility =>
    abilityOf(grants.get(user) as Grants, grants.get(finder.partyOf(user)) as Grants);
  const abilities = new Map(kept ? document.users.map(({ id }) => [id, build(id)]) : []);
  const calls = requests.map((request) => {
    const { id, groups, owners } = finder.factsOf(request).account;
    const account = subject(ACCOUNT, { targets: [id, ...groups], owners });
    return { user: request.subject.id, privilege: request.action.name, account };
  });
  return (position) => {
    const { user, privilege, account } = calls[position] as (typeof calls)[number];
    return (abilities.get(user) ?? build(user)).can(privilege, account);
  };
}
