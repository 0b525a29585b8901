// The installed Chromium, for the console's tests and timings.
import { accessSync, constants } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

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
  const onPath = (names) => PATH.split(delimiter).flatMap((folder) => names.map((name) => join(folder, name)));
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

export const launchChromium = () => chromium.launch({ executablePath: findChromium(), args: FLAGS });
