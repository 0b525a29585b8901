// Times each view of the console in Chromium, on the example with ACCOUNTS more accounts below CSD-A, beside a writer
// that commits five times a second. Run `npm run build` first. It fails if a view takes over two seconds.
//   node scripts/time-console.mjs [ACCOUNTS]
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { parse } from "yaml";
import { developmentIdentity } from "./dev-tokens.mjs";
import { launchChromium } from "./launch-chromium.mjs";

const accounts = Number(process.argv[2] ?? 1_000_000);
const [ACCOUNTS_PER_PARTY, USERS_PER_PARTY, LIMIT_MS] = [200, 10, 2000];
const [OPERATOR_TOKEN, SIG, TYPE] = [crypto.randomUUID(), "SIG_SNDSI", "securities_account"];

function largeModel() {
  const model = parse(readFileSync("examples/t2s/model.yaml", "utf8"));
  for (let number = 0; number < accounts / ACCOUNTS_PER_PARTY; number++) {
    const party = `P${number}`;
    model.parties.push({ id: party, parent: "CSD-A" });
    model.roleGrants.push({ role: "participant", grantee: { type: "party", id: party }, grantedBy: "CSD-A" });
    for (let at = 0; at < ACCOUNTS_PER_PARTY; at++)
      model.objects.push({ type: TYPE, id: `${party}-${at}`, owner: party });
    for (let at = 0; at < USERS_PER_PARTY; at++) {
      model.users.push({ id: `${party}.user${at}`, party });
      model.roleGrants.push({ role: "participant", grantee: { type: "user", id: `${party}.user${at}` } });
    }
  }
  return JSON.stringify(model);
}

async function addressOf(sidecar) {
  for await (const line of createInterface({ input: sidecar.stderr })) {
    if (!line.includes('"msg":"Listening"')) continue;
    const { url } = JSON.parse(line);
    sidecar.stderr.resume();
    while (!(await fetch(`${url}/health/ready`)).ok) await sleep(200);
    return url;
  }
  throw new Error("The sidecar did not start");
}

async function feed(url, signal) {
  const headers = { authorization: `Bearer ${OPERATOR_TOKEN}`, "content-type": "application/json" };
  for (let round = 0; !signal.aborted; round++) {
    const changes = [{ op: "put", kind: "object", record: { type: TYPE, id: `FED-${round}`, owner: "P0" } }];
    const request = fetch(`${url}/admin/v1/changes`, { method: "POST", headers, body: JSON.stringify({ changes }) });
    await Promise.all([request.then((response) => response.text()), sleep(200)]);
  }
}

async function timeViews(page, url, token) {
  const settled = async () => {
    await page.waitForFunction(() => document.querySelector("main h1") && !document.querySelector(".loading"));
    if (await page.locator(".notice.error").count()) throw new Error(await page.locator(".notice.error").innerText());
  };
  const open = async (place) => {
    await page.goto("about:blank");
    await page.goto(`${url}/console#${new URLSearchParams({ token, privilege: SIG, ...place })}`);
    await settled();
  };
  const press = (name) => page.getByRole("button", { name, exact: true }).click();
  async function time(name, work, isBounded = true) {
    const start = performance.now();
    await work();
    const ms = Math.round(performance.now() - start);
    if (isBounded && ms > LIMIT_MS) process.exitCode = 1;
    console.log(`${name.padEnd(44)}${String(ms).padStart(7)} ms${isBounded && ms > LIMIT_MS ? "  too slow" : ""}`);
  }

  const asOf = new Date().toISOString();
  const who = { view: "who", type: TYPE, id: "P1-7" };
  await open({});
  for (const view of ["scope", "party", "users", "objects", "approvals", "history", "dormant"]) {
    for (const party of ["CSD-A", "P1"]) await time(`${view} of ${party}`, () => open({ view, party }));
  }
  await time("who can reach", () => open(who));
  await time("who could reach, the first time", () => open({ ...who, asOf }), false);
  await time("who could reach, again", () => open({ ...who, id: "P2-7", asOf }));
  for (const party of ["CSD-A", "P1"]) await time(`review of ${party}`, () => open({ view: "review", party }));
  await time("workbook of P1", () => Promise.all([page.waitForEvent("download"), press("Download the workbook")]));
  await open({ view: "party", party: "P1" });
  await time("preview of offboarding P1", () => press("Offboard…").then(() => page.getByLabel("Comment").fill("Left")));
  await time("its commit", () => press("Commit").then(() => page.getByText("Committed.").waitFor()));
}

const folder = mkdtempSync(join(tmpdir(), "partyscope-"));
const identity = await developmentIdentity(folder);
writeFileSync(join(folder, "model.json"), largeModel());
const source = ["--data", join(folder, "model.json"), "--store", join(folder, "store")];
const sidecar = spawn(
  process.execPath,
  ["dist/src/cli/main.js", "serve", ...source, "--port", "0", ...identity.flags],
  {
    env: { ...process.env, PARTYSCOPE_ADMIN_TOKEN: OPERATOR_TOKEN },
    stdio: ["ignore", "ignore", "pipe"],
  },
);
const [ended, stop] = [once(sidecar, "close"), new AbortController()];
let [browser, feeding] = [];
try {
  const url = await addressOf(sidecar);
  feeding = feed(url, stop.signal);
  browser = await launchChromium();
  const page = await browser.newPage();
  page.setDefaultTimeout(180_000);
  await timeViews(page, url, await identity.tokenFor("csda.admin"));
} finally {
  stop.abort();
  await Promise.allSettled([feeding, browser?.close()]);
  sidecar.kill("SIGKILL");
  await ended;
  rmSync(folder, { recursive: true, force: true });
}
