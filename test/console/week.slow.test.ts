// A week's work, in order: each test goes on from what those before it left.
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { read, utils } from "@e965/xlsx";
import { parse } from "csv-parse/sync";
import type { Page } from "playwright-core";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { ARM, account, DDQ, grant, party, put, revoke, SIG, user } from "../admin/support.js";
import { button, commit, eventually, inspect, openConsole, textOf, textsOf } from "./browser.js";
import { startDeployment } from "./deployment.js";

describe("a week beside a feed", () => {
  let site;
  let [csd, bank]: Page[] = [];
  /** A second at which nothing below had happened, and one at which the pledge account was blocked. */
  let [monday, wednesday] = ["", ""];

  const reason = async (...asked: string[]) => (await site.caughtUp()).reason(...asked);
  const stored = async (kind: string, key: unknown) => {
    await site.caughtUp();
    return (await site.operator.post("record", { kind, key })).body.record;
  };
  const go = (page: Page, view: string) =>
    page.getByRole("navigation", { name: "Views" }).getByRole("link", { name: view }).click();
  const field = (page: Page, label: string) =>
    page.getByRole("dialog").getByLabel(label).and(page.locator("input, select"));
  const shown = (page: Page) => textsOf(page.getByRole("dialog").locator(".changes > li"));
  async function choose(page: Page, id: string) {
    await page.getByRole("treeitem", { name: id }).click();
    await page.locator('[aria-selected="true"]', { hasText: id }).waitFor();
  }
  async function fill(page: Page, values: Record<string, string>) {
    for (const [label, value] of Object.entries(values)) await field(page, label).fill(value);
  }
  async function preview(page: Page) {
    await button(page, "Preview").press("Enter");
    await page.getByLabel("Comment").waitFor();
  }
  /** Opens a form by its button, fills it, previews and commits. */
  async function send(page: Page, name: string, values: Record<string, string>) {
    await button(page, name).press("Enter");
    await fill(page, values);
    await preview(page);
    await commit(page, name);
  }
  async function download(page: Page, name: string) {
    const [file] = await Promise.all([page.waitForEvent("download"), button(page, name).press("Enter")]);
    return readFileSync(await file.path());
  }
  const csvOf = async (page: Page) => parse(await download(page, "Export CSV"), { bom: true, columns: true });
  async function wholeSecond() {
    await sleep(1005 - (Date.now() % 1000));
    return new Date().toISOString().slice(0, 19).replace(/:00$/, "");
  }
  async function signIn(page: Page, id: string) {
    await page.getByRole("button", { name: "Sign in at" }).press("Enter");
    await page.getByLabel("User", { exact: true }).fill(id);
    await page.keyboard.press("Enter");
    await page.getByRole("banner").getByText(id).waitFor();
    return page;
  }
  const signedIn = async (id: string, place = {}) => signIn(await openConsole(site, place, { keep: true }), id);

  beforeAll(async () => {
    site = await startDeployment();
  });
  afterAll(async () => {
    await Promise.all([csd, bank].map((page) => page?.context().close()));
    await site.stop();
  });

  test("1. signs in at the provider, comes back to the same place, and outlives an access token", async () => {
    csd = await openConsole(site, { view: "party" }, { keep: true });
    await csd.getByRole("button", { name: "Sign in at" }).waitFor();
    await inspect(csd, "sign-in");
    await signIn(csd, "csda.admin");
    expect(csd.url()).toBe(`${site.url}/console#view=party`);
    const token = () => csd.evaluate(() => JSON.stringify(sessionStorage));
    const first = await token();
    await csd.route("**/admin/v1/me", (route) => route.continue({ headers: { authorization: "Bearer expired" } }), {
      times: 1,
    });
    bank = await signedIn("bank1.admin", { view: "party" });
    await eventually(token).not.toBe(first);
    await csd.getByRole("heading", { name: "Given by CSD-A" }).waitFor();

    const stranger = await openConsole(site);
    await stranger.goto(`${site.url}/console?code=forged&state=forged`);
    await stranger.getByText("This sign-in was not started in this tab.").waitFor();
    monday = await wholeSecond();
  });

  test("2. onboards a participant in one change, and offboards one", async () => {
    await button(csd, "Onboard a participant…").press("Enter");
    await fill(csd, { "Party's id": "BANK1", "Party's name": "Bank Four", "Administrator's id": "bank4.admin" });
    for (const privilege of [SIG, DDQ]) await field(csd, privilege).press("Space");
    await inspect(csd, "onboard");
    await button(csd, "Preview").press("Enter");
    await csd.getByText('The party "BANK1" exists already').waitFor();
    await button(csd, "Back").press("Enter");
    await fill(csd, { "Party's id": "BANK4" });
    await preview(csd);
    expect(await shown(csd)).toHaveLength(6);
    await inspect(csd, "onboard-preview");
    await commit(csd, "Admitted");
    expect(await reason("bank4.admin", "", ARM)).toBe("allowed");
    expect(await stored("grant", { grantee: party("BANK4"), privilege: DDQ, grantedBy: "CSD-A" })).toBeDefined();

    await choose(csd, "BANK4");
    await button(csd, "Offboard…").press("Enter");
    await csd.getByRole("region", { name: "Losses" }).getByText("bank4.admin").waitFor();
    await commit(csd, "Withdrew after all");
    expect([await stored("party", "BANK4"), await stored("user", "bank4.admin")]).toEqual([undefined, undefined]);
  });

  test("3. creates, edits and deletes users, roles, objects and groups", async () => {
    await go(bank, "Users and roles");
    await send(bank, "New user…", { Id: "bank1.temp", Name: "Temp" });
    await send(bank, "New role…", { Id: "bank1-queries" });
    await button(bank, "Grants of role bank1-queries").press("Enter");
    await button(bank, "Grant privileges…").press("Enter");
    await field(bank, DDQ).press("Space");
    await inspect(bank, "grant-privileges");
    await preview(bank);
    await commit(bank, "For queries");
    await send(bank, "Give a role to bank1.temp", { Role: "bank1-queries" });
    await send(bank, "Edit role bank1-queries", { Name: "Queries" });
    expect(await reason("bank1.temp", "BANK1-MAIN", DDQ)).toBe("allowed");

    // The form starts from the stored record, and leaves what another writer changes while it is open.
    await button(bank, "Edit user bank1.clerk").press("Enter");
    expect(await field(bank, "Attributes").inputValue()).toBe('{"desk":"settlement"}');
    await inspect(bank, "edit-user");
    await site.operator.make({
      op: "patch",
      kind: "user",
      record: { id: "bank1.clerk", attributes: { desk: "custody" } },
    });
    await fill(bank, { Name: "Senior clerk" });
    await preview(bank);
    await commit(bank, "Promoted");
    expect(await stored("user", "bank1.clerk")).toMatchObject({
      name: "Senior clerk",
      attributes: { desk: "custody" },
    });

    await choose(csd, "BANK1");
    await go(csd, "Objects");
    await csd.getByText("BANK1-MAIN").waitFor();
    await send(csd, "New object…", { Id: "BANK1-NEW" });
    await send(csd, "Edit object BANK1-NEW", { Name: "New holdings" });
    expect(await stored("object", account("BANK1-NEW"))).toEqual({
      ...account("BANK1-NEW"),
      owner: "BANK1",
      name: "New holdings",
    });
    await choose(csd, "CSD-A");
    await csd.getByText("special-purpose").waitFor();
    await send(csd, "New group…", { Id: "watched", Members: "BANK1-MAIN" });
    await button(csd, "Edit group watched").press("Enter");
    await field(csd, "Members").pressSequentially("BANK1-NEW\nBANK2-MAIN\n");
    await button(csd, "Take out BANK1-MAIN").press("Enter");
    await inspect(csd, "edit-group");
    await preview(csd);
    await commit(csd, "Other accounts");
    expect((await stored("group", "watched")).members).toEqual(["BANK1-NEW", "BANK2-MAIN"]);
    await inspect(csd, "objects");

    for (const [page, what] of [
      [csd, "object BANK1-NEW"],
      [csd, "group watched"],
      [bank, "role bank1-queries"],
      [bank, "user bank1.temp"],
    ] as const) {
      await button(page, `Edit ${what}`).press("Enter");
      await button(page, "Delete…").press("Enter");
      await commit(page, "Not needed");
      const [kind, id] = what.split(" ");
      expect(await stored(kind, kind === "object" ? account(id) : id)).toBeUndefined();
    }
  });

  test("4. gives a power of attorney with a start and an end, finds it, and revokes it", async () => {
    await go(bank, "Party");
    await button(bank, "Give a power of attorney…").press("Enter");
    await fill(bank, {
      "To the party": "BANK3",
      Objects: "BANK1-MAIN",
      "First day": "2020-01-01",
      "Last day": "2099-12-31",
    });
    await field(bank, SIG).press("Space");
    await inspect(bank, "attorney");
    await preview(bank);
    await commit(bank, "Signed on paper");
    const key = { grantee: party("BANK3"), privilege: SIG, on: account("BANK1-MAIN"), grantedBy: "BANK1" };
    expect(await stored("grant", key)).toMatchObject({
      validFrom: "2020-01-01T00:00:00Z",
      expiresAt: "2100-01-01T00:00:00Z",
    });
    await bank
      .getByRole("row", { name: "BANK3" })
      .getByText("from 2020-01-01 00:00 UTC, until the end of 2099-12-31 UTC")
      .waitFor();
    await inspect(bank, "party");
    await button(bank, `Edit ${SIG} on BANK1-MAIN for BANK3`).press("Enter");
    expect(await field(bank, "Last day").inputValue()).toBe("2099-12-31");
    await fill(bank, { "Last day": "2100-06-30" });
    await preview(bank);
    await commit(bank, "Renewed");
    expect((await stored("grant", key)).expiresAt).toBe("2100-07-01T00:00:00Z");

    await bank.goto(`${site.url}/console#view=who&privilege=${SIG}&type=securities_account&id=BANK1-MAIN`);
    await bank.getByText("Also within reach of BANK3").waitFor();
    await inspect(bank, "who");
    const lines = await csvOf(bank);
    expect(lines.map((line) => `${line.party} ${line.user}`)).toEqual([
      "BANK1 bank1.clerk",
      "BANK1 bank1.trader",
      "BANK3 ",
    ]);
    expect(lines[0]["leaves out"]).toMatch(/Users outside BANK1.*parties above/);
    await go(bank, "Party");
    await button(bank, `Revoke ${SIG} on BANK1-MAIN for BANK3`).press("Enter");
    await commit(bank, "Revoked by letter");
    expect(await stored("grant", key)).toBeUndefined();
  });

  test("5. blocks two accounts for two privileges in one change, though more is lost than was shown", async () => {
    await choose(csd, "BANK1");
    await go(csd, "Scope");
    await csd.getByRole("grid").waitFor();
    await button(csd, "Reduce…").press("Enter");
    await field(csd, "Objects").pressSequentially("BANK1-PLEDGE\nBANK1-CLIENTS\n");
    for (const privilege of [SIG, DDQ]) await field(csd, privilege).check();
    await inspect(csd, "reduce");
    await preview(csd);
    expect(await shown(csd)).toHaveLength(4);
    await site.operator.make(put("user", { id: "bank1.late", party: "BANK1" }), grant(user("bank1.late"), SIG));
    await commit(csd, "Frozen by a court");
    for (const [id, privilege] of [
      ["BANK1-PLEDGE", SIG],
      ["BANK1-CLIENTS", DDQ],
    ]) {
      expect(await reason("bank1.clerk", id, privilege)).toBe("party_scope_reduced");
    }
    wednesday = await wholeSecond();
  });

  test("6. handles a leaver today and one on a later date, and warns the last administrator", async () => {
    await go(bank, "Users and roles");
    await send(bank, "Lock or leaver: bank1.late", {});
    expect(await reason("bank1.late", "BANK1-MAIN")).toBe("user_locked");
    for (const id of ["bank1.trader", "bank1.admin"]) {
      await button(bank, `Lock or leaver: ${id}`).press("Enter");
      await field(bank, "Access ends").selectOption("later");
      await fill(bank, { "Last working day": "2099-03-31" });
      if (id === "bank1.trader") await inspect(bank, "leaver");
      await preview(bank);
      if (id === "bank1.trader") await commit(bank, "Retires");
    }
    expect(await textOf(bank.getByRole("alert"))).toContain(
      "BANK1 would have no administrator from 2099-04-01 00:00 UTC",
    );
    await inspect(bank, "last-administrator");
    await bank.keyboard.press("Escape");
    expect((await stored("user", "bank1.trader")).lockedFrom).toBe("2099-04-01T00:00:00Z");
    expect(await reason("bank1.trader", "BANK1-MAIN")).toBe("allowed");
    await inspect(bank, "users");
  });

  test("7. approves and rejects with a comment, seeing before, after and the cautions", async () => {
    const denial = { on: account("BANK3-MAIN"), deny: true, grantedBy: "CSD-B" };
    await site.operator.make(grant(party("BANK3"), SIG, denial));
    const page = await signedIn("csdb.admin1", { view: "party" });
    await button(page, `Lift ${SIG} on BANK3-MAIN for BANK3`).press("Enter");
    await button(page, "Send for approval").waitFor();
    await commit(page, "The court has released it");
    await go(page, "Users and roles");
    await send(page, "Edit user csdb.admin1", { Name: "Chief" });
    await send(page, "New user…", { Id: "mistake" });
    await go(page, "Approvals 3 waiting");
    const cards = page.getByRole("article");
    await button(cards.nth(2), "Withdraw…").press("Enter");
    await commit(page, "Sent by mistake");

    await button(page, "Sign out").press("Enter");
    await signIn(page, "csdb.admin2");
    await eventually(() => textsOf(cards)).toEqual([
      expect.stringMatching(/This lifts a control.*Before: reduction of SIG_SNDSI.*After: none.*1 user gains access/),
      expect.stringContaining('name "Chief", was "First administrator"'),
    ]);
    await inspect(page, "approvals");
    await button(cards.last(), "Reject…").press("Enter");
    await commit(page, "No such title");
    await button(cards.first(), "Approve…").press("Enter");
    await page.getByLabel("Comment").fill("Order seen");
    await site.operator.make(put("user", { id: "newcomer", party: "BANK3" }), grant(user("newcomer"), SIG));
    await page.keyboard.press("Enter");
    await page.getByText("What you were shown no longer holds").waitFor();
    await page.getByRole("dialog").getByText("2 users gain access").waitFor();
    await inspect(page, "approve");
    expect(await reason("bank3.clerk", "BANK3-MAIN")).toBe("party_scope_reduced");
    await commit(page, "Order seen");
    expect(await reason("bank3.clerk", "BANK3-MAIN")).toBe("allowed");
    await go(page, "History");
    await eventually(() => textOf(page.locator("tbody"))).toMatch(
      /approved by csdb.admin2.*Approver: Order seen.*Rejected a change No such title.*Withdrew a change Sent by mistake/,
    );
    await inspect(page, "history");
    await page.context().close();
  });

  test("8 and 9. searches the history by date, user and object, exports it, and undoes an entry", async () => {
    await go(csd, "History");
    const search = async (values: Record<string, string>) => {
      for (const [label, value] of Object.entries(values)) await csd.getByLabel(label, { exact: true }).fill(value);
      await button(csd, "Search").press("Enter");
    };
    const days = (last: string) => ({ "First day (UTC)": "2020-01-01", "Last day (UTC)": last });
    await search({ User: "csda.admin", Object: "BANK1-PLEDGE", ...days("2020-12-31") });
    await csd.getByText("No entry matches.").waitFor();
    await search(days(new Date().toISOString().slice(0, 10)));
    await eventually(() => textsOf(csd.locator("tbody .comment"))).toEqual(["Frozen by a court"]);
    const line = {
      author: "csda.admin",
      change: "put",
      "leaves out": expect.stringMatching(/user csda.admin.*CSD-A may not see/),
    };
    expect(await csvOf(csd)).toMatchObject([line, line]);

    await csd.getByRole("button", { name: "Undo revision" }).press("Enter");
    await csd.getByRole("region", { name: "Gains" }).waitFor();
    expect(await shown(csd)).toEqual(Array(4).fill(expect.stringContaining("Lift the reduction")));
    await inspect(csd, "undo");
    await commit(csd, "The order is lifted");
    expect(await reason("bank1.clerk", "BANK1-CLIENTS", DDQ)).toBe("allowed");
    await eventually(() => textsOf(csd.locator("tbody .comment"))).toEqual([
      "The order is lifted",
      "Frozen by a court",
    ]);

    await go(bank, "History");
    await bank.getByLabel("User", { exact: true }).fill("bank1.clerk");
    await button(bank, "Search").press("Enter");
    await bank.getByRole("row", { name: "Promoted" }).getByRole("button").press("Enter");
    await commit(bank, "Too early");
    expect(await stored("user", "bank1.clerk")).toMatchObject({
      name: "Settlement clerk",
      attributes: { desk: "custody" },
    });

    await go(bank, "Users and roles");
    await button(bank, "Edit user bank1.trader").press("Enter");
    await button(bank, "Delete…").press("Enter");
    await commit(bank, "The wrong user");
    await go(bank, "History");
    await bank.getByRole("row", { name: "The wrong user" }).getByRole("button").press("Enter");
    await commit(bank, "Restored");
    expect(await reason("bank1.trader", "BANK1-MAIN")).toBe("allowed");
  });

  test("10, 11 and 12. an auditor sees the past, the review and all the rest, with nothing to press", async () => {
    const page = await signedIn("csda.auditor", { view: "who", party: "BANK1", privilege: SIG });
    const askAsOf = async (moment: string) => {
      await page.getByLabel("As of").fill(moment);
      await button(page, "Show").press("Enter");
    };
    await page.getByRole("combobox", { name: "Object" }).fill("BANK1-PLEDGE");
    const held = [];
    await page.route("**/admin/v1/who?*", (route) => held.push(route), { times: 1 });
    await askAsOf(monday);
    await page.getByRole("status").getByText("Loading users… The first question about an earlier time").waitFor();
    await eventually(async () => held.length).toBe(1);
    await held[0].continue();
    await eventually(() => textsOf(page.locator("tbody .id"))).toEqual(["bank1.clerk", "bank1.trader", "csda.custody"]);
    await askAsOf(wednesday);
    await eventually(() => textsOf(page.locator("tbody .id"))).toEqual(["csda.custody"]);
    await inspect(page, "who-then");
    await page.getByRole("combobox", { name: "A user who is not listed" }).fill("bank1.clerk");
    await page.keyboard.press("Enter");
    await page.getByText("Refused: the party is reduced on this object").waitFor();
    await inspect(page, "why-then");
    await page.keyboard.press("Escape");

    // A share that is used up costs a moment, and no error.
    await page.route("**/admin/v1/review?*", (route) => route.fulfill({ status: 429, json: {} }), { times: 1 });
    await go(page, "Review");
    await page.getByRole("row", { name: "bank1.late" }).getByText("No: the user is locked").waitFor();
    await inspect(page, "review");
    const { Access, "Sign-off": signOff } = read(await download(page, "Download the workbook")).Sheets;
    expect(utils.sheet_to_json(Access, { range: 3 })).toContainEqual(
      expect.objectContaining({
        User: "bank1.trader",
        "Held through": "role bank1-settlement",
        Terms: "user locked from 2099-04-01 00:00 UTC",
        Reaches: "securities account: all owned by BANK1; except BANK1-COLLATERAL | party: BANK1",
      }),
    );
    expect(utils.sheet_to_csv(signOff)).toMatch(/Party,BANK1.*Revision.*Policy.*Left out.*Signature/s);

    await site.operator.make(
      revoke(party("BANK1"), "SEQ_ISINListQuery", { grantedBy: "CSD-A" }),
      grant(user("csda.admin"), ARM, { fourEyes: true }),
    );
    await go(csd, "Users and roles");
    await send(csd, "New user…", { Id: "awaited" });
    const sights = {
      Party: "BANK1-CLIENTS",
      "Users and roles": "bank1.late",
      Objects: "BANK1-MAIN",
      Approvals: "awaited",
      History: "Too early",
      "Dormant grants": "SEQ_ISINListQuery",
      Scope: "BANK1-PLEDGE",
    };
    for (const [view, text] of Object.entries(sights)) {
      await go(page, view);
      await page.getByRole("main").getByText(text).first().waitFor();
      expect(await page.getByRole("button").filter({ hasText: "…" }).count(), view).toBe(0);
    }
    await page.getByRole("button", { name: "Reduced" }).press("Enter");
    await page.getByRole("region", { name: "Party BANK1" }).waitFor();
    expect(await textsOf(page.getByRole("dialog").getByRole("button"))).toEqual(["", "Done"]);
    await page.context().close();

    await go(bank, "Dormant grants");
    await button(bank, "Remove all…").waitFor();
    await inspect(bank, "dormant");
    await button(bank, "Remove all…").press("Enter");
    await commit(bank, "Spring cleaning");
    await bank.getByText("There are no dormant grants here.").waitFor();
  });
});
