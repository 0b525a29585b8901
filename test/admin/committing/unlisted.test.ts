import { expect, test } from "vitest";
import {
  account,
  adminSidecar,
  cascade,
  grant,
  ownedBy,
  party,
  put,
  refusalOf,
  remove,
  SIG,
  user,
} from "../support.js";

const takeOwners = { op: "patch", kind: "privilege", record: { id: SIG, ownerInRequest: true } };
const object = (id, owner, more = {}) => put("object", { ...account(id), owner, ...more });

test("only the operator lists or moves an object of a type whose owners come in requests", async () => {
  const { as, operator } = await adminSidecar();
  const depository = as("csda.admin");
  await depository.make(object("EARLY", "BANK1"));
  await operator.make(takeOwners);
  const move = { op: "patch", kind: "object", record: { ...account("EARLY"), owner: "BANK2" } };
  for (const changes of [
    [object("4711", "BANK1")],
    [move],
    [remove("object", account("EARLY")), object("EARLY", "BANK2")],
  ]) {
    expect(refusalOf(await depository.commit(...changes))).toEqual([403, "operator_only"]);
  }
  await depository.make(
    object("EARLY", "BANK1", { name: "Renamed" }),
    put("object", { type: "security", id: "X", owner: "CSD-A" }),
  );
  await operator.make(object("4711", "BANK1"), move);
});

test("unlisting an object does not shed a denial on it by the way", async () => {
  const { operator } = await adminSidecar();
  await operator.make(takeOwners);
  const { status, body } = await operator.commit({
    ...remove("object", account("BANK1-COLLATERAL")),
    withDependents: true,
  });
  expect([status, body.detail]).toEqual([422, expect.stringContaining("a denial stops binding")]);
});

test("a preview shows a reduction on an owner that lists nothing, and who still reaches its objects", async () => {
  const { as, operator } = await adminSidecar();
  await operator.make(takeOwners, put("party", { id: "BRANCH", parent: "BANK1" }));
  const { body } = await as("csda.admin").preview(grant(party("BANK1"), SIG, { on: ownedBy("BRANCH"), deny: true }));
  const lost = body.impact.lost.filter(({ object }) => object.type === "owned_by");
  expect(lost).toEqual(
    ["bank1.clerk", "bank1.trader"].map((id) => ({ user: id, privilege: SIG, object: ownedBy("BRANCH") })),
  );
  expect(body.stillReached).toContainEqual({
    privilege: SIG,
    object: ownedBy("BRANCH"),
    parties: ["CSD-A"],
    complete: true,
  });
});

test("a cascade keeps four eyes that guard only unlisted objects", async () => {
  const { operator } = await adminSidecar();
  const guard = { privilege: "view", on: ownedBy("BRANCH"), fourEyes: true };
  await operator.make(
    put("privilege", { id: "view", objectTypes: ["securities_account"], ownerInRequest: true }),
    put("party", { id: "BRANCH", parent: "BANK1" }),
    ...[party("BANK1"), user("bank1.clerk")].map((grantee) => grant(grantee, "view")),
    // BANK1 neither owns nor has this role, so its grant to the clerk is dormant.
    put("role", { id: "foreign", owner: "CSD-B" }),
    put("grant", { grantee: { type: "role", id: "foreign" }, ...guard }),
    put("roleGrant", { role: "foreign", grantee: user("bank1.clerk") }),
  );
  const { body } = await operator.preview(cascade("BANK1"));
  expect(body.cascade.skipped.map(({ reason }) => reason)).toEqual(["would_drop_four_eyes"]);
});
