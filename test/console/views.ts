import { readFileSync } from "node:fs";
import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { account, adminSidecar, example, grant, identity, OPERATOR, put, SIG, user } from "../admin/support.js";
import { tempDir } from "../support/processes.js";
import { button, cellsOf, commit, eventually, focused, inspect, openConsole, textOf, textsOf } from "./browser.js";

const readOnly = await adminSidecar({ data: example() });

test("the page is served under a strict content security policy, and nothing else is served", async () => {
  const { status, headers } = await readOnly.get("/console");
  expect([status, headers.get("content-type")]).toEqual([200, "text/html; charset=utf-8"]);
  const policy = headers.get("content-security-policy");
  expect(policy).toMatch(/default-src 'none'.*frame-ancestors 'none'.*require-trusted-types-for 'script'/);
  expect(policy).not.toMatch(/unsafe|\*|https?:|data:/);
  expect((await readOnly.call("/console/", { redirect: "manual" })).headers.get("location")).toBe("../console");
  expect((await readOnly.get("/console/..%2f..%2fpackage.json")).status).toBe(404);
});

test("signs in by a link or by hand, keeps the token in the tab alone, and says that a file is read-only", async () => {
  const page = await openConsole(readOnly, { token: OPERATOR, party: "PAYBANK" });
  const stored = () =>
    page.evaluate(() => [JSON.stringify(localStorage), JSON.stringify(sessionStorage), document.cookie]);
  await cellsOf(page, "PAYBANK-EUR").first().waitFor();
  expect(page.url()).toBe(`${readOnly.url}/console#party=PAYBANK`);
  expect(await stored()).toEqual(["{}", expect.stringContaining(OPERATOR), ""]);
  await page.reload();
  await eventually(() => textOf(cellsOf(page, "PAYBANK-EUR").last())).toBe("Default scope Four eyes");
  expect(await textOf(page.getByRole("note"))).toContain("Read-only. This sidecar serves a model file");
  expect(await page.getByRole("button", { name: "…" }).count()).toBe(0);
  await inspect(page, "read-only");

  await button(page, "Sign out").click();
  await eventually(stored).toEqual(["{}", "{}", ""]);
  const signIn = async (token: string) => {
    await page.getByLabel("Operator token").fill(token);
    await page.keyboard.press("Enter");
  };
  await signIn("wrong");
  await page.getByText("You are not signed in").waitFor();
  await signIn(await identity.tokenFor("bank1.clerk"));
  await page.getByText("This user is not an administrator").waitFor();
  await signIn(` Bearer ${await identity.tokenFor("bank1.admin")} `);
  await page.getByText("There is no such party, or you may not see it.").waitFor();
  // A token that expires ends the session, with nothing of the model left on the screen.
  await page.route("**/admin/v1/me", (route) => route.continue({ headers: { authorization: "Bearer expired" } }));
  await page.getByText("You are not signed in").waitFor();
  expect(await textOf(page.locator("body"))).not.toContain("BANK1");
});

test("a slow answer is never shown in place of a newer one, and faults are said", async () => {
  const platform = await adminSidecar({ data: example() });
  const page = await openConsole(platform, { token: OPERATOR, party: "BANK1", privilege: SIG });
  await cellsOf(page, "BANK1-MAIN").first().waitFor();
  const held = [];
  await page.route(/grid.*search=pledge/, (route) => held.push(route));
  await page.getByLabel("Find an object").fill("pledge");
  await eventually(async () => held.length).toBeGreaterThan(0);
  expect(await textOf(page.getByRole("main").getByRole("status"))).toBe("Loading the grid…");
  await page.getByLabel("Find an object").fill("clients");
  const rows = () => textsOf(page.locator(".grid tbody .id"));
  await eventually(rows).toEqual(["BANK1-CLIENTS"]);
  for (const route of held) await route.continue();
  await page.getByLabel("Find a user").fill("nobody");
  await page.getByText("No user matches.").waitFor();
  expect(await rows()).toEqual(["BANK1-CLIENTS"]);

  await page.route(/grid.*search=main/, (route) => route.fulfill({ status: 502, body: "<h1>Bad gateway</h1>" }));
  await page.getByLabel("Find an object").fill("main");
  expect(await textOf(page.getByRole("alert"))).toBe(
    "Could not load the grid The sidecar answered with status 502. Try again",
  );
  await inspect(page, "error");
  await page.unrouteAll();
  await button(page, "Try again").click();
  await eventually(rows).toEqual(["BANK1-MAIN"]);
  await platform.close();
  await eventually(() => textOf(page.getByRole("contentinfo"))).toContain(
    "What you see may be out of date. The sidecar did not answer.",
  );
});

