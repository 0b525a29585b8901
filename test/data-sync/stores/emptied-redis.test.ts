import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { openReplica } from "../../../data-sync/open.js";
import { watchAndSync } from "../../../data-sync/sync/keep-synced.js";
import { syncModel } from "../../../data-sync/sync/sync.js";
import { toDocument } from "../../support/documents.js";
import { freePort, tempDir } from "../../support/processes.js";
import { eventually, RedisServer, startRedis } from "../../support/redis.js";
import { change, failure, OPERATOR, putUser, REDUCTION, RedisSite, scenarioModel } from "./backends.js";

let server: RedisServer;
beforeAll(async () => {
  server = await startRedis();
});

async function watching(site, options = {}) {
  const path = join(tempDir(), "model.json");
  const save = (...users) => {
    const model = scenarioModel();
    writeFileSync(path, JSON.stringify({ ...model, users: [...model.users, ...users] }));
  };
  save();
  const events = [];
  const replica = await openReplica(site.store, { namespace: site.namespace, writable: true });
  const running = watchAndSync(replica, path, {
    settleMs: 20,
    onSynced: ({ counts }) => events.push(`added ${counts.added}`),
    onRefilled: () => events.push("refilled"),
    onError: (error) => events.push(error.code),
    ...options,
  });
  onTestFinished(() => replica.close().then(() => running));
  const sees = (event) => eventually(() => expect(events.at(-1)).toMatch(event));
  return { replica, save, events, sees };
}

test("a seed does not refill an emptied Redis, in a running sidecar or in one that starts later", async () => {
  const site = new RedisSite(server);
  const seeding = { data: scenarioModel(), follow: true };
  const running = await site.source(seeding);
  await eventually(() => expect(running.state).toBeDefined());
  const { state } = await change(running, REDUCTION);
  await site.empty();
  await eventually(async () => expect(await site.blobNames()).toEqual(["emptied"]));
  await expect(change(running, putUser("a"))).rejects.toMatchObject(failure("store_unavailable", /was emptied/));
  const later = await site.source(seeding);
  await eventually(() => expect(site.logged.join()).toMatch(/not seeded again/));
  expect([await later.store.head(), later.state, running.state]).toEqual([undefined, undefined, state]);

  await expect(syncModel(running, state.model)).rejects.toMatchObject(failure("store_unavailable", /was emptied/));
  await expect(syncModel(later, state.model)).rejects.toMatchObject(failure("sync_conflict", /emptied.*--force/));
  expect(await syncModel(later, state.model, { force: true })).toMatchObject({ committed: true, wasEmptied: true });
  await eventually(() => expect(running.state.revision).toBe(later.state.revision));
});

test("a sidecar and a watch that start before Redis wait for it", async () => {
  const late = new RedisServer(await freePort());
  const [seeded, synced] = [new RedisSite(late), new RedisSite(late)];
  await expect(seeded.source({ data: { users: 1 }, follow: true })).rejects.toMatchObject(failure("invalid_model"));
  const sidecar = await seeded.source({ data: scenarioModel(), follow: true });
  const watch = await watching(synced);
  await watch.sees("store_unavailable");
  await late.start();
  await watch.sees(/^added/);
  await eventually(() => expect(sidecar.state?.sequence).toBe(1));
});

test("a watch syncs each edit, and outlives a broken one and a conflict", async () => {
  const site = new RedisSite(server);
  const watch = await watching(site);
  await watch.sees(/^added/);
  watch.save({ id: "a", party: "NOWHERE" });
  await watch.sees("invalid_model");
  watch.save({ id: "a", party: "BANK1", name: "Longer" });
  await watch.sees(/^added 1$/);
  const { revision } = await change(await site.source({ writable: true }), REDUCTION);
  watch.save({ id: "b", party: "BANK1", name: "Longer still" });
  await watch.sees("sync_conflict");
  expect((await site.source()).state.revision).toBe(revision);
});

test("a watch refills an emptied Redis with others' reductions and the policy, even under --force", async () => {
  const site = new RedisSite(server);
  const watch = await watching(site, { force: true });
  await watch.sees(/^added/);
  const other = await site.source({ writable: true });
  await other.commit(() => ({ kind: "policy", author: OPERATOR, bundle: Buffer.from("bundle") }));
  // The sync of an edit shows that the watch has been round its loop, and so has fetched the policy.
  await watch.replica.reach(other.state.revision, 60_000);
  watch.save({ id: "a", party: "BANK1" });
  await watch.sees(/^added 1$/);
  const { state, revision } = await change(other, REDUCTION);
  await watch.replica.reach(revision, 60_000);
  await site.empty();
  await watch.sees("refilled");
  const refilled = (await site.source()).state;
  expect(toDocument(refilled.model)).toEqual(toDocument(state.model));
  expect(Buffer.from(await refilled.policy.read()).toString()).toBe("bundle");
  expect([refilled.sequence, refilled.drift?.revision]).toEqual([2, refilled.revision]);
});
