import { expect, test } from "vitest";
import { sha256 } from "../../../data-sync/format/revision.js";
import { failure } from "./backends.js";

function entry(sequence: number, text = "żółw \u2028") {
  const body = JSON.stringify({ sequence, text });
  return { sequence, hash: sha256(body), body };
}

export function contract(newSite) {
  test("appends only on the expected head, and takes a repeated entry once", async () => {
    const store = await newSite().raw(true);
    expect(await store.head()).toBeUndefined();
    expect(await store.append(undefined, entry(1))).toBe(true);
    expect(await store.append(undefined, entry(1, "rival"))).toBe(false);
    expect(await store.append(entry(1, "rival"), entry(2))).toBe(false);
    expect(await store.append(entry(1), entry(2, "x".repeat(400_000)))).toBe(true);
    expect(await store.append(undefined, entry(1))).toBe(true);
    expect(await store.read(0, 10)).toEqual([entry(1), entry(2, "x".repeat(400_000))]);
    expect(await store.read(0, 1)).toEqual([entry(1)]);
    expect(await store.read(2, 10)).toEqual([]);
  });

  test("wakes a waiting reader, and ends its wait at a timeout or a close", async () => {
    const site = newSite();
    const [writer, reader] = [await site.raw(true), await site.raw()];
    expect(await reader.waitForEntries(0, 10)).toEqual([]);
    const waiting = reader.waitForEntries(0, 60_000);
    await writer.append(undefined, entry(1));
    expect(await waiting).toEqual([entry(1)]);
    const abandoned = reader.waitForEntries(1, 600_000);
    await reader.close();
    expect(await abandoned).toEqual([]);
  });

  test("refuses an entry or a snapshot whose blobs are lost", async () => {
    const store = await newSite().raw(true);
    await store.putBlob("kept", Buffer.from([0, 255]));
    await store.putBlob("lost", Buffer.from("x"));
    await store.deleteBlobs(["lost"]);
    expect([...(await store.getBlob("kept"))]).toEqual([0, 255]);
    await expect(store.append(undefined, entry(1), ["lost"])).rejects.toMatchObject(failure("store_unavailable"));
    await store.putBlob("kept", Buffer.from([0, 255]));
    expect(await store.append(undefined, entry(1), ["kept"])).toBe(true);
    const snapshot = { sequence: 1, hash: entry(1).hash, manifest: "first" };
    expect(await store.putSnapshot(undefined, snapshot, ["lost"])).toBe(false);
    expect(await store.putSnapshot(undefined, { ...snapshot, hash: entry(2).hash })).toBe(false);
    expect(await store.putSnapshot(undefined, snapshot, ["kept"])).toBe(true);
    expect(await store.putSnapshot(undefined, { ...snapshot, manifest: "rival" })).toBe(false);
    expect(await store.snapshot()).toEqual(snapshot);
  });
}
