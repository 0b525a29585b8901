import { readFileSync } from "node:fs";
import { join } from "node:path";
import { read, utils } from "@e965/xlsx";
import { parse } from "csv-parse/sync";
import { expect, it } from "vitest";
import { NOW } from "../../reference/generators.js";
import { Dice } from "../../reference/random/dice.js";
import { runCli, tempDir } from "../../support/processes.js";
import {
  account,
  adminSidecar,
  DDQ,
  example,
  giveRole,
  grant,
  group,
  party,
  put,
  refusalOf,
  revoke,
  SIG,
  user,
} from "../support.js";
import { PARENTS, PRIVILEGES, randomWorld } from "../world.js";

const OF_BANK1 = { type: "securities_account", owners: ["BANK1"], include: [], exclude: ["BANK1-COLLATERAL"] };
const itemOf = (items, id: string, privilege: string | null) =>
  items.find((item) => item.user === id && item.privilege === privilege);

it("says how each privilege is held, whether it is in effect, and what it reaches", async () => {
  const { as, operator } = await adminSidecar();
  const bank = as("bank1.admin");
  const review = async (caller = bank) => (await caller.get("review?party=BANK1")).body.items;
  expect(itemOf(await review(), "bank1.trader", SIG)).toEqual({
    user: "bank1.trader",
    userName: "Trader",
    privilege: SIG,
    privilegeName: "Send a settlement instruction",
    via: ["role:bank1-settlement"],
    effective: true,
    fourEyes: false,
    scope: [OF_BANK1, { type: "party", owners: ["BANK1"], include: [], exclude: [] }],
  });
  await operator.make(
    put("user", { id: "idle", party: "BANK1" }),
    grant(user("idle"), SIG, { expiresAt: "2020-01-01" }),
    put("user", { id: "bank1.trader", party: "BANK1", lockedFrom: "2020-01-01" }),
    revoke(party("BANK1"), DDQ, { grantedBy: "CSD-A" }),
    grant(user("bank1.clerk"), SIG, { fourEyes: true, expiresAt: "2100-01-01" }),
    giveRole("bank1-settlement", user("bank1.clerk"), { expiresAt: "2101-01-01" }),
    put("group", { id: "lent", owner: "BANK2", objectType: "securities_account", members: ["BANK2-MAIN"] }),
    ...[party("BANK1"), user("bank1.clerk")].map((holder) => grant(holder, SIG, { on: group("lent") })),
  );
  const items = await review();
  expect(items.filter((item) => item.user === "idle")).toEqual([
    { user: "idle", privilege: null, via: [], effective: false, fourEyes: false, scope: [] },
  ]);
  const nothing = { owners: [], include: [], exclude: [] };
  expect(itemOf(items, "bank1.trader", SIG)).toMatchObject({
    effective: false,
    lockedFrom: "2020-01-01",
    scope: [nothing, nothing],
  });
  expect(itemOf(items, "bank1.clerk", DDQ)).toMatchObject({ effective: false, via: ["direct"], scope: [nothing] });
  expect(itemOf(items, "bank1.clerk", SIG)).toMatchObject({
    via: ["direct", "role:bank1-settlement"],
    fourEyes: true,
    expiresAt: "2101-01-01T00:00:00.000Z",
    scope: [{ ...OF_BANK1, withheld: true }, {}],
  });
  expect(itemOf(await review(operator), "bank1.clerk", SIG).scope[0]).toEqual({ ...OF_BANK1, include: ["BANK2-MAIN"] });
  expect((await bank.get("review?party=BANK2")).status).toBe(404);
});

it.each([1, 2, 3])("has scopes that match exactly what is allowed (seed %i)", async (seed) => {
  const world = randomWorld(new Dice(seed));
  const { operator, authorizer, close } = await adminSidecar({ data: world }, { nowMs: NOW });
  for (const id of Object.keys(PARENTS)) {
    const { items } = (await operator.get(`review?party=${id}`)).body;
    for (const { id: name } of world.users.filter((candidate) => candidate.party === id)) {
      for (const privilege of PRIVILEGES) {
        const [{ owners = [], include = [], exclude = [] } = {}] = itemOf(items, name, privilege)?.scope ?? [];
        const allowed = ({ type, id }) =>
          authorizer.check({ subject: user(name), action: { name: privilege }, resource: { type, id } }).decision;
        const matches = ({ id, owner }) => (owners.includes(owner) || include.includes(id)) && !exclude.includes(id);
        expect(world.objects.filter(matches)).toEqual(world.objects.filter(allowed));
      }
    }
  }
  await close();
});

it("has all its pages of one revision, also on a sidecar that did not give the first", async () => {
  const store = tempDir();
  let platform = await adminSidecar({ data: example(), store });
  const whole = (await platform.operator.get("review?party=BANK1")).body;
  const pages = [];
  for (let after = ""; after !== "&after=null"; after = `&after=${pages.at(-1).next}`) {
    pages.push((await platform.as("bank1.admin").get(`review?party=BANK1&limit=2${after}`)).body);
    await platform.operator.make(grant(user("bank1.trader"), SIG, { on: account("BANK1-MAIN"), deny: true }));
    if (pages.length !== 2) continue;
    await platform.close();
    platform = await adminSidecar({ store });
  }
  expect(pages.flatMap(({ items }) => items)).toEqual(whole.items);
  expect(pages.map(({ revision, time }) => [revision, time])).toEqual(Array(3).fill([whole.revision, pages[0].time]));
  const elsewhere = await adminSidecar({ data: example() });
  expect(refusalOf(await elsewhere.operator.get(`review?party=BANK1&after=${pages[0].next}`))).toEqual([
    400,
    "bad_page_token",
  ]);
});

it("is written by the command, in files that say what they are of, and in which text stays text", async () => {
  const [store, formula] = [tempDir(), '=HYPERLINK("x")'];
  const { operator, authorizer } = await adminSidecar({ data: example(), store });
  const { revision } = await operator.make(put("user", { id: formula, party: "BANK1" }));
  const { items, policy } = (await operator.get("review?party=BANK1")).body;
  const review = (...flags: string[]) => runCli(["review", "--store", store, "--party", "BANK1", ...flags]);
  expect(JSON.parse((await review("--format", "json")).stdout)).toMatchObject({
    party: "BANK1",
    revision,
    policy,
    items,
  });
  await operator.make(revoke(user("bank1.clerk"), SIG));

  const lines = parse((await review("--format", "csv", "--as-of", revision)).stdout, { bom: true, columns: true });
  expect(lines.map((line) => line.user)).toEqual([`'${formula}`, ...items.slice(1).map((item) => item.user)]);
  expect(lines.at(-1)).toMatchObject({
    party: "BANK1",
    revision,
    policy,
    scope: expect.stringContaining("except BANK1-COLLATERAL"),
  });

  const path = join(tempDir(), "review.xlsx");
  expect((await review("-o", path)).stderr).toContain("4 users of BANK1");
  const { Access, "Sign-off": signOff } = read(readFileSync(path)).Sheets;
  expect(Access.A5).toMatchObject({ t: "s", v: formula });
  expect(Object.fromEntries(utils.sheet_to_json(signOff, { header: 1 }))).toMatchObject({
    Party: "BANK1",
    Revision: authorizer.revision,
    Policy: policy,
    Signature: expect.stringContaining("___"),
  });
  expect((await review()).stdout).toContain(`bank1.trader "Trader"\n  ${SIG} through role bank1-settlement\n`);
  expect(await review("--party", "BANK")).toMatchObject({ status: 2, stderr: expect.stringContaining("did you mean") });
});
