// Nothing here clicks, fills or sets the focus: each control is reached with Tab, and worked with keys.
import type { Locator, Page } from "playwright-core";
import { expect, test } from "vitest";
import { account, adminSidecar, DDQ, grant, identity, party, put, SIG, user } from "../admin/support.js";
import { button, eventually, openConsole, textsOf } from "./browser.js";

const MOST_TAB_STOPS = 150;

/** Text is typed over what the field holds. A list is of keys to press. */
type Entries = Record<string, string | string[]>;
const TICK = ["Space"];
/** Chromium's date field takes the month, the day and the year. */
const day = (date: string) => [...date.replace(/(\d+)-(\d+)-(\d+)/, "$2$3$1")];

async function tabTo(page: Page, target: Locator) {
  await target.waitFor();
  for (let stops = 0; !(await target.evaluate((element) => element === document.activeElement)); stops++) {
    if (stops === MOST_TAB_STOPS) throw new Error(`Tab never reaches ${target}`);
    await page.keyboard.press("Tab");
  }
}

async function keyboardOf(platform, id: string) {
  const page = await openConsole(platform);
  const dialog = page.getByRole("dialog");
  async function use(target: Locator) {
    await tabTo(page, target);
    await page.keyboard.press("Enter");
  }
  async function enter(within: Locator, entries: Entries) {
    for (const [label, entry] of Object.entries(entries)) {
      await tabTo(page, within.getByLabel(label).and(page.locator("input, select")).first());
      for (const key of Array.isArray(entry) ? entry : ["Control+a"]) await page.keyboard.press(key);
      if (!Array.isArray(entry)) await page.keyboard.type(entry);
    }
  }
  async function commit() {
    await enter(dialog, { Comment: "By keyboard" });
    await use(dialog.locator('button[type="submit"]'));
    await dialog.waitFor({ state: "detached" });
  }
  const press = (name: string) => use(button(page, name));
  await enter(page.locator("body"), { "Operator token": `${await identity.tokenFor(id)}\n` });
  return {
    page,
    press,
    use,
    commit,
    enter: (entries: Entries) => enter(page.getByRole("main"), entries),
    go: (view: string) => use(page.getByRole("navigation", { name: "Views" }).getByRole("link", { name: view })),
    /** Opens a form by its button, fills it, previews and commits. */
    async send(name: string, entries?: Entries) {
      await press(name);
      if (entries) {
        await enter(dialog, entries);
        await press("Preview");
      }
      await commit();
    },
  };
}

async function start(id: string) {
  const platform = await adminSidecar();
  const stored = async (kind: string, key: unknown) =>
    (await platform.operator.post("record", { kind, key })).body.record;
  return { platform, stored, ...(await keyboardOf(platform, id)) };
}

test("onboards a participant, edits it, gives it a role and offboards it", async () => {
  const { page, go, send, stored } = await start("csda.admin");
  await go("Party");
  await send("Onboard a participant…", {
    "Party's id": "BANK4",
    "Party's name": "Bank Four",
    "Administrator's id": "bank4.admin",
    [SIG]: TICK,
    "may pass it on": TICK,
  });
  const toBank = { grantee: party("BANK4"), grantedBy: "CSD-A" };
  expect(await stored("grant", { ...toBank, privilege: SIG })).toMatchObject({ admin: true });
  await page.getByRole("treeitem", { name: "BANK4" }).waitFor();
  await tabTo(page, page.getByRole("treeitem", { name: "CSD-A" }));
  for (const key of ["ArrowDown", "ArrowDown", "ArrowDown", "Enter"]) await page.keyboard.press(key);
  await send("Edit party BANK4", { Type: "participant" });
  await send("Give it a role…", { Role: "participant", "Last day": day("2099-12-31") });
  expect(await stored("party", "BANK4")).toMatchObject({ name: "Bank Four", type: "participant" });
  expect((await stored("roleGrant", { ...toBank, role: "participant" })).expiresAt).toBe("2100-01-01T00:00:00Z");
  await send("Offboard…");
  expect(await stored("party", "BANK4")).toBeUndefined();
});

test("keeps users and roles, and handles a leaver", async () => {
  const { platform, go, press, send, stored } = await start("bank1.admin");
  await go("Users and roles");
  await send("New user…", { Id: "temp", Name: "Temp", Attributes: '{"desk":"fx"}' });
  await send("Edit user temp", { Name: "Temporary" });
  expect(await stored("user", "temp")).toMatchObject({ name: "Temporary", attributes: { desk: "fx" } });
  await send("New role…", { Id: "queries" });
  await press("Grants of role queries");
  await send("Grant privileges…", { [DDQ]: TICK, "First day": day("2020-01-01") });
  await send("Give a role to temp", { Role: "queries" });
  expect(platform.reason("temp", "BANK1-MAIN", DDQ)).toBe("allowed");
  await send("Lock or leaver: temp", { "Access ends": ["ArrowDown"], "Last working day": day("2099-03-31") });
  expect((await stored("user", "temp")).lockedFrom).toBe("2099-04-01T00:00:00Z");
  await send("Lock or leaver: temp", {});
  expect(platform.reason("temp", "BANK1-MAIN", DDQ)).toBe("user_locked");
  await send("Unlock temp");
  await send("Take away queries from temp");
  expect(platform.reason("temp", "BANK1-MAIN", DDQ)).toBe("user_lacks_privilege");
  await press("Edit user temp");
  await send("Delete…");
  expect(await stored("user", "temp")).toBeUndefined();
});

