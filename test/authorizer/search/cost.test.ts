// Work is counted in index look-ups and evaluations, which do not depend on the machine.
import { expect, test, vi } from "vitest";
import { impactOf } from "../../../src/admin/previewing/impact.js";
import { searchResources, searchSubjects } from "../../../src/authorizer/search/search.js";
import { Instance } from "../../../src/engine/instance.js";
import { SortedIndex } from "../../../src/model/sorted-index.js";
import { account, accountId, authorizerFor, changed, party, platform, put, user } from "./helpers.js";

const PAGE = 40;
const CLERKS = { type: "role", id: "clerks" };
const grant = (grantee, more = {}) => ({ grantee, privilege: "query", ...more });
const ownedBy = (id) => ({ type: "owned_by", id });

/** Accounts and holders of the role grow with `size`; what each question is about stays the same. */
function platformOf(size) {
  const document = platform({ banks: 10, accounts: size });
  const { parties, users, objects, grants } = document;
  const addUser = (id, of, ...own) => {
    users.push({ id, party: of });
    grants.push(...own.map((more) => grant(user(id), more)));
  };
  const spread = objects.filter((_, n) => n % (size / 50) === 0).map(({ id }) => id);
  parties.push({ id: "small", parent: "csd0" }, { id: "lapsed" });
  objects.push(...spread.map((id) => ({ ...account(`${id}+`), owner: "small" })));
  const most = objects.map(({ id }) => id).filter((id) => !id.endsWith("+"));
  document.groups.push({ id: "most", owner: "operator", objectType: "account", members: most });
  grants.push(grant(party("small")), grant(party("lapsed")), grant(CLERKS), { ...grant(CLERKS), privilege: "list" });
  grants.push(grant(party("lapsed"), { on: ownedBy("csd1"), grantedBy: "csd0" }));
  grants.push(grant(party("lapsed"), { on: ownedBy("small"), grantedBy: "small" }));
  grants.push(...["small", "bank0"].map((id) => ({ ...grant(party(id)), privilege: "list" })));
  addUser("small.clerk", "small", {}, { privilege: "list" });
  addUser("named", "operator", { objectsOnly: true }, ...spread.map((id) => ({ on: account(id) })));
  addUser("lessGroup", "operator", {}, { deny: true, on: { type: "group", id: "most" } });
  addUser("lessOwners", "csd0", {}, ...[0, 2, 4, 6, 8].map((n) => ({ deny: true, on: ownedBy(`bank${n}`) })));
  addUser("fourEyes", "operator", { fourEyes: true });
  addUser("attorney", "lapsed", {}, { on: ownedBy("operator") });
  document.roles.push({ id: CLERKS.id, owner: "operator" });
  for (let n = 0; n < size / 4; n++) {
    addUser(`staff${n}`, "bank0");
    document.roleGrants.push({ role: CLERKS.id, grantee: user(`staff${n}`) });
  }
  return document;
}

async function workOf(task) {
  const methods = ["find", "first", "valueFrom", "rangeAfter", "at"];
  const spies = [
    ...methods.map((name) => vi.spyOn(SortedIndex.prototype, name)),
    vi.spyOn(Instance.prototype, "evaluate"),
  ];
  const size = await task();
  const work = spies.reduce((sum, spy) => sum + spy.mock.calls.length, 0);
  vi.restoreAllMocks();
  return { size, work };
}

const scope =
  (id, name = "query", context = undefined) =>
  async (authorizer) => {
    const request = { subject: user(id), action: { name }, resource: { type: "account" }, context };
    return (await searchResources(authorizer, { ...request, page: { limit: PAGE } })).results.length;
  };

const who = (name, id) => async (authorizer) => {
  const request = { subject: { type: "user" }, action: { name }, resource: account(id), page: { limit: PAGE } };
  return (await searchSubjects(authorizer, request)).results.length;
};

const impact = (change) => async (authorizer) => {
  const { policy, model } = authorizer.view().engine;
  const { gained, lost } = await impactOf(policy, model, await changed(model, [change]), { limit: PAGE });
  return gained.length + lost.length;
};

const QUESTIONS = {
  "an operator's user": [scope("operator.clerk"), PAGE],
  "a small party's user": [scope("small.clerk"), PAGE],
  "a default scope of everything": [scope("small.clerk", "list"), PAGE],
  "a user with named objects only": [scope("named"), PAGE],
  "a user reduced on a group of nearly everything": [scope("lessGroup"), PAGE],
  "a user reduced on nearly every owner": [scope("lessOwners"), PAGE],
  "a wide power of attorney that has lapsed": [scope("attorney"), PAGE],
  "four eyes on everything, and no approver": [scope("fourEyes"), 0],
  "four eyes on everything, and an approver with little": [scope("fourEyes", "query", { approver: "named" }), PAGE],
  "who reaches an account, among many holders of a role who do not": [who("query", accountId(1)), 3],
  "who reaches an account, when they all do": [who("list", accountId(1)), PAGE],
  "the impact of a reduction": [
    impact(put("grant", grant(party("bank1"), { deny: true, on: account(accountId(1)) }))),
    1,
  ],
  "the impact of a moved account": [impact(put("object", { ...account(accountId(1)), owner: "bank3" })), 2],
  "the impact of a new date on a role": [impact(put("grant", grant(CLERKS, { expiresAt: "2200-01-01" }))), 0],
  "the impact of emptying a role": [impact({ op: "delete", kind: "grant", record: grant(CLERKS) }), PAGE],
  "the impact of a needless extension": [
    impact(put("grant", grant(user("operator.clerk"), { on: ownedBy("csd0") }))),
    0,
  ],
  "the impact of a user who changes party": [impact(put("user", { id: "small.clerk", party: "bank0" })), 2 * PAGE],
};

test("in a model ten times as large, a page or a small change's impact takes at most twice the work", async () => {
  const authorizers = [await authorizerFor(platformOf(2000)), await authorizerFor(platformOf(20_000))];
  for (const [name, [ask, size]] of Object.entries(QUESTIONS)) {
    const small = await workOf(() => ask(authorizers[0]));
    const large = await workOf(() => ask(authorizers[1]));
    expect.soft([small.size, large.size], name).toEqual([size, size]);
    expect.soft(large.work, name).toBeLessThanOrEqual(2 * small.work);
  }
});
