import { join } from "node:path";
import axe from "axe-core";
import type { BrowserContext, Locator, Page } from "playwright-core";
import { afterAll, afterEach, expect } from "vitest";
import { launchChromium } from "../../scripts/launch-chromium.mjs";

const PATIENCE_MS = 45_000;

const browser = await launchChromium();
afterAll(() => browser.close());

const contexts: BrowserContext[] = [];
/** What no test may cause: a script error, a breach of the content security policy, an alert, a request elsewhere. */
const mishaps: string[] = [];
afterEach(async () => {
  await Promise.all(contexts.splice(0).map((context) => context.close()));
  expect(mishaps.splice(0)).toEqual([]);
});

/** The console on a small laptop's screen, at `/console#FRAGMENT`. It is closed after the test, unless it is to `keep`. */
export async function openConsole(sidecar: { url: string; issuer?: string }, fragment = {}, { keep = false } = {}) {
  const context = await browser.newContext({ viewport: { width: 1280, height: 720 }, timezoneId: "Pacific/Auckland" });
  if (!keep) contexts.push(context);
  context.setDefaultTimeout(PATIENCE_MS);
  const page = await context.newPage();
  page.on("pageerror", (error) => mishaps.push(error.stack ?? error.message));
  page.on("dialog", (dialog) => mishaps.push(`A script opened a dialog: ${dialog.message()}`));
  page.on("console", (message) => {
    // The browser also logs each answer that is not a 200, which several tests ask for.
    if (message.type() === "error" && !message.text().startsWith("Failed to load")) mishaps.push(message.text());
  });
  page.on("request", (request) => {
    const allowed = [`${sidecar.url}/console`, `${sidecar.url}/admin/v1/`, `${sidecar.issuer}/`];
    if (!allowed.some((start) => request.url().startsWith(start))) mishaps.push(`A request for ${request.url()}`);
  });
  await page.goto(`${sidecar.url}/console#${new URLSearchParams(fragment)}`);
  return page;
}

export const eventually = <T>(read: () => Promise<T>) => expect.poll(read, { timeout: PATIENCE_MS, interval: 50 });

const oneLine = (text: string) => text.replace(/\s+/g, " ").trim();
export const textOf = async (locator: Locator) => oneLine(await locator.innerText());
export const textsOf = async (locator: Locator) => (await locator.allInnerTexts()).map(oneLine);
export const focused = (page: Page) => textOf(page.locator(":focus"));
export const button = (within: Page | Locator, name: string) => within.getByRole("button", { name, exact: true });

/** The cells of an object's row: the party's, and then each user's. */
export const cellsOf = (page: Page, id: string) =>
  page
    .locator(".grid tbody tr")
    .filter({ has: page.locator("th").getByText(id, { exact: true }) })
    .locator("td button");

/** Types a comment in the open preview, sends it, and waits for the dialog to close. */
export async function commit(page: Page, comment: string) {
  await page.getByLabel("Comment").fill(comment);
  await page.keyboard.press("Enter");
  await page.getByRole("dialog").waitFor({ state: "detached" });
}

/** Expects axe to find nothing wrong with the page. With SCREENSHOTS=FOLDER, keeps a picture of it there. */
export async function inspect(page: Page, name: string) {
  await page.locator(".loading").first().waitFor({ state: "detached" });
  if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) });
  if (!(await page.evaluate("window.axe !== undefined"))) await page.evaluate(axe.source);
  const { violations } = await page.evaluate('axe.run({ preload: false, resultTypes: ["violations"] })');
  const faults = violations.flatMap(({ id, nodes }) =>
    nodes.map(({ target, failureSummary }) => `${id} ${target}: ${failureSummary}`),
  );
  expect.soft(faults, name).toEqual([]);
}
