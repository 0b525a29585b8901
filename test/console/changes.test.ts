import { expect, test } from "vitest";
import { account, adminSidecar, grant, identity, OPERATOR, party, put, revoke, SIG, user } from "../admin/support.js";
import { button, cellsOf, commit, eventually, focused, openConsole, picture, textOf, textsOf } from "./browser.js";

async function previewReduction(page, id: string) {
  await button(page, "Reduce…").click();
  await page.getByRole("combobox", { name: "Object" }).fill(id);
  await page.keyboard.press("Enter");
  await page.getByLabel("Comment").waitFor();
}

const isCommit = (url: URL) => url.pathname.endsWith("/changes") && url.search === "";

test("a preview is made again when the model has moved on, and a change is committed once", async () => {
  const platform = await adminSidecar();
  const page = await openConsole(platform, { token: OPERATOR, party: "BANK1", privilege: SIG });
  await button(page, "Reduce…").click();
  await page.getByLabel("For", { exact: true }).selectOption("role");
  await page.getByRole("combobox", { name: "Role" }).fill("participant");
  await page.getByLabel("On", { exact: true }).selectOption("owned_by");
  await page.getByRole("combobox", { name: "Owner" }).fill("BANK2");
  await page.keyboard.press("Enter");
  expect(await textOf(page.getByRole("region", { name: "Losses" }))).toContain("bank2.clerk BANK2-MAIN");
  await button(page, "Back").click();
  await page.getByLabel("On", { exact: true }).selectOption("securities_account");
  await page.getByRole("combobox", { name: "Object" }).fill("BANK1-MAIM");
  await page.keyboard.press("Enter");
  expect(await textOf(page.getByRole("alert"))).toMatch(/cannot be made.*did you mean "BANK1-MAIN"/);
  await button(page, "Back").click();
  expect(await page.getByRole("combobox", { name: "Object" }).inputValue()).toBe("BANK1-MAIM");
  await button(page, "Cancel").click();

  await previewReduction(page, "BANK1-MAIN");
  await platform.operator.make(grant(user("bank1.admin"), SIG));
  await page.getByLabel("Comment").fill("Frozen by a court");
  await button(page, "Commit").click();
  await page.getByText("The effect is now different").waitFor();
  expect(await textOf(page.getByRole("region", { name: "Losses" }))).toContain("3 users lose access");
  expect(platform.reason("bank1.clerk", "BANK1-MAIN")).toBe("allowed");
  expect(await focused(page)).toContain("nothing was committed");
  await picture(page, "moved-on");

  // The first try is committed, but its answer is lost.
  let tries = 0;
  await page.route(isCommit, async (route) => {
    const isFirst = ++tries === 1;
    const response = await route.fetch();
    await (isFirst ? route.abort() : route.fulfill({ response }));
  });
  await button(page, "Commit").evaluate((element: HTMLElement) => {
    element.click();
    element.click();
  });
  await page.getByText("It is not known whether this went through").waitFor();
  expect(tries).toBe(1);
  await button(page, "Commit").click();
  await page.getByText("Committed. The change is in force.").waitFor();
  const { items } = (await platform.operator.get("history")).body;
  expect(items.map(({ comment }) => comment)).toEqual(["Frozen by a court", undefined, undefined]);
});

test("four eyes: a change waits, shows its impact, and is approved, rejected or withdrawn", async () => {
  const platform = await adminSidecar();
  const page = await openConsole(platform, { token: await identity.tokenFor("csdb.admin1"), party: "BANK3" });
  await previewReduction(page, "BANK3-MAIN");
  await button(page, "Send for approval").waitFor();
  await commit(page, "Under investigation");
  expect(await textOf(page.locator(".toast"))).toContain("Nothing changes until another administrator approves");
  expect(platform.reason("bank3.clerk", "BANK3-MAIN")).toBe("allowed");
  for (const id of ["second", "third"]) await platform.as("csdb.admin1").make(put("user", { id, party: "CSD-B" }));

  await page.getByRole("link", { name: "Approvals 3 waiting" }).click();
  const cards = page.getByRole("article");
  await eventually(() => textsOf(cards.getByRole("button"))).toEqual(["Withdraw…", "Withdraw…", "Withdraw…"]);
  await button(cards.last(), "Withdraw…").click();
  await commit(page, "Sent by mistake");

  await page.goto(`${platform.url}/console#view=approvals&token=${await identity.tokenFor("csdb.admin2")}`);
  await button(cards.first(), "Approve…").waitFor();
  expect(await textOf(cards.first())).toMatch(
    /csdb.admin1.*Under investigation 1 user loses access.*bank3.clerk BANK3-MAIN/,
  );
  await picture(page, "approvals");
  await button(cards.last(), "Reject…").click();
  await commit(page, "Not needed");
  await button(cards.first(), "Approve…").click();
  await button(page, "Approve").waitFor();
  await platform.operator.make(put("user", { id: "newcomer", party: "BANK3" }), grant(user("newcomer"), SIG));
  await button(page, "Approve").click();
  await page.getByText("The effect is now different").waitFor();
  await picture(page, "approve");
  expect(platform.reason("bank3.clerk", "BANK3-MAIN")).toBe("allowed");
  await button(page, "Approve").click();
  await page.getByText("Nothing waits for approval.").waitFor();
  expect(platform.reason("newcomer", "BANK3-MAIN")).toBe("party_scope_reduced");

  await page.getByRole("link", { name: "History" }).click();
  await eventually(() => textOf(page.locator("tbody"))).toMatch(
    /approved by csdb.admin2.*Rejected a change Not needed.*Withdrew a change Sent by mistake.*Sent for approval/,
  );
  await picture(page, "four-eyes-history");
});