test("markup and formulas in ids stay text, on the page and in the CSV", async () => {
  const [markup, formula] = ["<img src=x onerror=alert(1)>", '=HYPERLINK("x")'];
  const name = `<script>alert(2)</script> ${"and a very long name ".repeat(8)}`;
  const platform = await adminSidecar();
  await platform.operator.make(
    put("party", { id: markup, parent: "CSD-A", name }),
    put("privilege", { id: markup, objectTypes: [markup] }),
    put("object", { type: markup, id: markup, owner: markup, name }),
    grant({ type: "party", id: markup }, markup),
    ...[markup, formula, "__proto__"].flatMap((id) => [
      put("user", { id, party: markup, name }),
      grant(user(id), markup),
    ]),
  );
  const page = await openConsole(platform, { token: OPERATOR, party: markup });
  await eventually(() => textsOf(page.locator(".grid .id"))).toEqual([
    "Object",
    markup,
    markup,
    formula,
    "__proto__",
    markup,
  ]);
  await page.getByRole("treeitem", { name: markup }).waitFor();
  await inspect(page, "markup");
  await page.getByRole("link", { name: markup }).click();
  await eventually(() => textsOf(page.locator("tbody .id"))).toEqual([markup, formula, "__proto__"]);
  const [download] = await Promise.all([page.waitForEvent("download"), button(page, "Export CSV").click()]);
  const lines = parse(readFileSync(await download.path()), { bom: true, columns: true });
  expect(lines.map((line) => line.user)).toEqual([markup, `'${formula}`, "__proto__"]);
  expect(lines[0]).toMatchObject({ "object id": markup, "four eyes": "no", revision: platform.authorizer.revision });

  await button(page, `Why ${markup}?`).click();
  await button(page, "Reduce this user…").click();
  await button(page, "Preview").click();
  expect(await textOf(page.getByRole("region", { name: "Losses" }))).toContain(
    `${markup} ${markup} (${markup}) ${markup}`,
  );
  await commit(page, markup);
  await page.getByRole("link", { name: "History" }).click();
  expect(await textOf(page.locator(".comment"))).toBe(markup);
  expect(await page.locator("body script, img:not(.brand img)").count()).toBe(0);
});

test("works by keyboard, and pages the tree, the rows and the columns", async () => {
  const model = example();
  const numbers = (count: number) => Array.from({ length: count }, (_, number) => String(number).padStart(2, "0"));
  model.parties.push(...numbers(60).map((number) => ({ id: `FUND${number}`, parent: "CSD-A" })));
  model.objects.push(...numbers(30).map((number) => ({ ...account(`BANK1-X${number}`), owner: "BANK1" })));
  model.users.push(...numbers(12).map((number) => ({ id: `bank1.x${number}`, party: "BANK1" })));
  const platform = await adminSidecar({ data: model, store: tempDir() });
  const page = await openConsole(platform, { token: await identity.tokenFor("csda.admin"), privilege: SIG });
  const press = async (...keys: string[]) => {
    for (const key of keys) await page.keyboard.press(key);
    return focused(page);
  };
  await page.getByRole("treeitem", { name: "Show more" }).waitFor();
  await page.getByLabel("Find a party").focus();
  expect(await press("Tab")).toBe("CSD-A Depository A");
  expect(await press("End", "Enter")).toBe("FUND47");
  await page.getByRole("treeitem", { name: "FUND59" }).waitFor();
  expect(await press("ArrowLeft", "ArrowRight", "Enter")).toBe("BANK1 Bank One");
  await cellsOf(page, "BANK1-X00").first().waitFor();

  await page.getByLabel("Only reductions").focus();
  expect(await press("Tab")).toBe("Default scope");
  expect(await press("ArrowDown", "ArrowDown")).toBe("Reduced");
  expect(await press("ArrowRight", "ArrowRight")).toBe("Blocked by party");
  await press("Enter");
  await page.getByRole("dialog", { name: "bank1.clerk and BANK1-COLLATERAL" }).getByText("Refused").waitFor();
  await press("Tab", "Enter");
  await page.getByRole("dialog", { name: "Lift the reduction" }).getByLabel("Comment").waitFor();
  expect(await page.locator(":focus").getAttribute("placeholder")).toBe("Say why");
  await page.keyboard.press("Escape");
  await eventually(() => focused(page)).toBe("Blocked by party");
  expect(await press("Home")).toContain("BANK1-COLLATERAL");
  expect(await press("Control+End")).toBe("No privilege");

  await page.keyboard.press("Tab");
  expect(await page.locator(":focus").getAttribute("aria-label")).toBe("Previous users");
  await press("Tab", "Enter", "Tab", "Tab");
  await page.getByRole("columnheader", { name: "bank1.x11" }).waitFor();
  await press("Enter");
  await eventually(() => textsOf(page.locator(".grid tbody .id"))).toEqual(
    numbers(30)
      .slice(20)
      .map((n) => `BANK1-X${n}`),
  );
  expect(await page.locator(":focus").getAttribute("aria-label")).toBe("Next objects");
  await page.getByLabel("Only reductions").check();
  await eventually(() => textsOf(page.locator(".grid tbody .id"))).toEqual(["BANK1-COLLATERAL"]);

  await page.getByLabel("Find a party").fill("fund5");
  await eventually(() => page.getByRole("treeitem").count()).toBe(10);
  await page.getByRole("link", { name: "Who can reach" }).click();
  await page.getByRole("combobox", { name: "Object" }).fill("clients");
  await page.getByRole("option", { name: "BANK1-CLIENTS" }).waitFor();
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("Enter");
  await eventually(() => textsOf(page.locator("tbody .id"))).toEqual([
    "bank1.clerk",
    "bank1.trader",
    "bank2.clerk",
    "csda.custody",
  ]);
});
