import { expect, test } from "vitest";
import { verifyHistory } from "../../../data-sync/history/verify.js";
import { toDocument } from "../../support/documents.js";
import { change, failure, OPERATOR, plan, putUser, REDUCTION } from "./backends.js";

const snapshotBlobs = async (site) => (await site.blobNames()).filter((name) => name.startsWith("snapshot-"));

export function snapshots(newSite) {
  test("a snapshot is taken by itself, and holds the whole state", async () => {
    const site = newSite();
    const writer = await site.seeded({ snapshotCost: 1000 });
    const ids = Array.from({ length: 2500 }, (_, index) => `${"żółw".repeat(40)}${index}`);
    const objects = ids.map((id) => ({ op: "put", kind: "object", record: { type: "t", id, owner: "BANK1" } }));
    const group = {
      op: "put",
      kind: "group",
      record: { id: "__proto__", owner: "BANK1", objectType: "t", members: ids },
    };
    await writer.commit(() => ({ kind: "policy", author: OPERATOR, bundle: Buffer.from("bundle") }));
    const { pending } = await writer.commit(() => ({
      kind: "propose",
      author: OPERATOR,
      party: "BANK1",
      changes: [REDUCTION],
    }));
    expect(await writer.store.snapshot()).toBeUndefined();
    await writer.commit(() => plan([...objects, group]));
    await writer.snapshotTaken();
    await change(writer, putUser("later"));
    expect(await writer.store.snapshot()).toMatchObject({ sequence: 4 });
    expect(await verifyHistory(writer.store)).toEqual({ entries: 5, revision: writer.state.revision });

    // Without the large entry's blobs, only the snapshot can give this state.
    const [large] = await writer.store.read(3, 1);
    await writer.store.deleteBlobs(JSON.parse(large.body).changes.chunks.map(({ name }) => name));
    const { state } = await site.source();
    expect(toDocument(state.model)).toEqual(toDocument(writer.state.model));
    expect(state.pending.get(pending).changes).toEqual([REDUCTION]);
    expect(Buffer.from(await state.policy.read()).toString()).toBe("bundle");
    expect(state.drift).toEqual(writer.state.drift);
    await expect(verifyHistory(writer.store)).rejects.toMatchObject(failure("store_damaged", /blob .* is missing/));
  });

  test("old snapshots are removed, and the history is not", async () => {
    const site = newSite();
    const writer = await site.seeded({ snapshotCost: 1 });
    for (let index = 0; index < 12; index++) {
      await change(writer, putUser(`u${index}`));
      await writer.snapshotTaken();
    }
    expect(site.logged.filter((line) => line.startsWith("Took a snapshot")).length).toBeGreaterThan(4);
    expect(await snapshotBlobs(site)).toHaveLength(2);
    expect(await writer.store.read(0, 100)).toHaveLength(13);
  });

  test("a damaged snapshot is reported, and the history is replayed instead", async () => {
    const site = newSite();
    const writer = await site.seeded({ snapshotCost: 1 });
    await change(writer, REDUCTION);
    await writer.snapshotTaken();
    for (const name of await snapshotBlobs(site)) await site.overwriteBlob(name, Buffer.from("rubbish"));
    expect(toDocument((await site.source()).state.model)).toEqual(toDocument(writer.state.model));
    expect(site.logged.join()).toMatch(/snapshot is unusable.*checksum/);
    await expect(verifyHistory(writer.store)).rejects.toMatchObject(failure("store_damaged", /checksum/));
  });
}