test("an administrator gives and takes roles, locks and extends a user, and clears dormant grants", async () => {
  const platform = await adminSidecar();
  const page = await openConsole(platform, { token: await identity.tokenFor("bank1.admin"), view: "users" });
  await button(page, "Give a role to bank1.admin").click();
  await page.getByRole("combobox", { name: "Role" }).click();
  await page.getByRole("option", { name: "bank1-settlement" }).click();
  await button(page, "Preview").click();
  expect(await textOf(page.getByRole("region", { name: "Gains" }))).toContain("1 user gains access");
  expect(await textOf(page.locator(".changes"))).toBe("Give role bank1-settlement to user bank1.admin");
  await commit(page, "Holiday cover");
  await button(page, "Take away bank1-settlement from bank1.trader").click();
  await commit(page, "Moved to another desk");
  expect([platform.reason("bank1.admin", "BANK1-MAIN"), platform.reason("bank1.trader", "BANK1-MAIN")]).toEqual([
    "allowed",
    "user_lacks_privilege",
  ]);

  // The lock must not bring back the record that the list was drawn from.
  await button(page, "Lock bank1.clerk").click();
  await page.getByRole("region", { name: "Losses" }).waitFor();
  expect(await textOf(page.locator(".changes"))).toMatch(/^Lock the user bank1.clerk from [\d :-]+ UTC$/);
  await picture(page, "lock");
  const clerk = { id: "bank1.clerk", party: "BANK1", attributes: { desk: "custody" } };
  await platform.operator.make(put("user", clerk));
  await page.getByLabel("Comment").fill("On leave");
  await button(page, "Commit").click();
  await page.getByText("The new preview shows the same effect").waitFor();
  await commit(page, "On leave");
  expect(platform.reason("bank1.clerk", "BANK1-MAIN")).toBe("user_locked");
  await page.getByText("Locked from").waitFor();
  await picture(page, "users");
  await button(page, "Unlock bank1.clerk").click();
  await commit(page, "Back");
  expect(platform.authorizer.view().engine.model.users.find(clerk.id)).toEqual(clerk);

  await platform.operator.make(grant(party("BANK1"), SIG, { on: account("BANK2-MAIN") }));
  await button(page, "Grants of user bank1.clerk").click();
  await page.getByRole("cell", { name: SIG, exact: true }).waitFor();
  await picture(page, "grants");
  await button(page, "Extend…").click();
  await page.getByRole("combobox", { name: "Object" }).fill("BANK2-MAIN");
  await page.getByLabel("Ends at").fill("2999-01-31");
  await page.getByLabel("Four eyes").check();
  await button(page, "Preview").click();
  await page.getByText("with four eyes, until 2999-01-31 00:00 UTC").waitFor();
  await commit(page, "Power of attorney");
  await page.getByRole("link", { name: "Scope" }).click();
  await eventually(() => textsOf(cellsOf(page, "BANK2-MAIN"))).toEqual([
    "Extension",
    "Out of scope",
    "Extension Four eyes",
    "No privilege",
  ]);
  await picture(page, "extension");

  await page.getByRole("link", { name: "Dormant grants" }).click();
  await page.getByText("There are no dormant grants here.").waitFor();
  await platform.operator.make(revoke(party("BANK1"), "SEQ_ISINListQuery", { grantedBy: "CSD-A" }));
  await eventually(() => textsOf(page.locator("tbody tr"))).toEqual([
    "BANK1 Grant of SEQ_ISINListQuery for user bank1.clerk The party does not hold the privilege",
  ]);
  await picture(page, "dormant");
  await button(page, "Remove all…").click();
  await page.getByText("1 dormant grant would be removed").waitFor();
  await commit(page, "Spring cleaning");
  await page.getByText("There are no dormant grants here.").waitFor();

  await page.getByRole("link", { name: "Scope" }).click();
  await page.getByRole("columnheader", { name: "bank1.trader" }).getByRole("button").click();
  await button(page, "Grant a privilege…").click();
  await page.getByRole("dialog").getByLabel("Privilege").selectOption(SIG);
  await page.getByLabel("No default scope").check();
  await picture(page, "grant-privilege");
  await button(page, "Preview").click();
  await commit(page, "For named accounts only");
  expect(platform.reason("bank1.trader", "BANK1-MAIN")).toBe("outside_user_scope");
});
