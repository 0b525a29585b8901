// The policies are parsed once, and each call carries only the two entities that it reads, with no schema check.
import {
  type EntityJson,
  preparsePolicySet,
  type StatefulAuthorizationCall,
  statefulIsAuthorized,
} from "@cedar-policy/cedar-wasm/nodejs";
import type { GeneratedDocument } from "../workload/model.js";
import type { BenchRequest } from "../workload/requests.js";
import type { Checks } from "./checks.js";
import { type Facts, factsOf, type HolderFacts } from "./facts.js";

const POLICY_SET = "subset-rule";
const POLICY = `
permit (principal, action, resource)
when { !principal.roles.isEmpty() && !context.party.roles.isEmpty() }
when {
  context.system ||
  !resource.targets.containsAny(context.party.reductions) && !resource.targets.containsAny(principal.reductions) &&
  (resource.owners.contains(context.party.id) ||
    resource.targets.containsAny(context.party.extensions) && resource.targets.containsAny(principal.extensions))
};`;

export function cedarChecks(document: GeneratedDocument, requests: BenchRequest[]): Checks {
  const parsed = preparsePolicySet(POLICY_SET, { staticPolicies: POLICY });
  if (parsed.type !== "success") throw new Error(JSON.stringify(parsed.errors));
  const calls = factsOf(document, requests).map(callOf);
  return (position) => {
    const answer = statefulIsAuthorized(calls[position] as StatefulAuthorizationCall);
    if (answer.type !== "success") throw new Error(JSON.stringify(answer.errors));
    return answer.response.decision === "allow";
  };
}

function callOf({ privilege, isSystem, user, party, account }: Facts): StatefulAuthorizationCall {
  const principal = { type: "User", id: user.id };
  const resource = { type: "Account", id: account.id };
  const { id: _, ...userAttributes }: HolderFacts = user;
  const entities: EntityJson[] = [
    { uid: principal, attrs: userAttributes, parents: [] },
    { uid: resource, attrs: { targets: [account.id, ...account.groups], owners: account.owners }, parents: [] },
  ];
  return {
    principal,
    action: { type: "Action", id: privilege },
    resource,
    context: { system: isSystem, party: { ...party } },
    preparsedPolicySetId: POLICY_SET,
    entities,
  };
}
