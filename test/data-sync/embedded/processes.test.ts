import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, renameSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { expect, onTestFinished, test } from "vitest";
import { verifyHistory } from "../../../data-sync/history/verify.js";
import { packageFile } from "../../../src/package-files.js";
import { tempDir } from "../../support/processes.js";
import { eventually } from "../../support/redis.js";
import { FolderSite, failure } from "../stores/backends.js";

const WRITER = packageFile("test/data-sync/embedded/writer.mjs");

async function seededSite(folder?: string) {
  const site = new FolderSite(folder);
  await (await site.seeded()).close();
  return site;
}

/** `fileBlocks` limits the size of its files, which fails a write part of the way through, as a full disk does. */
async function startWriter(site, fileBlocks: number | string = "unlimited") {
  const child = spawn("sh", ["-c", `ulimit -f ${fileBlocks}; exec "$@"`, "sh", process.execPath, WRITER, site.store], {
    stdio: ["pipe", "pipe", "inherit"],
  });
  const ended = once(child, "close");
  const kill = () => {
    child.kill("SIGKILL");
    return ended;
  };
  onTestFinished(() => void kill());
  const said = [];
  createInterface({ input: child.stdout }).on("line", (line) => said.push(JSON.parse(line)));
  const hear = (count: number) => eventually(() => expect(said.length).toBeGreaterThanOrEqual(count));
  await hear(1);
  return { child, said, hear, kill, send: (count: number, bytes: number) => child.stdin.write(`${count} ${bytes}\n`) };
}

test("every acknowledged change survives kill -9, whole, with a reader following all the while", async () => {
  const site = await seededSite();
  const follower = await site.source({ follow: true });
  const acknowledged = [];
  for (const [commits, bytes] of [
    [40, 10],
    [5, 60_000],
    [5, 300_000],
  ]) {
    const writer = await startWriter(site);
    writer.send(500, bytes);
    await writer.hear(commits);
    await writer.kill();
    acknowledged.push(...writer.said.slice(1).map(({ revision }) => revision));
  }
  const reopened = await site.source({ writable: true });
  for (const revision of acknowledged) await reopened.reach(revision, 60_000);
  const { model, sequence, revision } = reopened.state;
  const written = [...model.users.range()].filter(({ id }) => /^(left|right)-/.test(id));
  expect(written).toHaveLength(2 * (sequence - 1));
  expect(await verifyHistory(reopened.store)).toEqual({ entries: sequence, revision });
  await follower.reach(revision, 60_000);
  expect(follower.rewinds).toBe(0);
});

test("a write that does not fit is an error, leaves nothing behind, and does not stop the next", async () => {
  const site = await seededSite();
  const before = readFileSync(site.file("history.log"));
  // A block is 512 or 1,024 bytes, depending on the shell.
  const writer = await startWriter(site, 32);
  writer.send(1, 60_000);
  await writer.hear(2);
  expect(writer.said[1]).toEqual(failure("store_unavailable", /size limit\. Nothing was changed/));
  expect(readFileSync(site.file("history.log"))).toEqual(before);
  writer.send(1, 10);
  await writer.hear(3);
  const { state } = await site.source();
  expect([state.sequence, state.revision]).toEqual([2, writer.said[2].revision]);
  expect(state.model.users.find("left-2").attributes.pad).toBe("xxxxx");
});

test("a second writer is kept out, even by a frozen one; a dead one's lock is not in the way, whoever has its id", async () => {
  const site = await seededSite(join(tempDir(), "too long for the path of a socket ".repeat(4)));
  const writer = await startWriter(site);
  writer.child.kill("SIGSTOP");
  await expect(site.raw(true)).rejects.toMatchObject(failure("store_locked", `process ${writer.child.pid} `));
  expect((await site.source()).state.sequence).toBe(1);
  await writer.kill();
  // As after a container's restart: the lock names a process that is alive, and is this very one.
  const [left] = readdirSync(site.file("lock"));
  renameSync(site.file(`lock/${left}`), site.file(`lock/${left.replace(/^\d+/, String(process.pid))}`));
  await (await site.raw(true)).close();
  expect(readdirSync(site.file("lock"))).toEqual([]);
});

test("of several processes that race for a dead writer's lock, one gets it", async () => {
  const site = await seededSite();
  await (await startWriter(site)).kill();
  const racers = await Promise.all([1, 2, 3].map(() => startWriter(site)));
  expect(racers.map(({ said }) => said[0].code ?? "opened").sort()).toEqual(["opened", "store_locked", "store_locked"]);
});
