// Whatever loads a model shows its warnings, and takes a time zone.
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { createAuthorizer } from "../../src/library/index.js";
import { silentLogger } from "../../src/log.js";
import { folderOf, sample } from "../data-sync/files/helpers.js";
import { startPostgres } from "../support/postgres.js";
import { runCli, spawnCli, tempDir } from "../support/processes.js";
import { spawnSidecar } from "../support/sidecar.js";

const LOCK = sample("time-lock-1700.xlsx");
const BERLIN = ["--time-zone", "Europe/Berlin"];
const IN_BERLIN = "2027-12-31T17:00:00+01:00";
const WARNING = /may not be what was meant: .*sheet "users", row 3, column C: .*taken as UTC/;

test("sync, and a command that reads a file once", async () => {
  const store = join(tempDir(), "store");
  expect((await runCli(["sync", LOCK, "--store", store])).stderr).toMatch(WARNING);
  const zoned = await runCli(["sync", LOCK, "--store", store, "--dry-run", ...BERLIN]);
  expect([zoned.stdout, zoned.stderr]).toEqual([
    expect.stringContaining(IN_BERLIN),
    expect.not.stringMatching(WARNING),
  ]);
  expect((await runCli(["export", "--data", LOCK])).stderr).toMatch(WARNING);
  expect(await runCli(["export", "--data", LOCK, ...BERLIN])).toMatchObject({
    stdout: expect.stringContaining(IN_BERLIN),
    stderr: "",
  });
});

test("serve, at the start and on a reload", async () => {
  const path = join(folderOf({}), "access.xlsx");
  copyFileSync(sample("struck-grant.xlsx"), path);
  const sidecar = await spawnSidecar(["--data", path, ...BERLIN]);
  const codes = () => sidecar.logs().flatMap(({ level, code }) => (level === "warn" && code) || []);
  expect(codes()).toEqual(["struck_through"]);
  copyFileSync(LOCK, path);
  await vi.waitFor(() => expect(sidecar.output.stderr).toContain("Reloaded the model file"), 20_000);
  copyFileSync(sample("object-type-Account.xlsx"), path);
  await vi.waitFor(() => expect(codes()).toEqual(["struck_through", "unused_object_type"]), 20_000);
});

test("a feed, once however many rounds it runs", async () => {
  const database = await startPostgres();
  const privileges = `select 'SEND' as id, 'account|a,b' as "objectTypes", 'first' as name`;
  const folder = folderOf({ "feed.json": JSON.stringify({ every: "100ms", queries: { privileges: "table fed" } }) });
  await database.query(`create table fed as ${privileges}`);
  const store = ["--store", join(tempDir(), "store")];
  await runCli(["sync", sample("clean.yaml"), ...store]);
  const { output, stop } = spawnCli(["sync", "--feed", join(folder, "feed.json"), "--watch", ...store], {
    PARTYSCOPE_FEED_URL: database.url,
  });
  await vi.waitFor(() => expect(output.stdout).toContain("first"), 20_000);
  await database.query("update fed set name = 'second'");
  await vi.waitFor(() => expect(output.stdout).toContain("second"), 20_000);
  await stop();
  expect(output.stderr.match(/query "privileges", row 1, column "objectTypes": .*is one type/g)).toHaveLength(1);
});

test("the library, for a document, a seed and a sync", async () => {
  const warn = vi.fn();
  const logger = { ...silentLogger, warn };
  const stray = { parties: [{ id: "BANK" }], objects: [{ type: "fund", id: "F", owner: "BANK" }] };
  await (await createAuthorizer({ data: stray, logger })).close();
  const store = join(tempDir(), "store");
  const seeded = await createAuthorizer({
    data: sample("struck-grant.xlsx"),
    store,
    timeZone: "Europe/Berlin",
    logger,
  });
  await seeded.sync({ privileges: [{ id: "SEND", objectTypes: ["account", "a,b"] }] }, { only: ["privileges"] });
  await seeded.close();
  expect(warn.mock.calls.map(([{ code }]) => code)).toEqual([
    "unused_object_type",
    "struck_through",
    "several_types_in_one",
  ]);
});
