import { accessSync, constants } from "node:fs";
import { delimiter, join } from "node:path";
import { type BrowserContext, chromium, type Locator, type Page } from "playwright-core";
import { afterAll, afterEach, expect } from "vitest";

const PATIENCE_MS = 45_000;
const NAMES = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable"];
const MAC_PATHS = ["Chromium", "Google Chrome"].map((name) => `/Applications/${name}.app/Contents/MacOS/${name}`);
const FLAGS = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

function findChromium() {
  const { CHROMIUM, PATH = "" } = process.env;
  const onPath = (names: string[]) =>
    PATH.split(delimiter).flatMap((folder) => names.map((name) => join(folder, name)));
  const found = (CHROMIUM ? [CHROMIUM, ...onPath([CHROMIUM])] : [...onPath(NAMES), ...MAC_PATHS]).find((path) => {
    try {
      accessSync(path, constants.X_OK);
      return true;
    } catch {
      return false;
    }
  });
  if (found) return found;
  throw new Error(
    `The console's tests need Chromium${CHROMIUM ? `, and CHROMIUM=${CHROMIUM} is not a program` : ""}. ` +
      "Install it (apt-get install chromium, or brew install --cask google-chrome), or set CHROMIUM to its path.",
  );
}

const browser = await chromium.launch({ executablePath: findChromium(), args: FLAGS });
afterAll(() => browser.close());

const contexts: BrowserContext[] = [];
/** What no test may cause: a script error, a breach of the content security policy, an alert, a request elsewhere. */
const mishaps: string[] = [];
afterEach(async () => {
  await Promise.all(contexts.splice(0).map((context) => context.close()));
  expect(mishaps.splice(0)).toEqual([]);
});

/** The console on a small laptop's screen, at `/console#FRAGMENT`. */
export async function openConsole(sidecar: { url: string }, fragment: Record<string, string> = {}) {
  const context = await browser.newContext({ viewport: { width: 1280, height: 720 } });
  contexts.push(context);
  context.setDefaultTimeout(PATIENCE_MS);
  const page = await context.newPage();
  page.on("pageerror", (error) => mishaps.push(error.stack ?? error.message));
  page.on("dialog", (dialog) => mishaps.push(`A script opened a dialog: ${dialog.message()}`));
  page.on("console", (message) => {
    // The browser also logs each answer that is not a 200, which several tests ask for.
    if (message.type() === "error" && !message.text().startsWith("Failed to load")) mishaps.push(message.text());
  });
  page.on("request", (request) => {
    if (!["/console", "/admin/v1/"].some((path) => request.url().startsWith(sidecar.url + path)))
      mishaps.push(`A request for ${request.url()}`);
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

/** With SCREENSHOTS=FOLDER, keeps a picture of the page there. */
export async function picture(page: Page, name: string) {
  if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`) });
}
