import { Ajv2020 } from "ajv/dist/2020.js";
import { expect, test } from "vitest";
import { tokenOf } from "../../../src/admin/reading/page-token.js";
import { NOW } from "../../reference/generators.js";
import { Dice } from "../../reference/random/dice.js";
import { toDocument } from "../../support/documents.js";
import { tempDir } from "../../support/processes.js";
import { idsIn, isWithin, seenBy } from "../sight.js";
import { adminSidecar, example, OPERATOR, SIG } from "../support.js";
import { adminOf, PARENTS, PRIVILEGES, randomChangeSet, randomWorld } from "../world.js";

const sidecar = await adminSidecar({ data: example() });
const { body: description } = await sidecar.get("/openapi.json");
const ajv = new Ajv2020({ keywords: ["components"] });
const PLEDGE = "type=securities_account&id=BANK1-PLEDGE";

async function allPages(get, path: string, limit: number) {
  const page = (after: string) =>
    get(`${path}${path.includes("?") ? "&" : "?"}limit=${limit}${after && `&after=${after}`}`);
  const answers = [await page("")];
  while (answers.at(-1).body.next) answers.push(await page(answers.at(-1).body.next));
  return answers;
}

test("says who the caller is", async () => {
  expect((await sidecar.operator.get("me")).body).toEqual({
    administrator: null,
    readOnly: true,
    revision: sidecar.authorizer.revision,
    policy: sidecar.authorizer.health().policy,
    ageMs: 0,
    problems: [],
  });
  expect((await sidecar.as("csda.admin").get("me")).body.administrator).toEqual({ id: "csda.admin", party: "CSD-A" });
  expect(await sidecar.as("bank1.clerk").get("me")).toMatchObject({
    status: 403,
    body: { reason: "not_an_administrator" },
  });
});

test("tells the cause of a problem to the operator alone", async () => {
  const { source, operator, as } = await adminSidecar({ data: example() });
  source.status = () => ({ ageMs: 0, problem: "BANK3-MAIN has no owner" });
  expect((await operator.get("me")).body.problems).toEqual(["BANK3-MAIN has no owner"]);
  expect((await as("csda.admin").get("me")).body.problems).toEqual([expect.not.stringContaining("BANK3")]);
});

test.each([
  [OPERATOR, "parties", ["OPERATOR", "CSD-A", "BANK1", "BANK2", "CSD-B", "BANK3", "NCB", "PAYBANK"]],
  [OPERATOR, "parties?top=true", ["OPERATOR"]],
  [OPERATOR, "parties?search=bank t", ["BANK2", "BANK3"]],
  ["csda.admin", "parties", ["CSD-A", "BANK1", "BANK2"]],
  ["csda.admin", "parties?top=true", [{ id: "CSD-A", above: [], hasChildren: true }]],
  ["csda.admin", "parties?parent=CSD-A", [{ id: "BANK1", above: ["CSD-A"], hasChildren: false }, "BANK2"]],
  ["csda.admin", "parties?id=BANK2", [{ id: "BANK2", name: "Bank Two", type: "csd_participant" }]],
  ["csda.admin", "parties?id=BANK3", []],
  ["csda.admin", "privileges?party=BANK2&search=list", [{ id: "SEQ_ISINListQuery", held: false }]],
  ["csda.admin", "privileges?party=BANK2&search=send", [{ held: false }, { id: SIG, held: true }]],
  ["csda.admin", "users?party=BANK1", ["bank1.admin", "bank1.clerk", { roleGrants: [{ role: "bank1-settlement" }] }]],
  ["csda.admin", "users?party=BANK1&id=bank1.clerk", [{ attributes: { desk: "settlement" }, roleGrants: [] }]],
  ["csda.admin", "users?party=BANK1&id=bank3.clerk", []],
  ["csda.admin", "roles?party=BANK2", [{ id: "participant", owner: "CSD-A", roleGrant: { grantedBy: "CSD-A" } }]],
  ["csda.admin", "grants?type=user&id=bank2.clerk", [{ privilege: SIG, on: { id: "BANK1-CLIENTS" } }]],
  ["csda.admin", "grants?type=party&id=BANK1", [{}, {}, {}, { admin: true }, { deny: true }]],
  ["csda.admin", "objects?type=securities_account&search=main", ["BANK1-MAIN", "BANK2-MAIN"]],
  [
    "csda.admin",
    "objects?type=securities_account&party=BANK2",
    ["BANK2-MAIN", { id: "BANK1-CLIENTS", owner: "BANK1" }],
  ],
  ["csda.admin", `groups?privilege=${SIG}`, ["special-purpose"]],
  ["csda.admin", "groups?privilege=SEQ_ISINListQuery", []],
  ["csda.admin", `who?privilege=${SIG}&${PLEDGE}`, ["bank1.clerk", "bank1.trader", "csda.custody"]],
  ["bank1.admin", `who?privilege=${SIG}&${PLEDGE}`, ["bank1.clerk", "bank1.trader"]],
  ["csda.admin", "who?privilege=ARM_AdministerParty", ["bank1.admin", "csda.admin"]],
  [
    "csda.admin",
    `grid?party=BANK2&privilege=${SIG}`,
    ["BANK2", "BANK2-MAIN", "BANK1-CLIENTS"].map((id) => ({ object: { id } })),
  ],
  ["csda.admin", "grid?party=BANK2&privilege=ARM_AdministerParty", [{ object: null }]],
  ["csda.admin", "grid?party=BANK1&privilege=SEQ_ISINListQuery", []],
  [OPERATOR, "grid?party=BANK1&privilege=SEQ_ISINListQuery", [{ object: { id: "BOND-2031" } }]],
])("%s gets %s, whole or one by one, as /openapi.json describes it", async (who, path, expected) => {
  const { schema } =
    description.paths[`/admin/v1/${path.split("?")[0]}`].get.responses[200].content["application/json"];
  for (const limit of [1, 100]) {
    const answers = await allPages(sidecar.as(who).get, path, limit);
    expect(answers.flatMap(({ body }) => body.items)).toMatchObject(
      expected.map((id) => (typeof id === "string" ? { id } : id)),
    );
    schema.components = description.components;
    for (const { body } of answers) expect(ajv.validate(schema, body), ajv.errorsText()).toBe(true);
  }
});

