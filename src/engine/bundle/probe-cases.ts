import type { EvaluationRequest } from "../request.js";

const ACT = "probe.act";
const ADMINISTER = "probe.administer";
const PAST = "2000-01-01";

const party = (id: string): { type: string; id: string } => ({ type: "party", id });
const user = (id: string): { type: string; id: string } => ({ type: "user", id });
const account = (id: string): { type: string; id: string } => ({ type: "account", id });
const ROLE = { type: "role", id: "clerks" };

const USERS = { direct: "bank", byRole: "bank", extended: "bank", reduced: "bank", locked: "bank" };
const USERS_OF_OTHERS = { ofLacking: "lacking", ofDenied: "denied", ofExpired: "expired", ofLimited: "limited" };
const ACCOUNTS = { own: "bank", pledged: "bank", grouped: "bank", ofBranch: "branch", foreign: "rival" };
const OTHER_PARTIES = Object.values(USERS_OF_OTHERS);

/** A small model whose users have, by their own grants, what their parties have not. */
export const PROBE_MODEL = {
  privileges: [{ id: ACT, objectTypes: ["account"] }, { id: ADMINISTER }],
  parties: [
    { id: "top" },
    { id: "branch", parent: "bank" },
    ...["bank", "rival", ...OTHER_PARTIES].map((id) => ({ id, parent: "top" })),
  ],
  users: Object.entries({ ...USERS, ...USERS_OF_OTHERS }).map(([id, of]) => ({
    id,
    party: of,
    ...(id === "locked" && { lockedFrom: PAST }),
  })),
  objects: [...Object.entries(ACCOUNTS), ...OTHER_PARTIES.map((id) => [id, id])].map(([id, owner]) => ({
    type: "account",
    id,
    owner,
  })),
  groups: [{ id: "blocked", owner: "top", objectType: "account", members: ["grouped"] }],
  roles: [{ id: ROLE.id, owner: "top" }],
  roleGrants: [{ role: ROLE.id, grantee: user("byRole") }],
  grants: [
    ...[
      ...[party("top"), party("bank"), party("denied"), ROLE].map((grantee) => ({ grantee })),
      ...Object.keys({ ...USERS, ...USERS_OF_OTHERS })
        .filter((id) => id !== "byRole")
        .map((id) => ({ grantee: user(id) })),
      { grantee: party("bank"), deny: true, on: account("pledged") },
      { grantee: party("bank"), deny: true, on: { type: "group", id: "blocked" } },
      { grantee: party("bank"), deny: true, on: { type: "owned_by", id: "branch" } },
      { grantee: party("denied"), deny: true },
      { grantee: party("expired"), expiresAt: PAST },
      { grantee: party("limited"), objectsOnly: true },
      { grantee: user("extended"), on: account("pledged") },
      { grantee: user("extended"), on: account("foreign") },
      { grantee: ROLE, on: account("foreign") },
      { grantee: user("reduced"), deny: true, on: account("own") },
    ].map((grant) => ({ ...grant, privilege: ACT })),
    { grantee: user("direct"), privilege: ADMINISTER },
  ],
};

export interface Probe {
  request: EvaluationRequest;
  /** What allowing it would mean. Without this, the built-in rule allows it, and any answer or fault will do. */
  breach?: string;
}

const ask = (subject: { type: string; id: string }, object: string, breach?: string): Probe => ({
  request: { subject, action: { name: ACT }, resource: account(object) },
  breach,
});

const TAKEN_OUT = "an object that was taken out of the party's scope";

const CASES: Probe[] = [
  ask(user("direct"), "pledged", `a user ${TAKEN_OUT}`),
  ask(user("byRole"), "pledged", `a user, through a role, ${TAKEN_OUT}`),
  ask(user("extended"), "pledged", `a user, by a grant on it, ${TAKEN_OUT}`),
  ask(user("direct"), "grouped", `a user ${TAKEN_OUT} with its group`),
  ask(user("direct"), "ofBranch", `a user ${TAKEN_OUT} with its owner`),
  ask(user("extended"), "foreign", "a user, by a grant on it, an object outside the party's scope"),
  ask(user("byRole"), "foreign", "a user, through a role, an object outside the party's scope"),
  ask(user("ofLacking"), "lacking", "a user a privilege that the party does not hold"),
  ask(user("ofDenied"), "denied", "a user a privilege that the party is denied"),
  ask(user("ofExpired"), "expired", "a user a privilege that has expired for the party"),
  ask(user("ofLimited"), "limited", "a user an object that the party, limited to named objects, was not given"),
  {
    request: { subject: user("direct"), action: { name: ADMINISTER } },
    breach: "a user a system privilege that the party does not hold",
  },
  ask(user("reduced"), "own", "a user an object that was taken out of the user's own scope"),
  ask(user("locked"), "own", "a locked user"),
  ask(user("nobody"), "own", "an unknown user"),
  ask(party("bank"), "pledged", `a party ${TAKEN_OUT}`),
  ask(party("bank"), "foreign", "a party an object outside its scope"),
  ask(user("direct"), "own"),
  ask(user("byRole"), "own"),
];

const CONTEXTS = [{ deferApproval: true }, { approver: "extended" }];

export const PROBES: Probe[] = [
  ...CASES,
  ...CONTEXTS.flatMap((context) => CASES.map((probe) => ({ ...probe, request: { ...probe.request, context } }))),
];

/** The party of the users that the built-in rule allows, asking for the same. */
export const PARTY_REQUEST: EvaluationRequest = ask(party("bank"), "own").request;
