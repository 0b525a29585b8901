import { expect, test } from "vitest";
import { openReplica } from "../../../data-sync/open.js";
import { syncModel } from "../../../data-sync/sync/sync.js";
import { loadModel } from "../../../src/model/builder.js";
import { toDocument } from "../../support/documents.js";
import { change, failure, OPERATOR, REDUCTION, scenarioModel } from "./backends.js";

function modelWith(edit) {
  const document = scenarioModel();
  edit(document);
  return loadModel(document);
}

export function syncing(newSite) {
  test("a sync commits only the difference, as one entry, and then nothing", async () => {
    const site = newSite();
    const writer = await openReplica(site.store, { namespace: site.namespace, writable: true });
    expect(await syncModel(writer, await modelWith(() => {}))).toMatchObject({ committed: true, wasEmptied: false });
    const wanted = await modelWith((document) => {
      document.users.push({ id: "007", party: "BANK1" });
      document.parties[0].name = "Renamed";
      document.grants.pop();
    });
    const counts = { added: 1, changed: 1, removed: 1 };
    expect(await syncModel(writer, wanted, { dryRun: true })).toMatchObject({ committed: false, counts });
    const { revision } = await syncModel(writer, wanted);
    expect(await syncModel(writer, wanted)).toMatchObject({ committed: false, revision });
    await writer.close();
    const { state } = await site.source();
    expect([state.sequence, toDocument(state.model)]).toEqual([2, toDocument(wanted)]);
  });

  test("a file does not undo a reduction unless it is forced to", async () => {
    const writer = await newSite().seeded();
    const { revision } = await change(writer, REDUCTION);
    const file = await modelWith(() => {});
    await expect(syncModel(writer, file)).rejects.toMatchObject(
      failure("sync_conflict", `operator.*${revision}.*--force`),
    );
    expect((await syncModel(writer, file, { dryRun: true })).conflict).toContain(revision);
    expect(writer.state.revision).toBe(revision);
    expect((await syncModel(writer, file, { force: true })).counts).toEqual({ added: 0, changed: 0, removed: 1 });
  });

  test("a file that has caught up is in charge again, and a policy push is no conflict", async () => {
    const writer = await newSite().seeded();
    await change(writer, REDUCTION);
    await syncModel(writer, await modelWith((document) => document.grants.push(REDUCTION.record)));
    await writer.commit(() => ({ kind: "policy", author: OPERATOR, bundle: Buffer.from("bundle") }));
    expect(await syncModel(writer, await modelWith(() => {}))).toMatchObject({ committed: true, conflict: undefined });
  });
}
