import { expect, test } from "vitest";
import { adminSidecar, identity } from "../admin/support.js";
import { question } from "../support/sidecar.js";
import { button, cellsOf, commit, eventually, inspect, openConsole, textOf, textsOf } from "./browser.js";

test("a CSD removes the pledge account from a participant's scope, and the participant cannot lift that", async () => {
  const platform = await adminSidecar();
  const decisionFor = async (user: string) =>
    (await platform.post("/access/v1/evaluation", question(user, "SIG_SNDSI", "BANK1-PLEDGE"))).body;
  const reduced = { decision: false, context: { reason: "party_scope_reduced" } };

  const csd = await openConsole(platform, { token: await identity.tokenFor("csda.admin") });
  await csd.getByRole("treeitem", { name: "BANK1" }).click();
  await csd.getByRole("heading", { name: "Bank One" }).waitFor();
  await csd.getByLabel("Privilege").selectOption("SIG_SNDSI");
  const pledge = cellsOf(csd, "BANK1-PLEDGE");
  await eventually(() => textsOf(pledge)).toEqual(["Default scope", "No privilege", "Default scope", "Default scope"]);
  expect(await textsOf(csd.locator(".grid thead button .id"))).toEqual([
    "BANK1",
    "bank1.admin",
    "bank1.clerk",
    "bank1.trader",
  ]);

  await button(csd, "Reduce…").click();
  await csd.getByRole("combobox", { name: "Object" }).fill("pledged");
  await csd.getByRole("option", { name: "BANK1-PLEDGE" }).waitFor();
  await csd.getByRole("option", { name: "BANK1-PLEDGE" }).click();
  await button(csd, "Preview").click();
  const losses = csd.getByRole("region", { name: "Losses" });
  expect(await textOf(losses.getByRole("heading"))).toBe("2 users lose access");
  expect(await textsOf(losses.locator("tbody td"))).toEqual([
    "bank1.clerk, bank1.trader",
    "BANK1-PLEDGE (securities account)",
    "SIG_SNDSI",
  ]);
  expect(await textOf(csd.getByRole("dialog"))).toContain("BANK1-PLEDGE stays in the scope of CSD-A");
  await inspect(csd, "preview");

  await button(csd, "Commit").click();
  expect(await csd.getByLabel("Comment").evaluate((field: HTMLInputElement) => field.validity.valueMissing)).toBe(true);
  expect(await decisionFor("bank1.clerk")).toMatchObject({ decision: true });
  await commit(csd, "Pledged to the central bank");

  const afterwards = ["Reduced", "No privilege", "Blocked by party", "Blocked by party"];
  await eventually(() => textsOf(pledge)).toEqual(afterwards);
  expect(await decisionFor("bank1.clerk")).toEqual(reduced);
  expect(await decisionFor("bank1.trader")).toEqual(reduced);
  await eventually(() => textOf(csd.getByRole("contentinfo"))).toContain(`Revision ${platform.authorizer.revision}`);
  await button(csd, "Dismiss").click();
  await inspect(csd, "grid");

  const bank = await openConsole(platform, { token: await identity.tokenFor("bank1.admin"), privilege: "SIG_SNDSI" });
  await eventually(() => textsOf(cellsOf(bank, "BANK1-PLEDGE"))).toEqual(afterwards);
  expect(await textsOf(bank.getByRole("treeitem"))).toEqual(["BANK1 Bank One"]);
  await cellsOf(bank, "BANK1-PLEDGE").last().click();
  expect(await textOf(bank.getByRole("region", { name: "Party BANK1" }))).toContain(
    "Reduction on securities account BANK1-PLEDGE, made by CSD-A",
  );
  expect(await textOf(bank.getByRole("region", { name: "User bank1.trader" }))).toContain(
    "through role bank1-settlement No effect here: the party's reduction wins",
  );
  await inspect(bank, "explanation");
  await bank.getByRole("button", { name: "Lift the reduction" }).click();
  expect(await textOf(bank.getByRole("alert"))).toBe(
    "You may not make this change A party can never delete a denial on itself",
  );
  expect(await button(bank, "Commit").count()).toBe(0);
  await inspect(bank, "refused");
  expect(await decisionFor("bank1.clerk")).toEqual(reduced);

  await csd.getByRole("link", { name: "History" }).click();
  const entry = await textOf(csd.locator("tbody tr", { hasText: "Pledged to the central bank" }));
  expect(entry).toContain("csda.admin of CSD-A Reduce party BANK1 on securities account BANK1-PLEDGE for SIG_SNDSI");

  await csd.getByRole("link", { name: "Scope" }).click();
  await pledge.first().click();
  await csd.getByRole("button", { name: "Lift the reduction" }).click();
  expect(await textOf(csd.getByRole("region", { name: "Gains" }))).toContain("2 users gain access");
  await commit(csd, "The pledge is released");
  await button(bank, "Cancel").click();
  await eventually(() => textOf(cellsOf(bank, "BANK1-PLEDGE").last())).toBe("Default scope");
  expect(await decisionFor("bank1.trader")).toMatchObject({ decision: true });
});
