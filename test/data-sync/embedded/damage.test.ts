import { appendFileSync, existsSync, readFileSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { openSource, openStore } from "../../../data-sync/open.js";
import { withAuthorizer } from "../../../src/cli/options/source-options.js";
import { tempDir } from "../../support/processes.js";
import { change, FolderSite, failure, OPERATOR, putUser, REDUCTION } from "../stores/backends.js";

/** A closed store of three entries, whose snapshot covers them all, and its files as they were before the third. */
async function closedStore() {
  const site = new FolderSite();
  const writer = await site.seeded({ snapshotCost: 1 });
  const second = (await change(writer, REDUCTION)).revision;
  await writer.snapshotTaken();
  const earlier = { log: readFileSync(site.file("history.log")), head: readFileSync(site.file("head")) };
  const third = (await change(writer, putUser("żółw"))).revision;
  await writer.close();
  return { site, second, third, earlier, log: readFileSync(site.file("history.log")) };
}

test("a last write that is torn anywhere is passed over by a reader, and removed by a writer", async () => {
  const { site, second, earlier, log } = await closedStore();
  const line = log.subarray(earlier.log.length);
  const cuts = [1, 2, 40, 67, line.indexOf("ż") + 1, line.length - 1].map((length) => line.subarray(0, length));
  const holed = Buffer.from(line).fill(0, 100, 150);
  for (const torn of [...cuts, holed, Buffer.alloc(4096)]) {
    writeFileSync(site.file("history.log"), Buffer.concat([earlier.log, torn]));
    writeFileSync(site.file("head"), earlier.head);
    expect((await site.source()).state.revision).toBe(second);
    const writer = await site.source({ writable: true });
    expect(readFileSync(site.file("history.log"))).toEqual(earlier.log);
    expect(site.logged.pop()).toMatch(/torn last write/);
    expect((await change(writer, putUser("next"))).state.sequence).toBe(3);
    await writer.close();
  }
});

test("a whole entry is kept though the head record was not yet written", async () => {
  const { site, third, earlier } = await closedStore();
  writeFileSync(site.file("head"), earlier.head);
  expect((await site.source()).state.revision).toBe(third);
  expect((await site.source({ writable: true })).state.revision).toBe(third);
});

test("a changed byte anywhere in the log or the head record is refused, and nothing is repaired", async () => {
  const { site, earlier, log } = await closedStore();
  const places = {
    "history.log": [0, 1, 30, 66, 500, earlier.log.length - 1, earlier.log.length, log.length - 9, log.length - 1],
    head: [0, 24, 60, 150, 255],
  };
  for (const [name, offsets] of Object.entries(places)) {
    const sound = readFileSync(site.file(name));
    for (const offset of offsets) {
      const changed = Buffer.from(sound).fill(sound[offset] ^ 1, offset, offset + 1);
      writeFileSync(site.file(name), changed);
      await expect(site.source(), `${name} ${offset}`).rejects.toMatchObject(failure("store_damaged"));
      await expect(site.raw(true), `${name} ${offset}`).rejects.toMatchObject(failure("store_damaged"));
      expect(readFileSync(site.file(name))).toEqual(changed);
    }
    writeFileSync(site.file(name), sound);
  }
});

test("an acknowledged entry that is cut short is damage, and what precedes it can still be read", async () => {
  const { site, second, log } = await closedStore();
  truncateSync(site.file("history.log"), log.length - 5);
  await expect(site.raw(true)).rejects.toMatchObject(failure("store_damaged", `entry 3 .*--as-of ${second}`));
  expect((await site.source({ asOf: second })).state.revision).toBe(second);
});

test("damage in the middle is not taken for a torn write, though the head record lags", async () => {
  const { site, earlier, log } = await closedStore();
  writeFileSync(site.file("head"), earlier.head);
  writeFileSync(
    site.file("history.log"),
    Buffer.concat([earlier.log, Buffer.from("x\n"), log.subarray(earlier.log.length)]),
  );
  await expect(site.raw(true)).rejects.toMatchObject(failure("store_damaged"));
});

test.each([[["head"]], [["history.log"]], [["head", "history.log"]]])(
  "a store without %s is not a new one",
  async (names) => {
    const { site } = await closedStore();
    for (const name of names) rmSync(site.file(name));
    await expect(site.source({ data: {} })).rejects.toMatchObject(failure("store_damaged", /missing|shortened/));
  },
);

test("a damaged policy stops a sidecar's start and a command, and leaves the model readable", async () => {
  const site = new FolderSite();
  const writer = await site.seeded();
  await writer.commit(() => ({ kind: "policy", author: OPERATOR, bundle: Buffer.from("bundle") }));
  await site.overwriteBlob((await site.blobNames())[0], Buffer.from("rubbish"));
  await expect(site.source({ follow: true })).rejects.toMatchObject(failure("store_damaged", /checksum/));
  await expect(withAuthorizer({ store: site.store }, () => {})).rejects.toMatchObject(failure("store_damaged"));
  expect((await site.source()).state.sequence).toBe(2);
});

test("a folder of a later format is refused by name", async () => {
  const { site } = await closedStore();
  writeFileSync(site.file("head"), '{"version":2}');
  await expect(site.raw(true)).rejects.toMatchObject(failure("unsupported_format", /version 2/));
});

test.each([
  ["writes to its log", (site) => appendFileSync(site.file("history.log"), "x")],
  ["removes its folder", (site) => rmSync(site.store, { recursive: true })],
  ["removes its lock", (site) => rmSync(site.file("lock"), { recursive: true })],
])("a writer stops once something else %s", async (_, meddle) => {
  const site = new FolderSite();
  const writer = await site.seeded();
  meddle(site);
  await expect(change(writer, REDUCTION)).rejects.toMatchObject(failure("store_damaged"));
  expect(writer.state.sequence).toBe(1);
});

test("a failed write takes its blobs with it, and no others", async () => {
  const site = new FolderSite();
  const writer = await site.seeded();
  await writer.commit(() => ({ kind: "policy", author: OPERATOR, bundle: Buffer.from("bundle") }));
  const [named] = await site.blobNames();
  await writer.store.putBlob(named, await writer.store.getBlob(named));
  await writer.store.putBlob("first-part", Buffer.from("x"));
  await expect(writer.store.putBlob("x".repeat(250), Buffer.from("x"))).rejects.toMatchObject(
    failure("store_unavailable"),
  );
  expect(await site.blobNames()).toEqual([named]);
});

test("of writers that open a new folder at once, one gets it", async () => {
  const site = new FolderSite();
  const outcomes = await Promise.allSettled([1, 2, 3, 4].map(() => site.raw(true)));
  const codes = outcomes.map((outcome) => (outcome.status === "rejected" ? outcome.reason.code : "opened"));
  expect(codes.sort()).toEqual(["opened", "store_locked", "store_locked", "store_locked"]);
});

test("a wrong place is refused, and no folder is made for it", async () => {
  const [missing, file] = [join(tempDir(), "missing"), join(tempDir(), "model.yaml")];
  writeFileSync(file, "users: []");
  await expect(openSource({ store: missing })).rejects.toMatchObject(failure("not_ready", /holds no model/));
  await expect(openStore(missing, { writable: true, namespace: "a" })).rejects.toMatchObject(failure("bad_usage"));
  expect(existsSync(missing)).toBe(false);
  for (const writable of [true, false]) {
    await expect(openSource({ store: file, writable })).rejects.toMatchObject(
      failure("store_unavailable", /not a folder/),
    );
  }
  for (const url of ["reddis://:secret@host", "redis:/:secret@host", ""]) {
    const error = await openStore(url, { writable: true }).catch((thrown) => thrown);
    expect([error.code, error.message.includes("secret")]).toEqual(["bad_usage", false]);
  }
});
