// Casbin's advice for large models is few policy lines and role links for the rest, since it scans the lines but
// looks links up. So there are no lines at all. A link is one of:
//   g   holder -> role -> privilege
//   g2  account -> owner -> parent party
//   g3  account -> group -> "holder privilege deny" or "holder privilege allow"
import { newEnforcer, newModelFromString } from "casbin";
import { type GeneratedDocument, isObjectPrivilege } from "../workload/model.js";
import type { BenchRequest } from "../workload/requests.js";
import type { Checks } from "./checks.js";

const MATCHER = `g(r.party, r.act) && g(r.user, r.act) && (r.system ||
  !g3(r.obj, r.party + " " + r.act + " deny") && !g3(r.obj, r.user + " " + r.act + " deny") && (g2(r.obj, r.party) ||
  g3(r.obj, r.party + " " + r.act + " allow") && g3(r.obj, r.user + " " + r.act + " allow")))`;

const MODEL = `
[request_definition]
r = user, party, act, obj, system
[policy_definition]
p = unused
[role_definition]
g = _, _
g2 = _, _
g3 = _, _
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = ${MATCHER.replaceAll("\n", "")}
`;

export async function casbinChecks(document: GeneratedDocument, requests: BenchRequest[]): Promise<Checks> {
  const enforcer = await newEnforcer(newModelFromString(MODEL));
  for (const [name, links] of Object.entries(linksOf(document))) {
    // As an adapter loads them. `addNamedGroupingPolicies` would compare each link with every other.
    const assertion = enforcer.getModel().model.get("g")?.get(name);
    if (assertion) assertion.policy = links;
  }
  await enforcer.buildRoleLinks();

  const partyOf = new Map(document.users.map((user) => [user.id, user.party]));
  const calls = requests.map(({ subject, action, resource }) => [
    subject.id,
    partyOf.get(subject.id),
    action.name,
    resource.id,
    !isObjectPrivilege(action.name),
  ]);
  return (position) => enforcer.enforceSync(...(calls[position] as unknown[]));
}

function linksOf({ parties, objects, groups, roleGrants, grants }: GeneratedDocument): Record<string, string[][]> {
  return {
    g: [
      ...roleGrants.map(({ grantee, role }) => [grantee.id, role]),
      ...grants.flatMap(({ grantee, privilege, on }) => (on ? [] : [[grantee.id, privilege]])),
    ],
    g2: [
      ...objects.map(({ id, owner }) => [id, owner]),
      ...parties.flatMap(({ id, parent }) => (parent ? [[id, parent]] : [])),
    ],
    g3: [
      ...groups.flatMap(({ id, members }) => members.map((member) => [member, id])),
      ...grants.flatMap(({ grantee, privilege, on, deny }) =>
        on ? [[on.id, `${grantee.id} ${privilege} ${deny ? "deny" : "allow"}`]] : [],
      ),
    ],
  };
}
