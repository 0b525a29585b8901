import { expect, test } from "vitest";
import { sha256 } from "../../../data-sync/format/revision.js";
import { eventually } from "../../support/redis.js";
import { change, failure, putUser, REDUCTION, scenarioModel } from "./backends.js";

async function following(site, revision) {
  const follower = await site.source({ follow: true });
  await follower.reach(revision, 60_000);
  return follower;
}

export function losses(newSite) {
  test("a seed fills only a store that has never held a model", async () => {
    const site = newSite();
    await expect(site.source()).rejects.toMatchObject(failure("not_ready", /holds no model/));
    const first = await site.source({ data: scenarioModel() });
    const { revision } = await change(first, REDUCTION);
    await first.close();
    expect((await site.source({ data: "no-such-file.yaml" })).state.revision).toBe(revision);
  });

  test("a follower that starts before the first model waits for it", async () => {
    const site = newSite();
    const follower = await site.source({ follow: true });
    expect(follower.state).toBeUndefined();
    expect(follower.status().problem).toMatch(/no model yet/);
    await eventually(() => expect(site.logged.join()).toContain("The store holds no model yet"));
    const { state } = await site.seeded();
    await eventually(() => expect(follower.state?.revision).toBe(state.revision));
    expect(follower.rewinds).toBe(0);
  });

  test("an emptied store is not an empty model: the last one is kept, and ages", async () => {
    const site = newSite();
    const writer = await site.seeded();
    const follower = await following(site, (await change(writer, REDUCTION)).revision);
    const { state } = follower;
    await writer.close();
    const restore = await site.backUp();
    await site.empty();
    const emptiedAt = performance.now();
    await eventually(() => expect(follower.status().problem).toBe("The store was emptied"));
    expect(follower.state).toBe(state);
    expect(performance.now() - follower.ageMs()).toBeLessThan(emptiedAt + 1);
    await restore();
    await eventually(() => expect(performance.now() - follower.ageMs()).toBeGreaterThan(emptiedAt + 1));
    expect(follower.state.revision).toBe(state.revision);
  });

  test("a rewound history is followed and reported, and its lost tokens are refused", async () => {
    const site = newSite();
    const writer = await site.seeded();
    const kept = writer.state.revision;
    const restore = await site.backUp();
    const lost = (await change(writer, putUser("lost"))).revision;
    const follower = await following(site, lost);
    await writer.close();
    await restore();
    // The same sequence number, in another history.
    const { revision } = await change(await site.source({ writable: true }), putUser("new"));
    await eventually(() => expect(follower.state.revision).toBe(revision));
    expect(follower.state.model.users.find("lost")).toBeUndefined();
    expect(follower.rewinds).toBeGreaterThan(0);
    expect(site.logged.join()).toContain(`"lostRevision":"${lost}"`);
    await follower.reach(kept, 60_000);
    await expect(follower.reach(lost, 60_000)).rejects.toMatchObject(failure("revision_unavailable", /was lost/));
  });

  const edited = ({ sequence, hash, body }, rehash) => {
    const forged = body.replace('"deny":true', '"admin":true');
    return { sequence, hash: rehash ? sha256(forged) : hash, body: forged };
  };

  test.each([
    ["an edited entry", ([a, b, c]) => [a, edited(b, false), c]],
    ["an edited entry with a new hash", ([a, b, c]) => [a, edited(b, true), c]],
    [
      "an edited last entry with a new hash",
      ([a, b, c]) => [a, b, { ...c, ...edited({ ...c, body: `${c.body} ` }, true) }],
    ],
    ["a gap", ([a, , c]) => [a, c]],
    ["a lost end", ([a, b]) => [a, b]],
    ["lost entries", () => []],
  ])("%s is refused, and not seeded over", async (_, edit) => {
    const site = newSite();
    const writer = await site.seeded();
    await change(writer, REDUCTION);
    await change(writer, putUser("a"));
    await writer.close();
    await site.rewrite(edit);
    await expect(site.source()).rejects.toMatchObject(failure("store_damaged"));
    await expect(site.source({ data: scenarioModel() })).rejects.toMatchObject(failure("store_damaged"));
  });

  test("an entry of a later format is refused by name", async () => {
    const site = newSite();
    await (await site.seeded()).close();
    await site.rewrite(([{ body }]) => {
      const later = body.replace('"version":1', '"version":3');
      return [{ sequence: 1, hash: sha256(later), body: later }];
    }, true);
    await expect(site.source()).rejects.toMatchObject(failure("unsupported_format", /version 3.*Upgrade/));
  });
}
