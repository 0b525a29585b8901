// CASL holds no data. Its caller gathers each user's rules and each account's groups and owners, which is not timed.
import { createMongoAbility, type MongoAbility, type RawRuleOf, subject } from "@casl/ability";
import { type GeneratedDocument, isObjectPrivilege } from "../workload/model.js";
import type { BenchRequest } from "../workload/requests.js";
import type { Checks } from "./checks.js";
import { type FactFinder, factFinder } from "./facts.js";

type Rule = RawRuleOf<MongoAbility>;
const ACCOUNT = "Account";

/** A later rule beats an earlier one. */
function rulesOf(user: string, { partyOf, privilegesOf, holderFacts }: FactFinder): Rule[] {
  const party = partyOf(user);
  const ofParty = new Set(privilegesOf(party));
  const held = privilegesOf(user).filter((privilege) => ofParty.has(privilege));
  const onObjects = held.filter(isObjectPrivilege);
  const rule = (action: Rule["action"], conditions?: Rule["conditions"], inverted = false): Rule => ({
    action,
    subject: ACCOUNT,
    conditions,
    inverted,
  });
  const extended: Rule[] = [];
  const reduced: Rule[] = [];
  for (const privilege of onObjects) {
    const [own, partys] = [holderFacts(user, privilege), holderFacts(party, privilege)];
    const reductions = [...own.reductions, ...partys.reductions];
    if (reductions.length > 0) reduced.push(rule(privilege, { targets: { $in: reductions } }, true));
    if (own.extensions.length === 0) continue;
    extended.push(rule(privilege, { targets: { $in: own.extensions } }));
    extended.push(rule(privilege, { targets: { $nin: partys.extensions } }, true));
  }
  const system = held.filter((privilege) => !isObjectPrivilege(privilege));
  return [rule(system), ...extended, rule(onObjects, { owners: party }), ...reduced];
}

/** With `kept`, each user's ability is built once, and never goes out of date. Otherwise each check builds one. */
export function caslChecks(document: GeneratedDocument, requests: BenchRequest[], kept: boolean): Checks {
  const finder = factFinder(document);
  const users = new Set(requests.map((request) => request.subject.id));
  const rules = new Map([...users].map((user) => [user, rulesOf(user, finder)]));
  const abilities = new Map(kept ? [...rules].map(([user, own]) => [user, createMongoAbility(own)]) : []);
  const calls = requests.map((request) => {
    const { id, groups, owners } = finder.factsOf(request).account;
    const account = subject(ACCOUNT, { targets: [id, ...groups], owners });
    return { user: request.subject.id, privilege: request.action.name, account };
  });
  return (position) => {
    const { user, privilege, account } = calls[position] as (typeof calls)[number];
    return (abilities.get(user) ?? createMongoAbility(rules.get(user))).can(privilege, account);
  };
}
