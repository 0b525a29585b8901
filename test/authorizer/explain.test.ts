import fc from "fast-check";
import { expect, test } from "vitest";
import { explain } from "../../src/authorizer/explain.js";
import { GRANT_STATUSES, STANDINGS } from "../../src/authorizer/explanation.js";
import { Engine } from "../../src/engine/engine.js";
import { builtinPolicy } from "../../src/engine/policy.js";
import { loadModel } from "../../src/model/builder.js";
import { allRequests, documentsWithRequests, NOW } from "../reference/generators.js";
import { referenceFor } from "../reference/index.js";
import { account, accountId, party, platform, runs, user } from "./search/helpers.js";

const engineFor = async (document) => Engine.build(await builtinPolicy(), await loadModel(document));

/** The document, less what an explanation leaves out of one side, or says did not count there. */
function withOnlyCounted(document, holder, side) {
  const counted = side.grants.filter(({ status }) => status === "counted");
  const isOwn = ({ grantee }) => grantee.type === holder.type && grantee.id === holder.id;
  return {
    ...document,
    roleGrants: (document.roleGrants ?? []).filter((given) => !isOwn(given)),
    grants: [
      ...document.grants.filter((it) => !isOwn(it)),
      ...counted.map(({ grant }) => ({ ...grant, grantee: holder })),
    ],
  };
}

test("on random models an explanation gives the decision, and the grants that counted are enough for it", async () => {
  const seen = new Set();
  const property = fc.asyncProperty(documentsWithRequests, async ({ document, requests }) => {
    const engine = await engineFor(document);
    const reference = referenceFor(document);
    for (const request of [...requests, ...allRequests(document, [{ deferApproval: true }])]) {
      const { decision, context, party: partySide, user: userSide } = explain({ engine }, request, NOW);
      const expected = reference.decide(request, NOW);
      if (JSON.stringify({ decision, context }) !== JSON.stringify(expected))
        expect({ decision, context }).toEqual(expected);
      for (const side of [partySide, userSide].filter(Boolean)) {
        for (const word of [side.standing, ...side.grants.map(({ status }) => status)]) seen.add(word);
      }
      if (!decision) continue;
      const pruned = withOnlyCounted(document, request.subject, userSide ?? partySide);
      expect(referenceFor(pruned).decide(request, NOW)).toEqual(expected);
    }
  });
  await fc.assert(property, runs(30));
  expect([...seen].sort()).toEqual([...STANDINGS, ...GRANT_STATUSES].sort());
});

test("an explanation gives the stored records, the way they came, and why they did not count", async () => {
  const document = platform({ banks: 2, accounts: 2 });
  const request = { subject: user("bank1.clerk"), action: { name: "query" }, resource: account(accountId(0)) };
  const [privilege, role] = ["query", { type: "role", id: "role:odd" }];
  const roleGrant = { role: role.id, grantee: party("bank1"), expiresAt: "2999-01-01", grantedBy: "bank0" };
  const power = { grantee: role, privilege, on: { type: "owned_by", id: "bank0" } };
  const expired = { grantee: user("bank1.clerk"), privilege, on: { type: "group", id: "g" }, expiresAt: "2001-01-01" };
  document.groups.push({ id: "g", owner: "csd0", objectType: "account", members: [accountId(0)] });
  document.roles.push({ id: role.id, owner: "bank0" });
  document.roleGrants.push(roleGrant);
  document.grants.push(power, expired, { grantee: party("bank0"), privilege, on: request.resource, deny: true });
  const engine = await engineFor(document);
  const expected = {
    decision: false,
    context: { reason: "outside_party_scope" },
    owner: "bank0",
    party: {
      id: "bank1",
      standing: "outside",
      byDefault: false,
      grants: [
        { grant: { grantee: party("bank1"), privilege }, via: ["direct"], status: "counted" },
        { grant: power, roleGrant, via: ["role", "owned_by"], status: "lapsed" },
      ],
    },
    user: {
      id: "bank1.clerk",
      standing: "outside",
      byDefault: false,
      grants: [
        { grant: { grantee: user("bank1.clerk"), privilege }, via: ["direct"], status: "beyond_party_scope" },
        { grant: expired, via: ["direct", "group"], status: "expired" },
      ],
    },
  };
  const explanation = explain({ engine }, request);
  expect(explanation).toEqual(expected);

  explanation.party.grants[0].grant.grantee.id = "edited by the caller";
  expect(explain({ engine }, request)).toEqual(expected);
});