test("the grid's user columns are paged and searched", async () => {
  const columns = async (query: string) =>
    (await sidecar.operator.get(`grid?party=BANK1&privilege=${SIG}&${query}`)).body;
  const first = await columns("userLimit=2");
  expect(first.users.items).toMatchObject([{ id: "bank1.admin" }, { id: "bank1.clerk" }]);
  expect(first.items[0].users).toEqual([{ reason: "user_lacks_privilege" }, { reason: "allowed" }]);
  const last = { items: [{ id: "bank1.trader", party: "BANK1", name: "Trader" }], next: null };
  expect((await columns(`userAfter=${first.users.next}`)).users).toEqual(last);
  expect((await columns("userSearch=TRAD")).users).toEqual(last);
});

test.each([
  ["users", 400, 'parameter "party" is missing'],
  ["parties?top=yes", 400, "top must be true or false"],
  ["parties?top=true&parent=CSD-A", 400, "only one of"],
  ["parties?limit=1001", 400, "at most 1000"],
  ["parties?after=nonsense", 400, "not a page token"],
  [`parties?after=${tokenOf(["CSD-B"])}`, 400, "Start the list again"],
  [`objects?type=security&after=${tokenOf(["", "", "CSD-B", "security", ""])}`, 400, "Start the list again"],
  ["grants?type=group&id=x", 400, "type must be party, role or user"],
  [`who?privilege=${SIG}`, 400, "needs the object's type and id"],
  [`grid?party=BANK1&privilege=${SIG}&userLimit=51`, 400, "userLimit must be at most 50"],
  ["grid?party=BANK1&privilege=__proto__", 404, 'no privilege "__proto__"'],
])("%s is refused with %i", async (path, status, cause) => {
  const answer = await sidecar.as("csda.admin").get(path);
  expect(answer).toMatchObject({ status, body: { detail: expect.stringContaining(cause) } });
});

test.each([
  ["parties?parent=", "CSD-B"],
  ["privileges?party=", "BANK3"],
  ["users?party=", "BANK3"],
  ["roles?party=", "OPERATOR"],
  ["objects?type=party&party=", "CSD-B"],
  ["grants?type=party&id=", "BANK3"],
  ["grants?type=user&id=", "bank3.clerk"],
  ["grants?type=role&id=", "paybank-treasury"],
  [`who?privilege=${SIG}&type=securities_account&id=`, "BANK3-MAIN"],
  [`grid?privilege=${SIG}&party=`, "BANK3"],
])("%s%s answers as if that did not exist", async (path, id) => {
  const { get } = sidecar.as("csda.admin");
  const [hidden, absent] = [await get(path + id), await get(`${path}nothing`)];
  expect(hidden.status).toBe(404);
  expect(JSON.stringify(hidden.body).replace(id, "nothing")).toBe(JSON.stringify(absent.body));
});

test.each([554, 8473])(
  "no page or page token holds an id that the administrator may not see (seed %i)",
  async (seed) => {
    const dice = new Dice(seed);
    let world = randomWorld(dice);
    const { as, operator, authorizer } = await adminSidecar({ data: world, store: tempDir() }, { nowMs: NOW });
    // The operator tangles the parties in ways that no administrator could.
    for (let step = 0; step < 80; step++) {
      const changes = randomChangeSet(dice, world, dice.pick(["P", "Q", "A", "R"]));
      await operator.post("changes", { changes: changes.filter(({ kind }) => kind !== "user") });
      world = toDocument(authorizer.view().engine.model);
    }
    let foreign = 0;
    for (const own of ["P", "Q", "A"]) {
      const seen = seenBy(own, world);
      const parties = Object.keys(PARENTS).filter((id) => isWithin(id, own));
      const some = (sort: string) => [...seen].filter((id) => id.startsWith(sort));
      const paths = [
        ...["objects?type=account", "groups?privilege=SEND"],
        ...parties.flatMap((id) => [
          `users?party=${id}`,
          `roles?party=${id}`,
          `objects?type=account&party=${id}`,
          `grants?type=party&id=${id}`,
        ]),
        ...parties.flatMap((id) =>
          PRIVILEGES.flatMap((name) =>
            [true, false].map((named) => `grid?party=${id}&privilege=${name}&named=${named}`),
          ),
        ),
        ...["user", "role"].flatMap((type) => some(type).map((id) => `grants?type=${type}&id=${id}`)),
        ...some("item").map((id) => `who?privilege=${dice.pick(PRIVILEGES)}&type=account&id=${id}`),
      ];
      for (const path of paths) {
        for (const { status, body } of await allPages(as(adminOf(own)).get, path, 2)) {
          expect([200, 404], body.detail).toContain(status);
          const ids = idsIn([body, Buffer.from(body.next ?? "", "base64url").toString()]);
          expect(
            ids.filter((id) => !seen.has(id)),
            `${own}: ${path}`,
          ).toEqual([]);
          foreign += ids.filter((id) => !parties.includes(id.split("-")[1])).length;
        }
      }
    }
    expect(foreign).toBeGreaterThan(0);
  },
);
