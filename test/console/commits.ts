import { expect, test } from "vitest";
import { adminSidecar, grant, identity, OPERATOR, put, SIG, user } from "../admin/support.js";
import { button, cellsOf, commit, eventually, focused, inspect, openConsole, textOf, textsOf } from "./browser.js";

const isCommit = (url: URL) => url.pathname.endsWith("/changes") && url.search === "";

test("a preview is made again when it no longer holds, and a change is committed once", async () => {
  const platform = await adminSidecar();
  const page = await openConsole(platform, { token: OPERATOR, party: "BANK1", privilege: SIG });
  await button(page, "Reduce…").click();
  await page.getByLabel("For", { exact: true }).selectOption("role");
  await page.getByRole("combobox", { name: "Role" }).fill("participant");
  await page.getByLabel("On", { exact: true }).selectOption("owned_by");
  await page.getByRole("combobox", { name: "Owner" }).fill("BANK2");
  await button(page, "Preview").click();
  expect(await textOf(page.getByRole("region", { name: "Losses" }))).toContain("bank2.clerk BANK2-MAIN");
  await button(page, "Back").click();
  await page.getByLabel("On", { exact: true }).selectOption("securities_account");
  await page.getByRole("combobox", { name: "Object" }).fill("BANK1-MAIM");
  await button(page, "Preview").click();
  expect(await textOf(page.getByRole("alert"))).toMatch(/cannot be made.*did you mean "BANK1-MAIN"/);
  await button(page, "Back").click();
  expect(await page.getByRole("combobox", { name: "Object" }).inputValue()).toBe("BANK1-MAIM");
  await button(page, "Cancel").click();

  await cellsOf(page, "BANK1-COLLATERAL").first().click();
  await page.getByRole("button", { name: "Lift the reduction" }).click();
  await page.getByLabel("Comment").waitFor();
  await platform.operator.make(grant(user("bank1.admin"), SIG));
  await page.getByLabel("Comment").fill("Released");
  await button(page, "Commit").click();
  await page.getByText("What you were shown no longer holds").waitFor();
  expect(await textOf(page.getByRole("region", { name: "Gains" }))).toContain("3 users gain access");
  expect(platform.reason("bank1.clerk", "BANK1-COLLATERAL")).toBe("party_scope_reduced");
  expect(await focused(page)).toContain("nothing was committed");
  await inspect(page, "moved-on");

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
  expect(items.map(({ comment }) => comment)).toEqual(["Released", undefined, undefined]);
});

test("gives and takes roles, unlocks a user, and shows unlisted objects", async () => {
  const platform = await adminSidecar();
  await platform.operator.make(
    { op: "patch", kind: "privilege", record: { id: SIG, ownerInRequest: true } },
    put("user", { id: "bank1.clerk", party: "BANK1", lockedFrom: "2020-01-01" }),
  );
  const page = await openConsole(platform, { token: await identity.tokenFor("bank1.admin"), view: "users" });
  await button(page, "Take away bank1-settlement from bank1.trader").click();
  expect(await textOf(page.getByRole("region", { name: "Losses" }))).toContain("Unlisted objects of BANK1");
  await commit(page, "Moved to another desk");
  await button(page, "Unlock bank1.clerk").click();
  await commit(page, "Back");
  await button(page, "Grants of user bank1.clerk").click();
  await page.getByRole("cell", { name: SIG, exact: true }).waitFor();
  await inspect(page, "grants");
  await page.keyboard.press("Escape");
  await page.getByRole("link", { name: "Scope" }).click();
  const unlisted = cellsOf(page, "Unlisted objects");
  await eventually(() => textsOf(unlisted)).toEqual(["Default scope", "No privilege", "Default scope", "No privilege"]);
  await inspect(page, "unlisted");
  await unlisted.nth(2).click();
  await button(page, "Reduce this user…").click();
  await button(page, "Preview").click();
  await commit(page, "Suspended");
  await eventually(() => textOf(unlisted.nth(2))).toBe("Reduced");
});
