import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { identity } from "../admin/support.js";
import { plan, putUser, RedisSite } from "../data-sync/stores/backends.js";
import { runCli, tempDir } from "../support/processes.js";
import { eventually, startRedis } from "../support/redis.js";
import { bearer } from "../support/sidecar.js";
import { Fleet, fleetModel, metric, OPERATOR, REDUCED, reduceSurely } from "./fleet.js";

const [ARM, RDM] = ["ARM_AdministerParty", "RDM_MaintainReferenceData"];
const accounts = (count: number) =>
  Array.from({ length: count }, (_, index) => ({ type: "securities_account", id: `N${index}`, owner: "BANK1" }));
const BULK = { changes: accounts(3000).map((record) => ({ op: "put", kind: "object", record })), comment: "bulk" };

/** Two sidecars with a tenant's administrator, and another process's steady writing. */
async function busyFleet() {
  const redis = await startRedis();
  const fleet = await new Fleet(redis.url).start(identity.flags);
  const rights = [ARM, RDM].flatMap((id) => [
    { op: "put", kind: "privilege", record: { id } },
    ...[
      { type: "party", id: "BANK1" },
      { type: "user", id: "tenant" },
    ].map((grantee) => ({ op: "put", kind: "grant", record: { grantee, privilege: id } })),
  ]);
  await fleet.sidecars[0].post("/admin/v1/changes", { changes: [putUser("tenant"), ...rights] }, OPERATOR);
  const site = new RedisSite(redis, fleet.namespace);
  const other = await site.source({ writable: true });
  let isWriting = true;
  const writing = (async () => {
    for (let turn = 0; isWriting && turn < 2000; turn++) {
      await other.commit(() => plan([putUser("steady", { name: String(turn) })]));
      await sleep(50);
    }
  })();
  const rest = async () => {
    isWriting = false;
    await writing;
  };
  onTestFinished(rest);
  return { fleet, site, rest, tenant: bearer(await identity.tokenFor("tenant")) };
}

test("a large commit and a large sync land beside a steady writer, and reductions go before them", async () => {
  const { fleet, site, rest, tenant } = await busyFleet();
  const [sidecar] = fleet.sidecars;
  const bulk = sidecar.post("/admin/v1/changes", BULK, tenant);
  // The bulk work is under way once it has written a blob.
  const blobsBefore = (await site.blobNames()).length;
  const reductions = [];
  while ((await site.blobNames()).length === blobsBefore && reductions.length < 500)
    reductions.push(await reduceSurely(sidecar, fleet.nextAccount()));
  const { status, body } = await bulk;
  expect(status, body.detail).toBe(200);
  expect(
    reductions.filter((token) => Number.parseInt(token, 10) < Number.parseInt(body.revision, 10)).length,
  ).toBeGreaterThan(2);

  const file = join(tempDir(), "objects.json");
  writeFileSync(file, JSON.stringify({ objects: [...fleetModel().objects, ...accounts(20_000)] }));
  expect((await runCli(["sync", file, "--only", "objects", "--limit", "1", ...fleet.flags])).stdout).toContain(
    "Synced: 17,000 added",
  );
  await rest();
  await fleet.converged();
  await fleet.allAnswer("allowed", "N19999");
  await fleet.allAnswer(REDUCED, "A0");
  for (const each of fleet.sidecars) expect(await metric(each, "data_reloads_total")).toBe(0);
});

test("authority that is lost while a large commit is judged refuses it, and it leaves no blob", async () => {
  const { fleet, site, tenant } = await busyFleet();
  const [blobs, [sidecar, other]] = [await site.blobNames(), fleet.sidecars];
  const bulk = sidecar.post("/admin/v1/changes", { changes: Array(5).fill(BULK.changes).flat() }, tenant);
  await eventually(async () => expect((await site.blobNames()).length).toBeGreaterThan(blobs.length));
  sidecar.child.kill("SIGSTOP");
  const revocation = {
    op: "delete",
    kind: "grant",
    record: { grantee: { type: "party", id: "BANK1" }, privilege: RDM },
  };
  const { revision } = (await other.post("/admin/v1/changes", { changes: [revocation] }, OPERATOR)).body;
  sidecar.child.kill("SIGCONT");
  const { body } = await bulk;
  // On a very slow machine it may have landed before the sidecar was stopped.
  if (body.revision) return expect(Number.parseInt(body.revision, 10)).toBeLessThan(Number.parseInt(revision, 10));
  expect([body.reason, (await site.blobNames()).sort()]).toEqual(["reference_data_not_allowed", blobs.sort()]);
});
