import { expect, onTestFinished, test } from "vitest";
import { copyHistory, keepCopying } from "../../../data-sync/history/copy.js";
import { verifyHistory } from "../../../data-sync/history/verify.js";
import { runCli } from "../../support/processes.js";
import { eventually } from "../../support/redis.js";
import { change, FolderSite, failure, OPERATOR, plan, putUser, REDUCTION } from "./backends.js";

const IDEMPOTENCY = { caller: "operator", key: "k", fingerprint: "f" };

/** With a blob, a policy, a pending set, an idempotency key and a snapshot. */
async function rich(site) {
  const writer = await site.seeded({ snapshotCost: 100 });
  await change(writer, ...Array.from({ length: 250 }, (_, index) => putUser(`u${index}`)));
  await writer.snapshotTaken();
  await writer.commit(() => ({ kind: "policy", author: OPERATOR, bundle: Buffer.from("bundle") }));
  await writer.commit(() => ({ kind: "propose", author: OPERATOR, party: "BANK1", changes: [REDUCTION] }));
  await writer.commit(() => plan([putUser("ż\u2028ółw 100%")]), { idempotency: IDEMPOTENCY });
  return writer;
}

export function copying(newSite) {
  test("a copy there and back has the same revisions, policy, pending sets and keys, and resumes", async () => {
    const [site, backup, restored] = [newSite(), new FolderSite(), newSite()];
    const writer = await rich(site);
    const flags = (side, { store, namespace }) => [
      `--${side}`,
      store,
      ...(namespace ? [`--${side}-namespace`, namespace] : []),
    ];
    const copy = async (from, to) => (await runCli(["copy", ...flags("from", from), ...flags("to", to)])).stdout;
    expect(await copy(site, backup)).toBe(`Copied 5 entries. Revision ${writer.state.revision}.\n`);
    const { revision } = await change(writer, REDUCTION);
    expect(await copy(site, backup)).toMatch(/^Copied 1 entry/);
    expect(await copy(backup, restored)).toMatch(/^Copied 6 entries/);
    const replica = await restored.source({ writable: true });
    expect(await verifyHistory(replica.store)).toEqual({ entries: 6, revision });
    expect(await replica.store.snapshot()).toEqual(await writer.store.snapshot());
    expect([String(await replica.state.policy.read()), replica.state.pending]).toEqual([
      "bundle",
      writer.state.pending,
    ]);
    expect(await replica.commit(() => undefined, { idempotency: IDEMPOTENCY })).toMatchObject({ replayed: true });
  });

  test("a target that is no beginning of the source is refused, and so is a damaged source", async () => {
    const [site, other, fresh] = [newSite(), newSite(), newSite()];
    const [writer, rival] = [await rich(site), await other.seeded()];
    await expect(copyHistory(writer.store, rival.store)).rejects.toMatchObject(failure("histories_diverge"));
    await expect(copyHistory(rival.store, writer.store)).rejects.toMatchObject(failure("histories_diverge"));
    await site.overwriteBlob(
      (await site.blobNames()).find((name) => name.startsWith("content")),
      Buffer.from("x"),
    );
    const target = await fresh.raw(true);
    await expect(copyHistory(writer.store, target)).rejects.toMatchObject(failure("store_damaged", /checksum/));
    expect(await target.head()).toBeUndefined();
  });

  test("nobody sees the entries of a copy until its end, and none stays if it fails", async () => {
    const site = newSite();
    const [writer, reader] = [await site.raw(true), await site.raw()];
    const source = await new FolderSite().seeded();
    for (let index = 0; index < 300; index++) await change(source, putUser("u", { name: `${index}`.repeat(500) }));
    const all = await source.store.read(0, 1000);
    async function* entries(fails: boolean) {
      yield* all;
      expect([await reader.head(), await reader.waitForEntries(0, 1)]).toEqual([undefined, []]);
      if (fails) throw new Error("The source has gone");
    }
    await expect(writer.appendAll(undefined, entries(true), [])).rejects.toThrow("The source has gone");
    expect([await writer.head(), await site.blobNames()]).toEqual([undefined, []]);
    expect(await writer.appendAll(undefined, entries(false), [])).toBe(true);
    expect([await reader.read(0, 1000), await site.blobNames()]).toEqual([all, []]);
    expect(await writer.appendAll(all[0], [{ ...all[1], hash: all[2].hash }], [])).toBe(false);
  });

  test("a watch keeps the target level, puts back what the source loses, and overwrites neither of two that diverge", async () => {
    const site = newSite();
    let writer = await rich(site);
    await writer.close();
    const restore = await site.backUp();
    const [source, target] = [await site.raw(), await new FolderSite().raw(true)];
    const errors = [];
    function watch() {
      const stopping = new AbortController();
      const options = {
        signal: stopping.signal,
        openSourceToWrite: () => site.raw(true),
        onCopied() {},
        onPutBack() {},
        onError: (error) => errors.push(error),
      };
      const running = keepCopying(source, target, options);
      const stop = async () => void (await Promise.all([stopping.abort(), running]));
      onTestFinished(stop);
      return stop;
    }
    const stop = watch();
    writer = await site.source({ writable: true });
    const { sequence, hash } = (await change(writer, REDUCTION)).state;
    await writer.close();
    await eventually(async () => expect(await target.head()).toEqual({ sequence, hash }));
    for (const lose of [restore, () => site.empty()]) {
      await lose();
      await eventually(async () => expect(await verifyHistory(source)).toMatchObject({ entries: sequence }));
    }
    await stop();

    await eventually(() => site.empty());
    const rival = await site.seeded();
    await expect(keepCopying(source, target, { signal: new AbortController().signal })).rejects.toMatchObject(
      failure("histories_diverge"),
    );
    expect([(await source.head()).hash, (await target.head()).hash]).toEqual([rival.state.hash, hash]);
  });
}