test("keeps objects and groups, and reduces and extends a scope", async () => {
  const { platform, page, go, press, use, send, commit, stored } = await start("csda.admin");
  await go("Objects");
  await send("New object…", { Id: "NEW", Owner: "BANK1", "Object type": "securities_account" });
  expect(await stored("object", account("NEW"))).toMatchObject({ owner: "BANK1" });
  await send("New group…", { Id: "watched", "Object type": "securities_account", Members: "NEW\nBANK1-MAIN\n" });
  await press("Edit group watched");
  await press("Take out NEW");
  await use(button(page, "Preview"));
  await commit();
  expect((await stored("group", "watched")).members).toEqual(["BANK1-MAIN"]);

  await go("Scope");
  await send("Extend…", { For: ["Home"], Party: "BANK2", Objects: "NEW", "Four eyes": TICK });
  const { items } = (await platform.operator.get("grants?type=party&id=BANK2")).body;
  expect(items.filter(({ on }) => on?.id === "NEW")).toMatchObject([{ fourEyes: true }]);
  await go("Party");
  await press("Grants of the party");
  await send("Reduce…", { Party: "BANK1", Objects: "NEW\nBANK1-MAIN\n", [SIG]: TICK, [DDQ]: TICK });
  expect([platform.reason("bank1.clerk", "NEW"), platform.reason("bank1.clerk", "BANK1-MAIN", DDQ)]).toEqual(
    Array(2).fill("party_scope_reduced"),
  );
});

test("gives a power of attorney, changes its end, revokes it, and undoes that", async () => {
  const { page, go, press, use, enter, send, commit, stored } = await start("bank1.admin");
  const key = { grantee: party("BANK3"), privilege: SIG, on: account("BANK1-MAIN"), grantedBy: "BANK1" };
  await go("Party");
  await send("Give a power of attorney…", {
    "To the party": "BANK3",
    Objects: "BANK1-MAIN",
    [SIG]: TICK,
    "First day": day("2020-01-01"),
    "Last day": day("2099-12-31"),
  });
  await send(`Edit ${SIG} on BANK1-MAIN for BANK3`, { "Last day": day("2100-06-30") });
  const period = { validFrom: "2020-01-01T00:00:00Z", expiresAt: "2100-07-01T00:00:00Z" };
  expect(await stored("grant", key)).toMatchObject(period);
  await send(`Revoke ${SIG} on BANK1-MAIN for BANK3`);
  expect(await stored("grant", key)).toBeUndefined();

  await go("History");
  await enter({
    "First day": day("2020-01-01"),
    "Last day": day("2099-12-31"),
    User: "bank1.admin",
    Object: "BANK1-MAIN",
  });
  await press("Search");
  await eventually(() => page.locator("tbody tr").count()).toBe(3);
  await Promise.all([page.waitForEvent("download"), press("Export CSV")]);
  await use(page.getByRole("button", { name: "Undo revision" }).first());
  await commit();
  expect(await stored("grant", key)).toMatchObject(period);
});

test("approves, rejects and withdraws, and removes dormant grants", async () => {
  const { platform, page, go, use, send, commit, stored } = await start("csdb.admin2");
  const ids = ["approved", "rejected", "withdrawn"];
  for (const id of ids) {
    await platform.as(id === "withdrawn" ? "csdb.admin2" : "csdb.admin1").make(put("user", { id, party: "CSD-B" }));
  }
  await go("Approvals");
  for (const [at, verb] of ["Approve…", "Reject…", "Withdraw…"].entries()) {
    await eventually(() => page.getByRole("article").count()).toBe(ids.length - at);
    await use(button(page.getByRole("article").filter({ hasText: ids[at] }), verb));
    await commit();
  }
  expect(await Promise.all(ids.map(async (id) => (await stored("user", id))?.id))).toEqual([
    "approved",
    undefined,
    undefined,
  ]);

  await platform.operator.make(grant(user("approved"), "ARQ_AuditParty"));
  await go("Dormant grants");
  await send("Remove all…");
  expect((await platform.operator.get("pending")).body.items).toMatchObject([{ changes: [{ op: "cascade" }] }]);
});

test("asks about another moment, and downloads its review", async () => {
  const { platform, page, go, press, enter } = await start("csda.auditor");
  await platform.operator.make({ op: "patch", kind: "user", record: { id: "bank1.clerk", lockedFrom: "2099-01-01" } });
  const moment = [...day("2099-01-02"), ..."090000A"];
  await go("Who can reach");
  await enter({ Privilege: [..."Send a s"], Object: "BANK1-MAIN", "As of": moment });
  await press("Show");
  await page.getByRole("heading", { name: "at 2099-01-02 09:00" }).waitFor();
  await eventually(() => textsOf(page.locator("tbody .id"))).toEqual(["bank1.trader", "csda.custody"]);
  await enter({ "A user who is not listed": "bank1.clerk" });
  await press("Why not?");
  await page.getByText("Refused: the user is locked").waitFor();
  await press("Done");
  await go("Review");
  await enter({ "As of": moment });
  await press("Show");
  const [file] = await Promise.all([page.waitForEvent("download"), press("Download the workbook")]);
  expect(file.suggestedFilename()).toBe("access-review-CSD-A-2099-01-02.xlsx");
});
