import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import {
  change,
  FolderSite,
  MODEL_FILE,
  plan,
  putUser,
  REDUCTION,
  scenarioModel,
} from "../data-sync/stores/backends.js";
import { CLI, runCli, tempDir } from "../support/processes.js";
import { eventually } from "../support/redis.js";

function fileWith(edit) {
  const [path, model] = [join(tempDir(), "model.json"), scenarioModel()];
  edit(model);
  writeFileSync(path, JSON.stringify(model));
  return path;
}

test("sync prints what it adds, changes and removes; a dry run adds the impact, and works beside a writer", async () => {
  const site = new FolderSite();
  const writer = await site.seeded();
  const file = fileWith((model) => {
    model.grants.push(REDUCTION.record);
    model.parties.find(({ id }) => id === "BANK1").name = "One";
    model.roleGrants = model.roleGrants.filter(({ grantee }) => grantee.id !== "BANK2");
  });
  const lines = [
    '- role grant of "participant" to party "BANK2"',
    '~ party "BANK1": name none -> "One"',
    '+ denial of "SIG_SNDSI" on securities_account "BANK1-PLEDGE" to party "BANK1" by "CSD-A"',
  ].join("\n");
  const dry = await runCli(["sync", file, ...site.flags, "--dry-run"]);
  expect(dry.stdout).toContain(lines);
  expect(dry.stdout).toMatch(/bank1\.clerk.*Dry run: 1 added, 1 changed, 1 removed/s);
  expect(await runCli(["sync", file, ...site.flags])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/is locked/),
  });
  await writer.close();
  const { stdout, status } = await runCli(["sync", file, ...site.flags]);
  const { revision } = (await site.source()).state;
  expect([status, stdout]).toEqual([0, `${lines}\nSynced: 1 added, 1 changed, 1 removed. Revision ${revision}.\n`]);
});

test("sync refuses to undo a reduction without --force, and its dry run shows who would gain", async () => {
  const site = new FolderSite();
  const writer = await site.seeded();
  await change(writer, REDUCTION);
  await writer.close();
  const sync = (...flags) =>
    runCli(["sync", MODEL_FILE, "--json", ...flags], { env: { PARTYSCOPE_STORE: site.store } });
  expect(await sync()).toMatchObject({ status: 2, stdout: "", stderr: expect.stringMatching(/--force/) });
  const dry = JSON.parse((await sync("--dry-run")).stdout);
  expect(dry).toMatchObject({ committed: false, conflict: expect.stringMatching(/operator token/) });
  expect(dry.impact.gained).toContainEqual({
    user: "bank1.clerk",
    privilege: "SIG_SNDSI",
    object: REDUCTION.record.on,
  });
  expect(JSON.parse((await sync("--force")).stdout)).toMatchObject({ committed: true, changes: [{ op: "delete" }] });
});

test("an invalid file makes no store", async () => {
  const site = new FolderSite();
  const { status, stderr } = await runCli(["sync", fileWith((model) => model.users.push({ id: "a" })), ...site.flags]);
  expect([status, stderr, existsSync(site.store)]).toEqual([2, expect.stringMatching(/model\.json:1:/), false]);
});

test("sync --watch prints a line of JSON for each sync, and ends cleanly on a signal", async () => {
  const child = spawn(process.execPath, [CLI, "sync", MODEL_FILE, ...new FolderSite().flags, "--watch", "--json"]);
  onTestFinished(() => void child.kill("SIGKILL"));
  let output = "";
  child.stdout.on("data", (text) => {
    output += text;
  });
  await eventually(() => expect(JSON.parse(output)).toMatchObject({ committed: true }));
  child.kill("SIGTERM");
  expect(await once(child, "exit")).toEqual([0, null]);
});

test("history lists and filters, --as-of asks about the past, and --verify finds a shortened log", async () => {
  const site = new FolderSite();
  const writer = await site.seeded();
  const seeded = writer.state;
  const author = { type: "user", id: "csda.admin", party: "CSD-A" };
  const comment = "Pledged\n\u001b[2Jby nobody";
  const { state } = await writer.commit(() =>
    plan([REDUCTION], { author, approver: { ...author, id: "second" }, comment }),
  );
  await change(writer, putUser("a"));
  const history = (...flags) => runCli(["history", ...site.flags, ...flags]);

  expect((await history("--object", "securities_account:BANK1-PLEDGE", "--limit", "1")).stdout.split("\n")).toEqual([
    `${state.revision}  ${state.time}  by user "csda.admin" of "CSD-A", approved by user "second" of "CSD-A"`,
    "  Changed: 1 added, 0 changed, 0 removed",
    String.raw`  Comment: "Pledged\n\u001b[2Jby nobody"`,
    '  + denial of "SIG_SNDSI" on securities_account "BANK1-PLEDGE" to party "BANK1" by "CSD-A"',
    "",
  ]);
  expect(JSON.parse((await history("--json")).stdout).items.map(({ origin }) => origin)).toEqual([
    "admin",
    "admin",
    "seed",
  ]);
  const past = JSON.parse((await runCli(["export", ...site.flags, "--as-of", seeded.revision])).stdout);
  expect(past.grants).toHaveLength(seeded.model.grants.size);
  expect(await history("--verify")).toMatchObject({ status: 0, stdout: expect.stringMatching(/intact: 3 entries/) });
  await writer.close();
  await site.rewrite((entries) => entries.slice(0, 2));
  expect(await history("--verify")).toMatchObject({ status: 1, stdout: expect.stringMatching(/shortened/) });
});
